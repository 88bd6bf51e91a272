package bench

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// BenchmarkReport has a gateway report on 16,384 cells from a journal of 256 MiB. In that,
// one in a hundred writes is of the warning, or else all are, and must be decoded.
func BenchmarkReport(b *testing.B) {
	for _, serials := range []int{100, 1} {
		for _, dus := range []int{32, 4096} {
			b.Run(fmt.Sprintf("serials=%d/dus=%d", serials, dus), func(b *testing.B) {
				r := rig.New(b).WithAdmin()
				r.Config.DUs = rig.LargeSite(dus, 16384/dus)
				r.Config.Journal.MaxSize = 1 << 30
				fillJournal(r, serials)
				r.Launch()
				idle := r.Gateway.ProcessorTime()
				for b.Loop() {
					rig.Command(b, "report", "4380/0", "--format", "html", "--admin", r.AdminURL()).AwaitLine("Reached 16384 of 16384 cells")
				}
				b.ReportMetric((r.Gateway.ProcessorTime()-idle).Seconds()/float64(b.N), "cpu-s/op")
				b.ReportMetric(float64(r.Gateway.PeakMemory())/1e6, "peak-MB")
			})
		}
	}
}

// fillJournal writes what a gateway journals of each write: its arrival, its beginning, its outcome and its end.
func fillJournal(r *rig.Rig, serials int) {
	warning := rig.Alert(0, rig.Everywhere()).Warning
	arrived := time.Now().Add(-time.Hour)
	taken := fanout.Taken{Action: fanout.Write, From: "amf", ID: warning.ID, Warning: &warning, Arrived: arrived}
	outcome := fanout.Outcome{Action: fanout.Write, From: "amf", ID: warning.ID, Warning: &warning, Arrived: arrived}
	var began, ended []fanout.Progress
	for _, du := range r.Config.Site(rig.Node().PLMN) {
		cells := cellsOf(du)
		answered := time.Duration(du.ID) * time.Microsecond
		taken.Lacking = append(taken.Lacking, translate.Target{DU: du.ID, Cells: cells})
		outcome.Results = append(outcome.Results, fanout.Result{DU: du.ID, Asked: cells, Confirmed: cells, Answered: answered})
		began = append(began, fanout.Progress{Step: pws.Began, ID: warning.ID, DU: du.ID, Cells: cells, At: arrived.Add(answered)})
		ended = append(ended, fanout.Progress{Step: pws.Ended, Cause: pws.CountMade, ID: warning.ID, DU: du.ID, Cells: cells, At: arrived})
	}
	var names view.Names
	entries := []view.Entry{view.TakenEntry(&taken, names), view.StepEntries(began, names)[0], view.EntryOf(&outcome), view.StepEntries(ended, names)[0]}
	r.Check(os.MkdirAll(r.Config.JournalPath(), 0o700))
	for number, written := 1, 0; number <= 16; number++ {
		var file []byte
		for ; len(file) < 16<<20; written++ {
			arrived = arrived.Add(time.Second)
			for _, entry := range entries {
				entry.Format = view.JournalFormat
				entry.Time = arrived
				entry.Serial = uint16(written % serials)
				if entry.Content == nil {
					entry.Requested = arrived
				}
				file = append(append(file, must(json.Marshal(entry))...), '\n')
			}
		}
		r.Check(os.WriteFile(filepath.Join(r.Config.JournalPath(), fmt.Sprintf("%010d.jsonl", number)), file, 0o600))
	}
}
