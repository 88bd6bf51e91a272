package desk_test

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/alerttest"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// These tests have what the model of alerts does not play.

func cell(nci uint64) pws.Cell { return pws.NewCell(alerttest.Home, nci) }

func in(names ...string) alert.Area { return alert.Area{Areas: names} }

func (o *office) warn(spec alert.Spec) *desk.Result {
	o.Helper()
	return o.send(alert.Request{Spec: spec})
}

func (o *office) refuse(spec alert.Spec, cause string) {
	o.Helper()
	_, err := o.Do(o.Context(), alert.Request{Spec: spec, Real: true})
	if err == nil || !strings.Contains(err.Error(), cause) {
		o.Fatalf("got %v, want %s", err, cause)
	}
}

// twoParts says "River flood" in cell 1, and "Stay indoors" in cell 2.
func twoParts() string {
	second := strings.NewReplacer("River flood", "Stay indoors", alerttest.Polygon, "<circle>49,11 1</circle>").Replace(alerttest.Info)
	return alerttest.Edited("</alert>", second+"</alert>")
}

func TestEarthquakeThatIsSentAgainDisplacesNoTsunami(t *testing.T) {
	for _, text := range []string{"Go uphill", ""} { // a primary notification alone leaves the earthquake its text
		inOffice(t, func(o *office) {
			o.warn(alert.Spec{Kind: "earthquake", Text: "Take cover", Duration: "1h"})
			tsunami := &ngap.WriteReplaceWarningRequest{Area: pws.Area{Cells: []pws.Cell{cell(1)}}}
			tsunami.Warning = pws.Warning{ID: pws.WarningID{Identifier: 4353}, Period: 30, Count: 100, Concurrent: true, Type: new(uint16(0x0380))}
			if text != "" {
				check(o, translate.SetText(&tsunami.Warning, text))
			}
			_, err := o.engine.Submit(o.Context(), "AMF", tsunami)
			check(o, err)
			again := o.warn(alert.Spec{Update: "A1"})
			if !strings.Contains(fmt.Sprint(o.du.OnAir(cell(1))), "SIB6 4353") {
				t.Errorf("cell 1 has %v", o.du.OnAir(cell(1)))
			}
			expectNote(t, again, "A1 has been stopped or replaced in 1 cell, and does not return there")
		})
	}
}

func TestEarthquakeGivesWayInACellThatHasJoinedItsArea(t *testing.T) {
	inOffice(t, func(o *office) {
		o.warn(alert.Spec{Kind: "earthquake", Text: "Take cover", Duration: "1h", Area: in("Quay")})
		o.warn(alert.Spec{Kind: "tsunami", Text: "Go uphill", Duration: "1h", Area: in("Tank farm")})
		o.site.Groups = func() [3][]alert.Group {
			return [3][]alert.Group{{{Name: "Quay", Cells: []pws.Cell{cell(1), cell(2)}}}}
		}
		o.warn(alert.Spec{Update: "A1"})
		o.expectOnAir("SIB6 4353", "Go uphill")
	})
}

func expectNote(t *testing.T, result *desk.Result, part string) {
	t.Helper()
	if !strings.Contains(strings.Join(result.AllNotes(), "\n"), part) {
		t.Errorf("the notes are %q, and lack %q", result.AllNotes(), part)
	}
}

func TestPeriodAndEndStayUnlessTheyAreGiven(t *testing.T) {
	for _, c := range []struct {
		first, second alert.Spec
		want          string // the period and the count of the second sending, and the minute of the end
	}{
		{alert.Spec{Duration: "1h", Period: new(uint32(300))}, alert.Spec{Text: "Gate"}, "300×12 60"},
		{alert.Spec{Duration: "1h", Period: new(uint32(300))}, alert.Spec{Duration: "3h"}, "300×36 181"},
		{alert.Spec{Duration: "1h"}, alert.Spec{Period: new(uint32(60))}, "60×59 60"},
		{alert.Spec{Duration: "9m", Period: new(uint32(300))}, alert.Spec{}, "300×2 9"},
		{alert.Spec{}, alert.Spec{Text: "Gate"}, "30×8 5"},
		{alert.Spec{}, alert.Spec{Period: new(uint32(10))}, "10×24 5"},
		{alert.Spec{Duration: "1h", Period: new(uint32(300))}, alert.Spec{Count: new(uint16(2))}, "300×2 11"},
		{alert.Spec{Period: new(uint32(60)), Count: new(uint16(1))}, alert.Spec{Text: "Over"}, "60×1 2"},
	} {
		inOffice(t, func(o *office) {
			o.warn(c.first)
			time.Sleep(time.Minute)
			o.restart(true)
			c.second.Update = "A1"
			second := o.warn(c.second)
			w := second.Batch.Writes[0].Request.Warning
			got := fmt.Sprintf("%d×%d %v", w.Period, w.Count, second.Alert.End().Sub(alerttest.Noon).Minutes())
			if got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

func TestAreaOfAnAlertWithTwoPartsCanOnlyBeNarrowed(t *testing.T) {
	inOffice(t, func(o *office) {
		o.sendCAP(twoParts())
		o.refuse(alert.Spec{Update: "A1", Area: in("Mast")}, "says different things in different places")
		o.warn(alert.Spec{Update: "A1", Area: in("Tank farm")})
		o.expectOnAir("River flood")
		if left := o.du.OnAir(cell(2)); len(left) > 0 {
			t.Errorf("cell 2 has %v", left)
		}
	})
}

func TestCellThatComesToLieInTheShapesGetsTheAlertWhenItIsSentAgain(t *testing.T) {
	inOffice(t, func(o *office) {
		o.sendCAP(strings.Replace(alerttest.Flood, alerttest.Polygon, "<circle>49,11 1</circle>", 1))
		o.restart(false)
		o.expectOnAir()
		coverage := o.site.Coverage
		o.site.Coverage = func(c pws.Cell) *geo.Circle { return coverage(max(c, cell(2))) }
		again := o.warn(alert.Spec{Update: "A1"})
		o.expectOnAir("River flood")
		if !slices.Equal(again.Unplaced, []pws.Cell{cell(3)}) {
			t.Errorf("unplaced: %v", again.Unplaced)
		}
	})
}

func TestStopByANameThatAReloadHasRemovedReachesTheCellsThatGotTheAlertThroughIt(t *testing.T) {
	for _, stop := range []alert.Stopping{{Alert: "a1"}, {All: true}, {ID: pws.WarningID{Identifier: 4380, Serial: 7}}} {
		inOffice(t, func(o *office) {
			o.warn(alert.Spec{Text: "Leave", Serial: new(uint16(7)), Duration: "1h", Area: in("Tank farm", "Quay")})
			o.site.Groups = func() [3][]alert.Group { return [3][]alert.Group{} }
			_, err := o.Do(o.Context(), alert.Request{Spec: alert.Spec{Area: in("Mast")}, Stop: &stop})
			if err == nil || !strings.Contains(err.Error(), `is named "Mast"`) {
				t.Errorf("a name that no alert has: %v", err)
			}
			o.expectOnAir("Leave")
			stopped := o.send(alert.Request{Spec: alert.Spec{Area: in("tank farm")}, Stop: &stop})
			expectNote(t, stopped, `"tank farm" has no cell any more`)
			o.restart(true)
			o.warn(alert.Spec{Update: "A1"})
			o.expectOnAir()
			if left := o.du.OnAir(cell(2)); len(left) != 1 {
				t.Errorf("cell 2 has %v", left)
			}
		})
	}
}

func TestAlertThatHasMadeItsTurnsEarlyLivesUntilItsEndUnlessItIsReplaced(t *testing.T) {
	for _, want := range []alert.State{alert.RanOut, alert.Stopped} {
		inOffice(t, func(o *office) {
			o.repetition = fanout.Repetition{ByGateway: true, PagingCycle: 800 * time.Millisecond, SIPeriod: 500 * time.Millisecond}
			o.restart(false)
			o.warn(alert.Spec{Text: "Leave", Period: new(uint32(300)), Count: new(uint16(2))})
			time.Sleep(9 * time.Minute)
			o.expectState("A1", alert.Live)
			if want == alert.Stopped {
				o.warn(alert.Spec{Text: "Stay", Replace: true})
				o.expectState("A1", want)
			}
			time.Sleep(2 * time.Minute)
			o.expectState("A1", want)
		})
	}
}

func (o *office) expectState(name string, want alert.State) {
	o.Helper()
	a, err := o.Alert(name)
	check(o, err)
	if a.State != want {
		o.Fatalf("%s is %s, want %s", name, a.State, want)
	}
}

func TestStopFollowsACellToItsNewIdentity(t *testing.T) {
	inOffice(t, func(o *office) {
		o.warn(alert.Spec{Duration: "1h", Area: alert.Area{TAIs: alert.List{"1"}}})
		o.send(alert.Request{Spec: alert.Spec{Area: in("Quay")}, Stop: &alert.Stopping{Alert: "A1"}})
		served := slices.Clone(alerttest.Site().DUs()[0].Cells)
		served[1].Cell = cell(9)
		o.link.Change(pws.CellReport{Cells: served, Renamed: map[pws.Cell]pws.Cell{cell(2): cell(9)}}, nil)
		o.restart(false)
		o.link.Update(served, nil)
		again := o.send(alert.Request{Spec: alert.Spec{Update: "A1"}, DryRun: true})
		if cells := again.Parts[0].Place.Cells(); slices.Contains(cells, cell(9)) {
			t.Errorf("it would go to %v", cells)
		}
	})
}

func TestChangeSaysWhatMayBeASlip(t *testing.T) {
	evacuate := alert.Spec{Prepared: "evacuate", Area: in("Tank farm", "Quay")}
	for _, c := range []struct {
		first   alert.Spec
		stopped bool
		second  alert.Request
		want    string
	}{
		{first: alert.Spec{}, second: alert.Request{Spec: alert.Spec{Update: "A1", Text: "Leave"}}, want: "so A1 stays a test, which most phones hide"},
		{first: evacuate, second: alert.Request{Spec: alert.Spec{Update: "A1", Kind: "test"}}, want: "its kind is a test"},
		{first: evacuate, second: alert.Request{Spec: alert.Spec{Update: "A1", Text: "Leave", Language: "en"}}, want: "A1 loses its text in de, nl"},
		{first: evacuate, second: alert.Request{Spec: alert.Spec{Update: "A1", Area: in("Quay")}}, want: "A1 stops in Tank farm (1 cell)"},
		{first: evacuate, second: alert.Request{Spec: alert.Spec{Prepared: "all-clear", Area: in("Quay")}}, want: "A1 (evacuate) goes on in Quay (1 cell)"},
		{first: evacuate, stopped: true, second: alert.Request{Spec: alert.Spec{Update: "A1", Prepared: "all-clear"}}, want: "A1 was stopped at"},
		{first: evacuate, second: alert.Request{Stop: &alert.Stopping{All: true}}, want: "this stops real warnings: A1 (evacuate)"},
		{first: evacuate, second: alert.Request{Spec: alert.Spec{Prepared: "all-clear", Area: in("Mast")}}},
		{first: evacuate, second: alert.Request{Spec: alert.Spec{Update: "A1", Duration: "3h"}}},
		{first: evacuate, second: alert.Request{Spec: alert.Spec{Update: "A1"}}},
		{first: alert.Spec{}, second: alert.Request{Stop: &alert.Stopping{All: true}}},
	} {
		inOffice(t, func(o *office) {
			o.warn(c.first)
			if c.stopped {
				o.cancel("A1")
			}
			cautions := o.send(c.second).Cautions
			if len(cautions) != min(1, len(c.want)) || !strings.Contains(cmp.Or(cautions...), c.want) {
				t.Errorf("got %q, want %q", cautions, c.want)
			}
		})
	}
}

func TestAlertThatAHungDiskHasMissedIsSaidSoAndKeepsItsNameAndNumber(t *testing.T) {
	inOffice(t, func(o *office) {
		o.warn(alert.Spec{Text: "Saved"})
		left := &disk{State: o.disk.Clone()}
		o.disk.hung = make(chan struct{})
		lost := o.warn(alert.Spec{Text: "Lost"})
		if lost.Unsaved == nil {
			t.Error("nothing says that it is not saved")
		}
		close(o.disk.hung)
		o.close()
		o.disk = left
		o.open()
		next := o.warn(alert.Spec{Text: "Next"})
		if next.Alert.Name == lost.Alert.Name || next.Parts[0].ID() == lost.Parts[0].ID() || next.Unsaved != nil {
			t.Errorf("%s has had %v, and now %s has %v", lost.Alert.Name, lost.Parts[0].ID(), next.Alert.Name, next.Parts[0].ID())
		}
		o.restart(false)
		if name := o.warn(alert.Spec{}).Alert.Name; name != "A103" {
			t.Errorf("after a clean stop, %s is followed by %s", next.Alert.Name, name)
		}
	})
}

func TestRealAlertOutlastsMoreEndlessTestsThanAreRemembered(t *testing.T) {
	const tests = 4100
	if *alerts < tests {
		t.Skip("this is slow, and packages alert and fanout test their bounds: give -alerts 20000")
	}
	inOffice(t, func(o *office) {
		o.warn(alert.Spec{Kind: "presidential", Text: "Shelter", Count: new(uint16(0)), Area: in("Tank farm")})
		o.cancel(o.warn(alert.Spec{Prepared: "evacuate"}).Alert.Name)
		for n := range tests {
			o.warn(alert.Spec{Text: fmt.Sprint("Test ", n), Count: new(uint16(0)), Area: in("Quay")})
		}
		o.du.Restart()
		o.restart(false)
		o.expectOnAir("Shelter")
		o.warn(alert.Spec{Update: "A2", Prepared: "all-clear"})
		o.cancel("A1")
		o.expectOnAir("All clear")
	})
}

func TestTestCancelOfARehearsalLeavesTheRealAlert(t *testing.T) {
	inOffice(t, func(o *office) {
		o.sendCAP(alerttest.Flood)
		o.sendCAP(alerttest.Edited("Actual", "Test"))
		o.expectOnAir("4371/", "4380/")
		o.sendCAP(strings.Replace(alerttest.Following("C", "Cancel", "A"), "Actual", "Test", 1))
		o.expectOnAir("4371/")
	})
}

func TestGatewaysWithOtherCellsGiveAPartTheSameNumbers(t *testing.T) {
	m, err := capxml.Read([]byte(twoParts()))
	check(t, err)
	var ids []pws.WarningID
	for _, firstCell := range []int{0, 1} {
		site := alerttest.Site()
		cells := site.DUs()[0].Cells[firstCell:]
		site.DUs = func() []pws.DU { return []pws.DU{{Cells: cells}} }
		change, err := desk.NewOffline().Change(t.Context(), alert.Request{Message: m, AsOf: alerttest.Noon, Real: true}, site)
		check(t, err)
		writes := change.Batch.Writes
		ids = append(ids, writes[len(writes)-1].Request.Warning.ID)
	}
	if ids[0] != ids[1] {
		t.Errorf("the second part is %v", ids)
	}
}

func TestCAPMessagePassesOverANumberThatHasLatelyBeenUsed(t *testing.T) {
	inOffice(t, func(o *office) {
		m, err := capxml.Read([]byte(alerttest.Flood))
		check(o, err)
		usual := o.send(alert.Request{Message: m, DryRun: true}).Parts[0].ID()
		o.cancel(o.warn(alert.Spec{Identifier: &usual.Identifier, Serial: &usual.Serial, Text: "Other"}).Alert.Name)
		time.Sleep(30 * time.Minute)
		if given := o.sendCAP(alerttest.Flood).Parts[0].ID(); given == usual {
			t.Errorf("%v is used again", given)
		}
	})
}

func TestStopIsCarriedOutAlthoughItsSenderHasGone(t *testing.T) {
	for _, what := range []alert.Stopping{{Alert: "A1"}, {All: true}} {
		inOffice(t, func(o *office) {
			o.warn(alert.Spec{Prepared: "evacuate"})
			gone, leave := context.WithCancel(o.Context())
			leave()
			_, _ = o.Do(gone, alert.Request{Spec: alert.Spec{Area: in("Tank farm")}, Stop: &what}) // nobody waits for the outcome
			synctest.Wait()
			o.expectOnAir()
		})
	}
}
