package page

import (
	"fmt"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// plant has the area "Tank farm" in A1 and B1, a prepared alert for that, and a token for each role.
func plant(t *testing.T) *rig.Rig {
	r := rig.New(t).WithAdmin().WithCoverage().WithRoles()
	r.Config.DUs[0].Cells[0].Areas = []string{"Tank farm"}
	r.Config.DUs[1].Cells[0].Areas = []string{"Tank farm"}
	r.Config.Alerts = []alert.Prepared{
		{Name: "evacuate", Kind: "extreme", Duration: 2 * time.Hour, Areas: []string{"Tank farm"}, Texts: []alert.Text{{Text: "Leave the site."}}},
		{Name: "monthly", Kind: "test"},
	}
	return r.Start()
}

// keys types into whatever has the focus.
func (p *tab) keys(text string) {
	p.T.Helper()
	p.do(chromedp.KeyEvent(text))
}

// tabTo presses Tab until an element has the focus.
func (p *tab) tabTo(selector string) {
	p.T.Helper()
	await(p, each(selector, "0")+".length > 0", true)
	for range 200 {
		if eval[bool](p, fmt.Sprintf("document.activeElement.matches(%q)", selector)) {
			return
		}
		p.keys(kb.Tab)
	}
	p.T.Fatalf("the keyboard does not reach %s", selector)
}

// signIn allows requests that are refused, since a dry run of a half-written alert is one.
func (p *tab) signIn(role config.Role) {
	p.T.Helper()
	p.expectFailedRequests()
	p.mu.Lock()
	p.signedIn = true
	p.mu.Unlock()
	p.tabTo("#token")
	p.keys(rig.TokenOf(role) + kb.Enter)
	p.awaitStart("#signed", role.String()+" may")
}

func (p *tab) awaitReadyToSend() {
	p.T.Helper()
	await(p, each("#go", "e.ariaDisabled"), []string{"false"})
}

func TestAlertInTwoLanguagesIsSentCorrectedAndStoppedByKeyboard(t *testing.T) {
	t.Parallel()
	r := plant(t)
	p := open(r, desktop)
	p.signIn(config.MaySend)
	p.tabTo("#write-real")
	p.keys(kb.Enter)
	p.keys("tank farm" + kb.Enter)
	p.tabTo("#kind")
	p.keys("Ext" + kb.Tab + "nl" + kb.Tab + "Ga weg." + kb.Tab + kb.Enter + "en" + kb.Tab + "Leave.")
	p.keys(kb.Tab + kb.Tab + "1h")
	p.awaitPreview("Starts in: Tank farm (2 cells)")
	p.awaitTexts("#phones .text, #phrase", "Ga weg.", "Leave.", "Tank farm")
	p.tabTo("#confirm")
	p.keys("Tank" + kb.Enter)
	p.awaitStart("#send-fault", "Nothing is sent until you type")
	rig.Same(t, "before it is confirmed", r.Phone(0, rig.A1), nil)
	p.keys(" farm" + kb.Enter + kb.Enter)
	p.awaitTexts("#outcome-title, #outcome-verdict", "A1 (Extreme alert) is sent", "Warned: 2 of 2 cells confirmed.")
	rig.Same(t, "inside", r.Phone(1, rig.B1), []string{`4371 "Ga weg."`, `4384 "Leave."`})
	rig.Same(t, "outside", r.Phone(1, rig.B2), nil)
	p.awaitTexts(".warning:only-child .text", "Ga weg.", "Leave.")

	p.tabTo(".correct")
	p.keys(kb.Enter)
	p.tabTo("#texts textarea")
	p.keys(kb.End + " Noordpoort.")
	p.awaitTexts("#cautions li", "the text in “en” stays as it was, although another changes")
	p.keys(kb.Tab + kb.Tab + kb.End + " North gate.")
	p.tabTo("#confirm")
	p.keys("tank farm")
	p.awaitReadyToSend()
	p.keys(kb.Enter)
	p.awaitStart("#outcome-title", "A1 (Extreme alert) is corrected")
	rig.Same(t, "corrected", r.Phone(1, rig.B1), []string{`4371 "Ga weg. Noordpoort."`, `4384 "Leave. North gate."`})

	p.awaitTexts(".warning .text", "Ga weg. Noordpoort.", "Leave. North gate.")
	await(p, each(".warning .report", "e.pathname"), []string{"/api/v1/alerts/A1/report"})
	p.tabTo(".stop")
	p.keys(kb.Enter)
	p.awaitStart(".reach", "Stopped at ")
	rig.Same(t, "stopped", r.Phone(1, rig.B1), nil)
	rig.Same(t, "what the browser keeps", eval[string](p, `JSON.stringify([localStorage, sessionStorage, document.cookie, location.search, token.value])`), `[{},{},"","",""]`)
}

func TestPreparedAlertNamesWhatItMissesAndIsStoppedByOneClick(t *testing.T) {
	t.Parallel()
	r := plant(t)
	r.Links[1].Close()
	r.Gateway.AwaitLine("PWS failure")
	p := open(r, phone)
	p.signIn(config.MaySend)
	p.click("#real-alerts .prepared button")
	missed := "Tank farm (1 cell), since there is no link to DU 2: " + rig.B1.String()
	p.keys(kb.Enter + "Tank farm")
	p.awaitTexts("#preview .trouble dd", missed)
	p.awaitReadyToSend()
	p.checkFits()
	p.keys(kb.Enter)
	p.awaitTexts(`#outcome[data-verdict="partly_done"] .trouble dd`, missed)
	p.awaitTexts(".reach", "Partly on air: 1 of 2 cells confirmed.")
	rig.Same(t, "sent", r.Phone(0, rig.A1), []string{`4371 "Leave the site."`})
	p.click(".stop")
	p.awaitStart("#outcome-verdict", "Stopped")
	rig.Same(t, "undone", r.Phone(0, rig.A1), nil)
}

func TestKindThatPhonesIgnoreIsMarkedAndIsNoSuccess(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().WithRoles()
	r.Config.Phones.MCC = "262"
	r.Config.Alerts = []alert.Prepared{{Name: "missing", Kind: "amber", Areas: []string{"Town"}, Texts: []alert.Text{{Text: "A child is missing."}}}}
	r.Config.DUs[0].Cells[0].Areas = []string{"Town"}
	p := open(r.Start(), desktop)
	p.signIn(config.MaySend)
	p.click("#real-alerts .prepared button")
	await(p, `document.querySelector('#kind option[value="amber"]')?.textContent ?? ""`, "Child abduction alert (phones ignore it)")
	p.keys(kb.Enter + "Town")
	p.awaitTexts("#phones .about", "Android phones here ignore this kind")
	p.awaitReadyToSend()
	p.keys(kb.Enter)
	p.awaitStart(`#outcome[data-verdict="partly_done"] #outcome-verdict`, "People may not be warned")
}

func TestRetryAfterALostAnswerSendsOnce(t *testing.T) {
	t.Parallel()
	r := plant(t)
	p := open(r, desktop)
	p.signIn(config.MayTest)
	p.click("#write-test")
	p.awaitReadyToSend()
	eval[bool](p, `(real => Boolean(window.fetch = async (url, options) => {
		const answer = await real(url, options);
		if (!options?.body?.includes("request_id")) return answer;
		window.fetch = real;
		throw new TypeError("the answer is lost");
	}))(fetch.bind(window))`)
	eval[int](p, each("#go", "(e.click(), e.click())")+".length")
	p.awaitStart("#send-fault", "No answer")
	p.click("#go")
	p.awaitStart("#outcome-title", "A1 ")
	rig.Same(t, "broadcasts", len(r.Phone(0, rig.A1)), 1)
}

func TestEachRoleSeesOnlyItsControls(t *testing.T) {
	t.Parallel()
	r := plant(t)
	for _, args := range [][]string{{"evacuate", "--real"}, {"monthly"}} {
		rig.Same(t, "exit code", rig.Command(t, append([]string{"warn", "--config", r.Path}, args...)...).Wait(), 0)
	}
	const controls = "#send button, .stop"
	p := open(r, desktop)
	p.awaitTexts(".warning .kind", "A1 evacuate", "A2 monthly")
	p.awaitTexts(controls)
	p.signIn(config.MayRead)
	p.awaitTexts(controls)
	p.signIn(config.MayTest)
	p.awaitTexts(controls, "monthly", "Write a test…", "Stop A2")
	p.click("#sign-out")
	p.awaitTexts(controls)
	p.signIn(config.MaySend)
	p.awaitTexts(controls, "monthly", "Write a test…", "evacuate", "Write a real alert…", "Stop A1", "Stop A2")
}

func TestMapNamesAreasAndTroubleAndTakesAChoice(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().WithCoverage().WithRoles()
	r.Config.DUs = r.Config.DUs[:1]
	r.Config.DUs[0].Cells = r.Config.DUs[0].Cells[:1]
	r.Config.DUs[0].Cells[0].Name = "Mast"
	r.Config.DUs[0].Cells[0].Areas = []string{"Quay"}
	r.Launch()
	p := open(r, phone)
	await(p, each("canvas", "e.ariaDescription"), []string{"Quay; DU 1: down"})
	rig.Same(t, "the map is about square", eval[bool](p, `(c => c.clientHeight > 0.9 * c.clientWidth)(document.querySelector("canvas"))`), true)
	p.signIn(config.MayTest)
	p.click("#write-test")
	await(p, each("canvas.picking", "0")+".length", 1)
	clickBelowMiddle := func(pixels int) {
		eval[bool](p, fmt.Sprintf(`(c => { const box = c.getBoundingClientRect();
			return c.dispatchEvent(new MouseEvent("click", {clientX: box.x + box.width / 2, clientY: box.y + box.height / 2 + %d})) })(document.querySelector("canvas"))`, pixels))
	}
	const picked = `#toggles [aria-pressed="true"], #chosen button`
	clickBelowMiddle(0)
	clickBelowMiddle(60)
	p.awaitTexts(picked, "Quay", rig.A1.String()+" ×")
	clickBelowMiddle(0)
	p.awaitTexts(picked, rig.A1.String()+" ×")
}

func TestCardSaysThatAStoppedAlertMayStillBeOnAir(t *testing.T) {
	t.Parallel()
	r := plant(t)
	evacuate(r, "Tank farm")
	r.Links[1].Close()
	r.Gateway.AwaitLine("PWS failure")
	p := open(r, phone)
	p.signIn(config.MaySend)
	p.click(labelled("Stop A1"))
	const owed = `[data-phase="ended"] .reach[data-verdict="not_done"], #outcome-verdict`
	await(p, each(owed, `e.textContent.includes("may still be on air")`), []bool{true, true})
}

func TestAllClearIsWrittenWhereNoneIsPrepared(t *testing.T) {
	t.Parallel()
	r := plant(t)
	evacuate(r, "Tank farm")
	p := open(r, desktop)
	p.signIn(config.MaySend)
	p.click(labelled("All-clear for A1"))
	p.awaitTexts("#preview-verdict", "Write the text of the all-clear.")
	p.enter("#kind", "public-safety")
	p.enter("#texts textarea", "The danger is over.")
	p.confirm("Tank farm", "A1 (evacuate) is corrected")
	checkPhone(r, 0, allClear)
}
