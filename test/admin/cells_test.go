package admin

import (
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func problemCodes(s view.Status) (codes []string) {
	for _, problem := range s.Problems {
		codes = append(codes, problem.Code)
	}
	return codes
}

func TestCellOutOfServiceShowsInTheStatusTheMetricsAndTheJournal(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	r.Links[0].Tell(&f1ap.GNBDUConfigurationUpdate{Status: []f1ap.CellStatus{{Cell: rig.A1}}})
	rig.Expect[*ngap.PWSFailureIndication](r, r.GNBs[0].Association)

	entry := decode[view.Entry](r, "POST /api/v1/warnings", `{"text": "Flood drill"}`)
	rig.Same(t, "missed", entry.Missed, map[fanout.Reason]int{fanout.OutOfService: 1})
	status := decode[view.Status](r, "GET /api/v1/status", "")
	rig.Same(t, "problems", problemCodes(status), []string{"cells_out_of_service"})
	rig.Same(t, "cell", status.DUs[0].Cells[0].OutOfService && status.DUs[0].Cells[0].Failed, true)
	_, metrics := call(r, "GET /metrics", "")
	rig.Same(t, "gauge", strings.Contains(metrics, "\ncu_pwsgw_cells_out_of_service 1\n"), true)
	rig.Command(t, "status", "--config", r.Path, "--cells").AwaitLine(rig.A1.String(), "out of service")
}

func TestTwoDUsWithOneIDAreAProblem(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	r.Connect(sim.NewDU(pws.DU{ID: 3, Cells: []pws.ServedCell{{Cell: rig.C1 + 1, TAIs: []pws.TAI{rig.TAI(3)}}}}))
	rig.Same(t, "failed", rig.Expect[*ngap.PWSFailureIndication](r, r.GNBs[0].Association).Cells, []pws.Cell{rig.C1})
	rig.Same(t, "problems", problemCodes(decode[view.Status](r, "GET /api/v1/status", "")), []string{"cells_missing", "du_id_clash"})
}
