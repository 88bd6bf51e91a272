package bench

import (
	"context"
	"fmt"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// BenchmarkPause restarts an inline gateway that keeps its associations, with one warning
// live in every cell. The pause is the longest that a message from the CU takes to reach a DU.
func BenchmarkPause(b *testing.B) {
	for _, size := range []int{1, 512, 4096} {
		b.Run(fmt.Sprint("dus=", size), func(b *testing.B) { pause(b, size) })
	}
}

func pause(b *testing.B, size int) {
	r := rig.New(b)
	// The limit is that of the packaged unit. The gateway inherits it.
	if err := syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{Cur: 65536, Max: 65536}); err != nil {
		b.Skip("this needs 65,536 descriptors: ", err)
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Hour)
	b.Cleanup(cancel)
	r.Ctx = ctx
	r.Config.Network.Heartbeat = 5 * time.Minute
	r.Config.Network.PeerTimeout = time.Hour // the peers share the processor
	r.Config.DUs = rig.LargeSite(size, 3)
	dus := r.Config.Site(rig.Node().PLMN)
	systemd := r.UnderSystemd()
	all := []rig.Wires{r.StartWired(2)}
	for _, du := range dus[1:] {
		all = append(all, all[0].WithDU(du))
	}
	warnAll := func(serial uint16) {
		all[0].AMF.Tell(rig.Alert(serial, rig.Everywhere()))
		for _, w := range all {
			w.DU.Tell(w.Cells.Answer(rig.Next[*f1ap.WriteReplaceWarningRequest](w.DU)))
		}
		rig.Same(b, "completed cells", len(rig.Next[*ngap.WriteReplaceWarningResponse](all[0].AMF).Completed.Cells), 3*size)
	}
	warnAll(1)
	systemd.AwaitStored(2 + 2 + 2*size)

	var pauses samples
	for last := all[size-1]; b.Loop(); {
		var restarted atomic.Bool
		longest := make(chan time.Duration)
		go func() {
			var most time.Duration
			for over := false; !over; time.Sleep(rest) {
				start := time.Now()
				over = restarted.Load()
				must(0, last.CUF1.Write(transport.Message{Data: []byte{0xff}}))
				must(last.DU.Read())
				most = max(most, time.Since(start))
			}
			longest <- most
		}()
		systemd.Restart(syscall.SIGTERM)
		restarted.Store(true)
		pauses = append(pauses, <-longest)
	}
	warnAll(2)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(pauses.quantile(0.5)/1000, "pause-ms")
}
