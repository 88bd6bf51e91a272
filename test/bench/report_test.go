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
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// BenchmarkReport has a gateway report on 16,384 cells from a journal of 256 MiB. In that,
// one in a hundred writes is of the warning, or else all are, and must be decoded.
func BenchmarkReport(b *testing.B) {
	for _, serials := range []int{100, 1} {
		for _, dus := range []int{32, 4096} {
			b.Run(fmt.Sprintf("serials=%d/dus=%d", serials, dus), func(b *testing.B) {
				r := rig.New(b).WithAdmin()
				r.Config.DUs, r.Config.Journal.MaxSize = rig.LargeSite(dus, 16384/dus), 1<<30
				fillJournal(r, serials)
				r.Launch()
				for b.Loop() {
					rig.Command(b, "report", "4380/0", "--format", "html", "--admin", r.AdminURL()).AwaitLine("Reached 16384 of 16384 cells")
				}
				b.ReportMetric(float64(r.Gateway.PeakMemory())/1e6, "peak-MB")
			})
		}
	}
}

func fillJournal(r *rig.Rig, serials int) {
	outcome := fanout.Outcome{Action: fanout.Write, From: "amf", Warning: &rig.Alert(0, rig.Everywhere()).Warning, Arrived: time.Now().Add(-time.Hour)}
	for _, du := range r.Config.Site(rig.Node().PLMN) {
		result := fanout.Result{DU: du.ID, Answered: time.Duration(du.ID) * time.Microsecond}
		for _, served := range du.Cells {
			result.Asked = append(result.Asked, served.Cell)
		}
		result.Confirmed = result.Asked
		outcome.Results = append(outcome.Results, result)
	}
	outcome.ID = outcome.Warning.ID
	entry, written := view.EntryOf(&outcome), 0
	r.Check(os.MkdirAll(r.Config.JournalPath(), 0o700))
	for number := 1; number <= 16; number++ {
		var file []byte
		for ; len(file) < 16<<20; written++ {
			entry.Time, entry.Serial = entry.Time.Add(time.Second), uint16(written%serials)
			file = append(append(file, must(json.Marshal(entry))...), '\n')
		}
		r.Check(os.WriteFile(filepath.Join(r.Config.JournalPath(), fmt.Sprintf("%010d.jsonl", number)), file, 0o600))
	}
}
