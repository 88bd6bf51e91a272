package bench

import (
	"fmt"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// BenchmarkLockWaitForAnAlert corrects an alert in two languages, which has 512 DUs of 32 cells by the
// names of 64 areas.
func BenchmarkLockWaitForAnAlert(b *testing.B) {
	cfg := &config.Config{DUs: rig.LargeSite(512, 32)}
	var request alert.Request
	for i, du := range cfg.DUs {
		name := fmt.Sprint("Area ", i/8)
		request.Areas = append(request.Areas, name)
		for k := range du.Cells {
			du.Cells[k].Areas = []string{name}
		}
	}
	x := newBenchWith(b, cfg.DUs, watchedStore{})
	for _, du := range x.dus {
		du.link.Detach() // so that the alert waits for no answer
	}
	site := desk.Site{Site: cfg.AlertSite(rig.Node().PLMN, cfg.Details(), nil)}
	d := desk.Open(x.engine, desk.Options{
		Site: func() desk.Site { return site }, SentByAMF: func(pws.WarningID) bool { return false },
		Ended: func(*alert.Alert) {}, Trouble: func(err error) { b.Error(err) },
	})
	defer d.Close()
	request.Duration = "1h"
	must(d.Do(b.Context(), request))
	var waits samples
	for round := 0; b.Loop(); round++ {
		texts := []alert.Text{{Language: "en", Text: fmt.Sprint("Gate ", round)}, {Language: "de", Text: fmt.Sprint("Tor ", round)}}
		correction := alert.Request{Spec: alert.Spec{Update: "A1", Texts: texts}, DryRun: true}
		waits = append(waits, longestWait(x.engine, func() { must(d.Do(b.Context(), correction)) }))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(waits.quantile(0.5)/1000, "alert-ms")
}
