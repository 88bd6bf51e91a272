package view_test

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/alerttest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// gateway is a desk on an engine, with no sockets and on a fake clock. Its one DU answers at once. Cell 1 is
// the Tank farm, and cell 2 the Quay.
type gateway struct {
	*testing.T
	desk *desk.Desk
	link *fanout.DU
}

func onGateway(t *testing.T, play func(*gateway)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Until(alerttest.Noon))
		dus := alerttest.Site().DUs()
		engine, err := fanout.New(fanout.Config{Settings: fanout.Settings{DUs: dus}})
		check(t, err)
		defer engine.Close()
		g := &gateway{T: t}
		g.desk = desk.Open(engine, desk.Options{
			Site:      alerttest.Site,
			SentByAMF: func(pws.WarningID) bool { return false },
			Ended:     func(*alert.Alert) {},
			Trouble:   func(err error) { t.Error(err) },
		})
		defer g.desk.Close()
		requests := make(chan []byte, 64)
		g.link, err = engine.AttachDU(fanout.DULink{DU: dus[0], Send: func(pdu []byte) { requests <- pdu }})
		check(t, err)
		go g.answer(sim.NewDU(dus[0]), requests)
		synctest.Wait()
		play(g)
	})
}

func (g *gateway) answer(du *sim.DU, requests <-chan []byte) {
	for {
		select {
		case pdu := <-requests:
			m, _, _ := f1ap.Decode(pdu)
			answer, _ := f1ap.Encode(du.Answer(m))
			_, _ = g.link.Handle(answer) // a request that is not understood goes unconfirmed
		case <-g.Context().Done():
			return
		}
	}
}

func (g *gateway) do(r alert.Request) *view.Answer {
	g.Helper()
	r.From = "operator"
	r.Real = true
	result, err := g.desk.Do(g.Context(), r)
	check(g.T, err)
	if r.DryRun {
		return view.DryRunOf(result.Change, config.Details{})
	}
	return view.AnswerOf(result.Change, result.Outcomes, nil, config.Details{})
}

func areas(names ...string) alert.Area { return alert.Area{Areas: names} }

// leave is an extreme alert of an hour.
func leave(names ...string) alert.Request {
	return alert.Request{Spec: alert.Spec{Kind: "extreme", Text: "Leave.", Duration: "1h", Area: areas(names...)}}
}

// update corrects A1.
func update(s alert.Spec) alert.Request {
	s.Update = "A1"
	return alert.Request{Spec: s}
}

// stop cancels A1 in some areas, or with none everywhere.
func stop(names ...string) alert.Request {
	return alert.Request{Spec: alert.Spec{Area: areas(names...)}, Stop: &alert.Stopping{Alert: "A1"}}
}

func dry(r alert.Request) alert.Request {
	r.DryRun = true
	return r
}

// told returns the headline, the lines and the verdict of an answer. A line of trouble begins with "!".
func told(a *view.Answer) string {
	lines := []string{a.Summary.Headline}
	for _, l := range a.Summary.Lines {
		line := l.Label + ": " + l.Text
		if l.Trouble {
			line = "!" + line
		}
		lines = append(lines, line)
	}
	return strings.Join(append(lines, a.Verdict.Text), "\n")
}

func TestSummaryOfAChange(t *testing.T) {
	const a1 = "A1 (Extreme alert)"
	replacing := leave("Quay")
	replacing.Replace = true
	// Each request comes after A1 has gone to the Tank farm and the Quay.
	for _, c := range []struct {
		name    string
		away    bool // the DU has left since
		request alert.Request
		want    []string
	}{
		{"a dry run of a new alert", false, dry(leave("Mast")), []string{
			"A new alert (Extreme alert) would be sent",
			"Starts in: Mast (1 cell)",
			"Ready: 1 of 1 cell would get it.",
		}},
		{"a new alert beside it", false, leave("Quay"), []string{
			"A2 (Extreme alert) is sent",
			"Starts in: Quay (1 cell)",
			"Goes on: " + a1 + " in Quay (1 cell)",
			"Warned: 1 of 1 cell confirmed.",
		}},
		{"a new alert that replaces it", false, replacing, []string{
			"A2 (Extreme alert) is sent",
			"Starts in: Quay (1 cell)",
			"!Stops: " + a1 + " in Quay (1 cell)",
			"Warned: 1 of 1 cell confirmed.",
		}},
		{"the same again", false, update(alert.Spec{}), []string{
			a1 + " is sent again",
			"Stays in: Tank farm, Quay (2 cells)",
			"Sent to: no cell, since all that can be reached have it",
			"Warned: 2 of 2 cells confirmed.",
		}},
		{"a new text", false, update(alert.Spec{Text: "Go north."}), []string{
			a1 + " is corrected",
			"New text in: Tank farm, Quay (2 cells), where phones sound again",
			"Warned: 2 of 2 cells confirmed.",
		}},
		{"a wider area", false, update(alert.Spec{Area: areas("Tank farm", "Quay", "Mast")}), []string{
			a1 + " is widened",
			"Starts in: Mast (1 cell)",
			"Stays in: Tank farm, Quay (2 cells)",
			"Warned: 3 of 3 cells confirmed.",
		}},
		{"a smaller area and a later end", false, update(alert.Spec{Area: areas("Quay"), Duration: "2h"}), []string{
			a1 + " is narrowed and given a new end",
			"Stays in: Quay (1 cell)",
			"!Stops in: Tank farm (1 cell)",
			"Warned: 1 of 1 cell confirmed.",
		}},
		{"another area", false, update(alert.Spec{Area: areas("Mast")}), []string{
			a1 + " is moved",
			"Starts in: Mast (1 cell)",
			"!Stops in: Tank farm, Quay (2 cells)",
			"Warned: 1 of 1 cell confirmed.",
		}},
		{"an all-clear", false, update(alert.Spec{Prepared: "all-clear"}), []string{
			a1 + " is replaced by all-clear",
			"New text in: Tank farm, Quay (2 cells), where phones sound again",
			"Warned: 2 of 2 cells confirmed.",
		}},
		{"a stop in one area", false, stop("Quay"), []string{
			a1 + " is stopped in a part of its area",
			"Stays in: Tank farm (1 cell)",
			"Stops in: Quay (1 cell)",
			"Stopped: it is off air in every cell that was asked.",
		}},
		{"a dry run of a stop", false, dry(stop()), []string{
			a1 + " would be stopped",
			"Stops in: Tank farm, Quay (2 cells)",
			"Nothing is sent.",
		}},
		{"a Cancel-all", false, alert.Request{Stop: &alert.Stopping{All: true}}, []string{
			"Every warning in the area is stopped",
			"Stops: " + a1 + " in Tank farm, Quay (2 cells)",
			"Stopped: it is off air in every cell that was asked.",
		}},
		{"a new alert with no DU", true, leave("Mast"), []string{
			"A2 (Extreme alert) is sent",
			"Starts in: Mast (1 cell)",
			"!Missed: Mast (1 cell), since there is no link to DU 0: 001-01/0x3",
			"Not warned: 0 of 1 cell confirmed.",
		}},
		// The cancel goes to cell 3 as well, but people are told only of the cells that may have had the alert.
		{"a stop with no DU", true, stop(), []string{
			a1 + " is being stopped",
			"Stops in: Tank farm, Quay (2 cells)",
			"!Not stopped: Tank farm, Quay (2 cells), since there is no link to DU 0: 001-01/0x1, 001-01/0x2",
			"It may still be on air in 2 cells: the gateway will send the cancel again.",
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			onGateway(t, func(g *gateway) {
				g.do(leave("Tank farm", "Quay"))
				if c.away {
					g.link.Detach()
				}
				same(g.T, "summary", told(g.do(c.request)), strings.Join(c.want, "\n"))
			})
		})
	}
}

func TestShapesThatTouchNoCellWarnNobody(t *testing.T) {
	const verdict = "Not warned: no cell confirmed, since the shapes touch none."
	onGateway(t, func(g *gateway) {
		m, err := capxml.Read([]byte(alerttest.Edited(alerttest.Polygon, "<circle>10,10 1</circle>")))
		check(g.T, err)
		a := g.do(alert.Request{Message: m})
		same(g.T, "verdict", a.Verdict.Text, verdict)
		a.Notes = nil
		a.Judge()
		same(g.T, "verdict without the notes", a.Verdict.Text, verdict)
	})
	older := view.Answer{Notes: []string{"the shapes touch no cell's coverage, so nothing is sent for them"}}
	older.Judge()
	same(t, "verdict on an older gateway's answer", older.Verdict.Text, verdict)
}
