package page

import (
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// Each of these tests makes a slip of a tired operator.

func TestEvacuationsAreToldApartAndNoTestHidesThem(t *testing.T) {
	t.Parallel()
	r := works(t)
	evacuate(r, "Tank farm", "Quay", "Cracker")
	command(r, "warn", "monthly")
	flood := rig.Alert(1, cells(r.DUs[37].Cells[1].Cell, r.DUs[38].Cells[1].Cell))
	flood.Warning.ID.Identifier = 4371
	r.Write(flood)
	p := open(r, desktop)
	p.awaitTexts("#running-title, #running-tests", "4 real alerts are running", "1 test running")
	p.awaitTexts("#running .what",
		"Extreme alert: 2 cells", "A3 evacuate: Cracker", "A2 evacuate: Quay", "A1 evacuate: Tank farm")
	p.awaitTexts(".warning .place", "2 cells", "Cracker", "Quay", "Tank farm", "every cell")
	await(p, "document.title", "4 real alerts are running · No problems · cu-pwsgw")

	p.watchLabels()
	labels := p.labels()
	under := func(area string) (x, y string) { return fmt.Sprint(labels[area].X), fmt.Sprint(labels[area].Y + 16) }
	for area, want := range map[string]string{"Tank farm": "red", "Quay": "red", "Gate": "red", "Offices": "blue"} {
		await(p, colourAt(under(area)), want)
	}

	p.pointAt(".warning:nth-child(3) .place")
	p.awaitTexts("#map-note", "Ringed: A2 evacuate, Quay")
	opacity := func(area string) string {
		x, y := under(area)
		return fmt.Sprintf(`document.querySelector("canvas").getContext("2d").getImageData(%s, %s, 1, 1).data[3]`, x, y)
	}
	await(p, opacity("Quay")+" > 2 * "+opacity("Tank farm"), true)
}

func TestAllClearDoesNotRunBesideItsEvacuation(t *testing.T) {
	t.Parallel()
	r := works(t)
	evacuate(r, "Tank farm")
	command(r, "warn", "--real", "--kind", "extreme", "--text", "Leave the site.", "--area", "Quay", "--area", "Cracker")
	p := open(r, desktop)
	p.signIn(config.MaySend)

	p.press("all-clear")
	p.press("Tank farm")
	p.awaitPreview("Starts in: Tank farm (15 cells)", "Goes on: A1 (evacuate) in Tank farm (15 cells)")
	p.enter("#confirm", "Tank farm")
	p.click("#go")
	p.awaitTexts("#send-fault", "Nothing is sent until you tick that you mean it.")
	p.press("Replace A1 (evacuate)")
	p.confirm("Tank farm", "A1 (evacuate) is replaced by all-clear")
	checkPhone(r, tankFarm, allClear)

	// An all-clear for a part of an alert's area leaves the alert in the rest.
	p.press("all-clear")
	p.press("Quay")
	p.press("Replace A2 (Extreme alert) in these cells")
	p.awaitPreview("Starts in: Quay (15 cells)", "Stops: A2 (Extreme alert) in Quay (15 cells)")
	p.confirm("Quay", "A3 (all-clear) is sent")
	checkPhone(r, quay, allClear)
	checkPhone(r, cracker, evacuation)

	p.click(labelled("All-clear for A2"))
	p.confirm("Cracker", "A2 (Extreme alert) is replaced by all-clear")
	checkPhone(r, cracker, allClear)
	checkPhone(r, quay, allClear)
}

func TestAddingAnAreaDropsNone(t *testing.T) {
	t.Parallel()
	r := works(t)
	evacuate(r, "Tank farm")
	p := open(r, desktop)
	p.signIn(config.MaySend)
	p.click(labelled("Correct A1"))
	p.awaitTexts(`#toggles [aria-pressed="true"]`, "Tank farm")
	p.keys("quay" + kb.Enter)
	p.awaitPreview("Starts in: Quay (15 cells)", "Stays in: Tank farm (15 cells)")

	p.press("Tank farm")
	p.awaitPreview("Starts in: Quay (15 cells)", "Stops in: Tank farm (15 cells)")
	p.awaitStart("#cautions li", "A1 stops in Tank farm (15 cells)")
	p.enter("#confirm", "Quay")
	p.click("#go")
	p.awaitTexts("#send-fault", "Nothing is sent until you tick that you mean it.")

	p.press("Tank farm")
	p.confirm("Quay and Tank farm", "A1 (evacuate) is widened")
	checkPhone(r, tankFarm, evacuation)
	checkPhone(r, quay, evacuation)
}

func TestDoubleClickStopsOneAlertWhichCanBeSentAgain(t *testing.T) {
	t.Parallel()
	for _, width := range []int64{desktop, phone} {
		t.Run(fmt.Sprint(width), func(t *testing.T) {
			t.Parallel()
			r := works(t)
			evacuate(r, "Tank farm", "Quay")
			p := open(r, width)
			p.signIn(config.MaySend)
			at := p.pointAt(labelled("Stop A2"))
			before := p.spots(".stop")
			p.do(chromedp.MouseClickXY(at.X, at.Y))
			p.awaitStart(`[data-phase="ended"] .reach`, "Stopped at ")
			rig.Same(t, "the buttons after a stop", p.spots(".stop"), before)

			// A second click comes either as part of a double one, or so late that it counts alone.
			p.do(chromedp.MouseClickXY(at.X, at.Y, chromedp.ClickCount(2)), chromedp.MouseClickXY(at.X, at.Y))
			p.awaitTexts("#compose")
			p.click(labelled("Send again A2"))
			p.awaitPreview("Starts in: Quay (15 cells)")
			checkPhone(r, quay)
			p.click("#accept")
			p.confirm("Quay", "A2 (evacuate) is started again")
			checkPhone(r, quay, evacuation)
			checkPhone(r, tankFarm, evacuation)
		})
	}
}

func TestNoNewsMovesACardUnderThePointer(t *testing.T) {
	t.Parallel()
	r := works(t)
	evacuate(r, "Tank farm")
	flood := rig.Alert(1, cells(r.DUs[39].Cells[0].Cell))
	flood.Warning.ID.Identifier = 4371
	r.Write(flood)
	p := open(r, desktop)
	p.signIn(config.MaySend)
	stop := labelled("Stop A1")
	before := []spot{p.pointAt(stop)}

	// The card above ends, a newer alert begins, and a DU of this one goes down.
	r.Cancel(flood.Warning.ID, rig.Everywhere())
	evacuate(r, "Quay")
	r.Links[tankFarm].Close()
	r.Gateway.AwaitLine("PWS failure")
	p.refresh()
	p.awaitTexts(".reach",
		"It has ended.", "Partly on air: 12 of 15 cells confirmed.", "On air: 15 of 15 cells confirmed.")
	p.awaitTexts("#running .lack", "", "Partly on air: 12 of 15 cells confirmed.")
	rig.Same(t, "the button after the news", p.spots(stop), before)

	r.Gateway.Kill()
	p.refresh()
	p.awaitTexts("#lost-title", "Lost the gateway.")
	rig.Same(t, "the button under the banner", p.spots(stop), before)
	p.click(stop)
	p.awaitTexts(`.reach[data-verdict="not_done"]`, "No answer, so A1 may not be stopped. Try again.")

	p.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, 1, 1))
	p.awaitTexts(".warning .kind", "A2 evacuate", "A1 evacuate")
}

func TestAreaComesFirstAndTheWholeStepFits(t *testing.T) {
	t.Parallel()
	r := works(t)
	r.Links[quay].Close()
	r.Gateway.AwaitLine("PWS failure")
	p := open(r, desktop)
	p.signIn(config.MaySend)
	p.press("evacuate")
	rig.Same(t, "the focus", eval[string](p, "document.activeElement.id"), "area")
	p.awaitStart("#cautions li", "this real alert names no area")
	send := p.spots("#go")

	p.keys("Quay" + kb.Enter + kb.Enter + "Quay")
	p.awaitReadyToSend()
	rig.Same(t, "the button", p.spots("#go"), send)
	const below = "e.getBoundingClientRect().bottom + scrollY > innerHeight"
	const cut = "(" + below + " || e.scrollHeight > e.clientHeight) && e.id"
	outOfSight := each("#fields, #preview, #judgement, #finish, #map", cut) + ".filter(Boolean)"
	rig.Same(t, "what is out of sight", eval[[]string](p, outOfSight), []string{})
	p.keys(kb.Enter)
	p.awaitTexts("#outcome-verdict", "Partly warned: 12 of 15 cells confirmed.")
	checkPhone(r, tankFarm)
}

func TestLabelsStayWhenADUGoesDown(t *testing.T) {
	t.Parallel()
	r := works(t)
	p := open(r, phone)
	p.watchLabels()
	before := p.labels()
	rig.Same(t, "areas with a label", len(before), 8)

	r.Links[quay+2].Close() // its cells lie under the label
	r.Gateway.AwaitLine("PWS failure")
	p.refresh()
	await(p, each("canvas", `e.ariaDescription.endsWith("DU 8: down")`), []bool{true})
	after := p.labels()
	delete(after, "DU 8: down")
	rig.Same(t, "the areas' labels", after, before)
}

func TestTimesAreInTheReadersZoneAndTextsAsWritten(t *testing.T) {
	t.Parallel()
	const text = "Back at 2026-12-21T03:00:00Z."
	r := plant(t)
	command(r, "warn", "evacuate", "--real", "--text", text)
	command(r, "cancel", "A1")
	p := open(r, desktop)
	zone := emulation.SetTimezoneOverrideParams{TimezoneID: "Asia/Tokyo"}
	_, err := chromedp.Call(p.ctx, emulation.SetTimezoneOverride, zone)
	r.Check(err)
	p.do(chromedp.Navigate(r.AdminURL() + "/"))
	p.signIn(config.MaySend)
	await(p, each(".warning .report", `new URL(e.href).searchParams.get("tz")`), []string{"Asia/Tokyo"})
	p.awaitTexts(".warning .text", text)

	p.click(labelled("Send again A1"))
	p.awaitTexts("#phones .text", text)
	times := eval[[]string](p, each("#updated, .reach, #cautions li, #preview .lines div:last-child", "e.textContent"))
	rig.Same(t, "sentences with a time", len(times), 4)
	for _, sentence := range times {
		rig.Same(t, sentence, strings.Contains(sentence, "GMT+9"), true)
	}
}
