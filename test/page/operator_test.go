package page

import (
	"fmt"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// This file has a large plant, and what its operator does and sees.

// The first DU of some areas of the works. Each area has five DUs of three cells.
const tankFarm, quay, cracker = 0, 5, 10

// What a phone reads of the prepared alerts.
const evacuation, allClear = `4371 "Leave the site."`, `4396 "The danger is over."`

// works has 40 DUs, 120 cells and 8 areas, which lie in two rows.
func works(t *testing.T) *rig.Rig {
	areas := []string{"Tank farm", "Quay", "Cracker", "Boilers", "Stores", "Rail yard", "Offices", "Gate"}
	r := rig.New(t).WithAdmin().WithRoles()
	r.Config.DUs = rig.LargeSite(40, 3)
	for i, du := range r.Config.DUs {
		area := i / 5
		for k := range du.Cells {
			lat := 51.9 - 0.0125*float64(area/4) - 0.0021*float64(i%5)
			lon := 4.3 + 0.0125*float64(area%4) + 0.0034*float64(k)
			du.Cells[k].Areas = []string{areas[area]}
			du.Cells[k].Coverage = &geo.Circle{Lat: lat, Lon: lon, Radius: 140}
		}
	}
	r.Config.Alerts = []alert.Prepared{
		{Name: "monthly", Kind: "test"},
		{Name: "evacuate", Kind: "extreme", Duration: 2 * time.Hour, Texts: []alert.Text{{Text: "Leave the site."}}},
		{Name: "all-clear", Kind: "public-safety", Texts: []alert.Text{{Text: "The danger is over."}}},
	}
	return r.Start()
}

func command(r *rig.Rig, name string, args ...string) {
	r.T.Helper()
	args = append([]string{name, "--config", r.Path}, args...)
	rig.Same(r.T, "exit code", rig.Command(r.T, args...).Wait(), 0)
}

// evacuate sends one alert for each area.
func evacuate(r *rig.Rig, areas ...string) {
	r.T.Helper()
	for _, area := range areas {
		command(r, "warn", "evacuate", "--area", area, "--real")
	}
}

// checkPhone compares what a phone reads in the first cell of a DU.
func checkPhone(r *rig.Rig, du int, want ...string) {
	r.T.Helper()
	rig.Same(r.T, fmt.Sprint("the phone at DU ", du+1), r.Phone(du, r.DUs[du].Cells[0].Cell), want)
}

// refresh has the page read the gateway now, as it does when its tab comes to the front.
func (p *tab) refresh() {
	p.T.Helper()
	eval[bool](p, `document.dispatchEvent(new Event("visibilitychange"))`)
}

// press clicks the button that has a text.
func (p *tab) press(text string) {
	p.T.Helper()
	pressed := each("button:enabled", fmt.Sprintf("e.textContent === %q && (e.click(), true)", text))
	await(p, pressed+".filter(Boolean).length", 1)
}

func labelled(label string) string { return fmt.Sprintf("[aria-label=%q]:enabled", label) }

// awaitPreview waits for the lines of a preview that is up to date. It leaves out the last, which has the end.
func (p *tab) awaitPreview(want ...string) {
	p.T.Helper()
	const lines = "#compose:not(.outdated) #preview .lines div:not(:last-child)"
	await(p, each(lines, `e.firstChild.textContent + ": " + e.lastChild.textContent`), want)
}

// confirm types what the form asks for, sends, and waits for the outcome.
func (p *tab) confirm(phrase, headline string) {
	p.T.Helper()
	p.enter("#confirm", phrase)
	p.awaitReadyToSend()
	p.click("#go")
	p.awaitTexts("#compose")
	p.awaitTexts("#outcome-title", headline)
}

type spot struct{ X, Y float64 }

// spots returns the middle of each element in the window.
func (p *tab) spots(selector string) []spot {
	p.T.Helper()
	const middle = "(b => ({X: Math.round(b.x + b.width / 2), Y: Math.round(b.y + b.height / 2)}))"
	return eval[[]spot](p, each(selector, middle+"(e.getBoundingClientRect())"))
}

// pointAt moves the mouse to an element.
func (p *tab) pointAt(selector string) spot {
	p.T.Helper()
	await(p, each(selector, `e.scrollIntoView({block: "nearest"})`)+".length", 1)
	at := p.spots(selector)[0]
	p.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, at.X, at.Y))
	return at
}

// colourAt is an expression for the hue of the map's canvas c at a pixel: "red", "green" or "blue".
func colourAt(x, y string) string {
	return fmt.Sprintf(`(c => {
		const rgb = [...c.getContext("2d").getImageData(%s, %s, 1, 1).data].slice(0, 3);
		return ["red", "green", "blue"][rgb.indexOf(Math.max(...rgb))];
	})(document.querySelector("canvas"))`, x, y)
}

// watchLabels records where the map paints each text, in the page's variable painted.
func (p *tab) watchLabels() {
	p.T.Helper()
	eval[bool](p, `(pen => {
		const fillText = pen.fillText;
		window.painted = {};
		pen.fillText = (text, x, y) => {
			painted[text] = {X: Math.round(x), Y: Math.round(y)};
			fillText.call(pen, text, x, y);
		};
		return true;
	})(document.querySelector("canvas").getContext("2d"))`)
}

// labels moves the map there and back, which has it painted anew, and returns the place of each label.
func (p *tab) labels() map[string]spot {
	p.T.Helper()
	eval[bool](p, `Boolean(window.painted = {})`)
	eval[int](p, `["ArrowLeft", "ArrowRight"]
		.map(key => document.querySelector("canvas").dispatchEvent(new KeyboardEvent("keydown", {key}))).length`)
	await(p, `Object.keys(painted).length > 0`, true)
	return eval[map[string]spot](p, "painted")
}
