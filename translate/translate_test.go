package translate_test

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

func Example() {
	plmn, _ := pws.ParsePLMN("001-01")
	north := pws.TAI{PLMN: plmn, TAC: 1}
	south := pws.TAI{PLMN: plmn, TAC: 2}
	var site translate.Site
	site.Set(pws.DU{ID: 1, Cells: []pws.ServedCell{
		{Cell: pws.NewCell(plmn, 0x11), TAIs: []pws.TAI{north}},
		{Cell: pws.NewCell(plmn, 0x12), TAIs: []pws.TAI{south}},
	}})

	plan := site.Resolve(pws.Area{TAIs: []pws.TAI{south}})
	fmt.Println(plan.Targets)
	fmt.Println(plan.Completed([][]pws.Cell{plan.Targets[0].Cells}).TAIs)
	// Output:
	// [{1 [001-01/0x12]}]
	// [{001-01/2 [001-01/0x12]}]
}

func same[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("\n got %+v\nwant %+v", got, want)
	}
}

type (
	cells = []pws.Cell
	areas = []pws.EmergencyArea
)

var home, shared = pws.TAI{TAC: 1}, pws.TAI{PLMN: pws.PLMN{0x13, 0x40, 0x01}, TAC: 1}

func twoDUs() *translate.Site {
	site := new(translate.Site)
	site.Set(pws.DU{ID: 2, Cells: []pws.ServedCell{{Cell: 21, TAIs: []pws.TAI{home}, EmergencyAreas: areas{7, 8}}}})
	site.Set(pws.DU{ID: 1, Cells: []pws.ServedCell{
		{Cell: 12, TAIs: []pws.TAI{home, shared}}, {Cell: 11, TAIs: []pws.TAI{home}, EmergencyAreas: areas{7}},
		{Cell: 11}, {Cell: 21}, // a repeat, and another DU's
	}})
	return site
}

func TestAreaMeansOnlyOurCellsThatItNames(t *testing.T) {
	for _, c := range []struct {
		area pws.Area
		want string
	}{
		{pws.Area{}, ""},
		{pws.Area{All: true}, "1:11 1:12 2:21 "},
		{pws.Area{Cells: cells{21, 99, 11, 21}}, "1:11 2:21 "},
		{pws.Area{TAIs: []pws.TAI{shared, {TAC: 2}, shared}}, "1:12 "},
		{pws.Area{EmergencyAreas: areas{8, 7, 9}}, "1:11 2:21 "},
		{pws.Area{All: true, EmergencyAreas: areas{9}}, ""},
	} {
		got := ""
		for _, target := range twoDUs().Resolve(c.area).Targets {
			for _, cell := range target.Cells {
				got += fmt.Sprintf("%d:%d ", target.DU, cell)
			}
		}
		same(t, got, c.want)
	}
}

func TestAnswerHasNoEmptyGroupAndSurvivesAChangeOfTheSite(t *testing.T) {
	site := twoDUs()
	byTAI := site.Resolve(pws.Area{TAIs: []pws.TAI{shared, home, home}})
	byArea := site.Resolve(pws.Area{EmergencyAreas: areas{8, 7}})
	site.Set(pws.DU{ID: 1})
	same(t, site.TAIs(), []pws.TAI{home})

	same(t, byTAI.Completed([]cells{{11}, {21}}).TAIs, []ngap.Group[pws.TAI, pws.Cell]{{Area: home, Cells: cells{11, 21}}})
	same(t, byTAI.Completed([]cells{nil, nil}), ngap.AreaList[pws.Cell]{})
	stopped := []pws.CellCount{{Cell: 21, Broadcasts: 3}}
	same(t, byArea.Cancelled([][]pws.CellCount{nil, stopped}).EmergencyAreas,
		[]ngap.Group[pws.EmergencyArea, pws.CellCount]{{Area: 8, Cells: stopped}, {Area: 7, Cells: stopped}})
}

func TestRestartIsSplitWhereAListWouldOverflow(t *testing.T) {
	var site translate.Site
	var all cells
	for du := range pws.DUID(6) {
		var served []pws.ServedCell
		for i := range 500 {
			cell := pws.Cell(len(all))
			c := pws.ServedCell{Cell: cell, TAIs: []pws.TAI{{TAC: pws.TAC(cell)}}}
			if du == 5 && i < 300 {
				c.EmergencyAreas = areas{pws.EmergencyArea(cell)}
			}
			served = append(served, c)
			all = append(all, cell)
		}
		site.Set(pws.DU{ID: du, Cells: served})
	}
	var sizes [][3]int
	var reported cells
	for _, m := range site.Restart(pws.GNB{ID: 1, Bits: 22}, all) {
		sizes = append(sizes, [3]int{len(m.Cells), len(m.TAIs), len(m.EmergencyAreas)})
		reported = append(reported, m.Cells...)
	}
	same(t, sizes, [][3]int{{2048, 2048, 0}, {708, 708, 256}, {244, 244, 44}})
	same(t, reported, all)
}

func TestContentPeriodAndCountDecideTheRequests(t *testing.T) {
	const cmas, etws = 4370, 4353
	for _, c := range []struct {
		identifier, period, count uint16
		concurrent, primary, text bool
		avoidZero                 bool
		want                      string
	}{
		{cmas, 5, 3, false, false, true, false, "SIB8×3 "},
		{cmas, 5, 0, true, false, true, false, "SIB8×0 "},
		{cmas, 5, 0, true, false, true, true, "SIB8×65535 "},
		{cmas, 5, 0, false, false, true, false, ""},
		{cmas, 0, 1, false, false, true, false, "SIB8×1 "},
		{cmas, 0, 2, true, false, true, false, ""},
		{cmas, 0, 0, true, false, true, false, ""},
		{cmas, 5, 3, true, false, false, false, ""},
		{cmas, 5, 3, true, true, true, false, "SIB6×3 SIB7×3 "},
		{etws, 5, 3, false, false, true, false, "SIB7×3 "},
		{etws, 5, 0, true, true, true, false, "SIB6×1 SIB7×65535 "},
		{etws, 0, 7, false, true, true, false, "SIB6×1 "},
		{etws, 5, 3, false, true, false, false, "SIB6×3 "},
	} {
		w := pws.Warning{
			ID: pws.WarningID{Identifier: c.identifier}, Period: uint32(c.period), Count: c.count, Concurrent: c.concurrent,
			Contents: []byte("without a coding scheme this is no text"),
		}
		if c.primary {
			w.Type = new(uint16)
		}
		if c.text {
			w.Coding = new(uint8)
		}
		got := ""
		for _, sib := range translate.SIBs(&w) {
			request, err := translate.Request(&w, sib, translate.Options{AvoidCountZero: c.avoidZero})
			if err != nil || request.Period != w.Period || *request.Information.Notification != w.ID {
				t.Errorf("%+v: got %+v, %v", c, request, err)
			}
			got += fmt.Sprintf("SIB%d×%d ", request.Information.SIB, request.Count)
		}
		if got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestUpdateAddsModifiesAndDeletesCells(t *testing.T) {
	cell := func(c pws.Cell) f1ap.ServedCell {
		return f1ap.ServedCell{Cell: c, TAC: new(pws.TAC(1)), PLMNs: []pws.PLMN{home.PLMN, shared.PLMN}}
	}
	before := translate.Announced(&f1ap.F1SetupRequest{Cells: []f1ap.ServedCell{cell(1), cell(2), cell(3)}})
	kept := slices.Clone(before)
	same(t, translate.Updated(before, &f1ap.GNBDUConfigurationUpdate{
		Delete: cells{1}, Modify: []f1ap.Modification{{Old: 2, New: cell(4)}}, Add: []f1ap.ServedCell{{Cell: 5}},
	}), []pws.ServedCell{{Cell: 3, TAIs: []pws.TAI{home, shared}}, {Cell: 4, TAIs: []pws.TAI{home, shared}}, {Cell: 5}})
	same(t, before, kept)
}
