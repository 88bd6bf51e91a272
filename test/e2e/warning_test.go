// Package e2e tests the built gateway from outside, over a real transport.
package e2e

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }

func TestWarningReachesItsAreaAndIsAnsweredInItsForm(t *testing.T) {
	t.Parallel()
	r := rig.New(t).Start()
	type list = ngap.AreaList[pws.Cell]
	for serial, c := range []struct {
		area  pws.Area
		onAir []pws.Cell
		want  list
	}{
		{rig.Everywhere(), rig.All(), list{Cells: rig.All()}},
		{pws.Area{Cells: []pws.Cell{rig.B2, 5, rig.A1, rig.B2}}, []pws.Cell{rig.A1, rig.B2}, list{Cells: []pws.Cell{rig.A1, rig.B2}}},
		{pws.Area{TAIs: []pws.TAI{rig.TAI(99), rig.TAI(2)}}, []pws.Cell{rig.A2, rig.B1, rig.B2}, list{
			TAIs: []ngap.Group[pws.TAI, pws.Cell]{{Area: rig.TAI(2), Cells: []pws.Cell{rig.A2, rig.B1, rig.B2}}},
		}},
		{pws.Area{EmergencyAreas: []pws.EmergencyArea{7, 8}}, []pws.Cell{rig.A1, rig.B1, rig.C1}, list{
			EmergencyAreas: []ngap.Group[pws.EmergencyArea, pws.Cell]{
				{Area: 7, Cells: []pws.Cell{rig.A1, rig.B1}}, {Area: 8, Cells: []pws.Cell{rig.B1, rig.C1}},
			},
		}},
		{pws.Area{TAIs: []pws.TAI{rig.TAI(99)}}, nil, list{}},
	} {
		alert := rig.Alert(uint16(serial), c.area)
		response, err := r.GNBs[0].Write(r.Ctx, alert)
		r.Check(err)
		rig.Same(t, "completed", response.Completed, c.want)
		rig.Same(t, "on air", r.OnAir(alert.Warning.ID), c.onAir)
		rig.Same(t, "cancelled", r.Cancel(alert.Warning.ID, rig.Everywhere()), c.onAir)
		rig.Same(t, "on air after the cancel", r.OnAir(alert.Warning.ID), nil)
	}
}

func TestLongestWarningPassesByteForByte(t *testing.T) {
	t.Parallel()
	r := rig.New(t).Start()
	alert := rig.Alert(1, rig.Everywhere())
	alert.Warning.Contents = bytes.Repeat([]byte("0123456789ab"), pws.MaxContents/12)
	alert.Warning.Coordinates = bytes.Repeat([]byte("geo-fence points"), pws.MaxCoordinates/16)
	rig.Same(t, "completed", r.Write(alert), rig.All())
	got := r.DUs[2].OnAir(rig.C1)[0]
	rig.Same(t, "text", got.Contents, alert.Warning.Contents)
	rig.Same(t, "coordinates", got.Coordinates, alert.Warning.Coordinates)
}

func TestLargestGNBWithTheLongestList(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	r.Config.DUs = rig.LargeSite(32, pws.MaxCellsPerDU)
	r.Start()
	var area pws.Area
	for i := range uint64(65535) { // ours are the last
		area.Cells = append(area.Cells, pws.NewCell(rig.Node().PLMN, 412<<14-65535+i))
	}
	alert := rig.Alert(1, area)
	rig.Same(t, "completed", r.Write(alert), area.Cells[65535-pws.MaxCells:])
	rig.Same(t, "cancelled", r.Cancel(alert.Warning.ID, area), area.Cells[65535-pws.MaxCells:])
}

func TestCancelAllStopsEverythingInItsArea(t *testing.T) {
	t.Parallel()
	r := rig.New(t).Start()
	first := rig.Alert(1, rig.Everywhere())
	second := rig.Alert(2, rig.Everywhere())
	r.Write(first)
	r.Write(second)
	response, err := r.GNBs[0].Cancel(r.Ctx, &ngap.PWSCancelRequest{Area: pws.Area{Cells: []pws.Cell{rig.A1, rig.C1}}, CancelAll: true})
	r.Check(err)
	rig.Same(t, "cancelled", response.Cancelled.Cells, []pws.CellCount{{Cell: rig.A1}, {Cell: rig.C1}})
	rig.Same(t, "first", r.OnAir(first.Warning.ID), []pws.Cell{rig.A2, rig.B1, rig.B2})
	rig.Same(t, "second", r.OnAir(second.Warning.ID), []pws.Cell{rig.A2, rig.B1, rig.B2})
}

func TestRestartAndFailureReachEveryAMF(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	r.AddAMF()
	r.Start()
	r.Links[0].Tell(r.DUs[0].Restart(rig.A1, rig.A2))
	r.Links[1].Tell(&f1ap.PWSFailureIndication{Failed: []pws.CellCount{{Cell: rig.B2}}})
	for _, gnb := range r.GNBs {
		rig.Same(t, "restart", rig.Expect[*ngap.PWSRestartIndication](r, gnb.Association), &ngap.PWSRestartIndication{
			Cells: []pws.Cell{rig.A1, rig.A2}, Node: rig.Node(),
			TAIs: []pws.TAI{rig.TAI(1), rig.TAI(2)}, EmergencyAreas: []pws.EmergencyArea{7},
		})
		rig.Same(t, "failure", rig.Expect[*ngap.PWSFailureIndication](r, gnb.Association),
			&ngap.PWSFailureIndication{Cells: []pws.Cell{rig.B2}, Node: rig.Node()})
	}
}

func TestOutcomeIsLoggedOnOneLineOfJSON(t *testing.T) {
	t.Parallel()
	r := rig.New(t).Start()
	r.Links[2].Leave(r.Ctx)
	rig.Expect[*ngap.PWSFailureIndication](r, r.GNBs[0].Association)
	r.Write(rig.Alert(0x3000, rig.Everywhere()))

	type outcome struct {
		Level, Action      string
		Identifier, Serial int
		Asked              int     `json:"cells_asked"`
		Confirmed          int     `json:"cells_confirmed"`
		Away               int     `json:"cells_du_away"`
		Took               float64 `json:"took_ms"`
	}
	var got outcome
	r.Check(json.Unmarshal([]byte(r.Gateway.AwaitLine("warning outcome")), &got))
	if got.Took <= 0 {
		t.Errorf("took %v ms", got.Took)
	}
	rig.Same(t, "line", got, outcome{"warn", "write", 4380, 0x3000, 5, 4, 1, got.Took})
}
