package soak

import (
	"fmt"
	"os"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// enoughToFill is the number of requests whose first half has more short
// warnings than the gateway remembers. Below it, heap and store rightly grow.
const enoughToFill = 60_000

// sample is what the process uses, with the simulated peers.
type sample struct {
	heap, store             int // KiB
	goroutines, descriptors int
}

func (s sample) String() string {
	return fmt.Sprintf("heap %d KiB, store %d KiB, %d goroutines, %d descriptors", s.heap, s.store, s.goroutines, s.descriptors)
}

func measure(r *rig.Rig) sample {
	runtime.GC()
	runtime.GC() // pools empty in two steps
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	descriptors, err := os.ReadDir("/dev/fd")
	r.Check(err)
	// The file's length only ever doubles, so its blocks say more.
	var file syscall.Stat_t
	r.Check(syscall.Stat(r.Config.Store.Path, &file))
	return sample{int(memory.HeapAlloc >> 10), int(file.Blocks / 2), runtime.NumGoroutine(), len(descriptors)}
}

// settle returns a sample once associations that have ended are released, which
// no event announces. The same peers must then cost what they did at first.
func settle(r *rig.Rig, history []sample) sample {
	const slack = 2 // for an association that the first sample caught half made
	for {
		s := measure(r)
		if len(history) == 0 || (s.goroutines <= history[0].goroutines+slack && s.descriptors <= history[0].descriptors+slack) {
			return s
		}
		select {
		case <-time.After(20 * time.Millisecond):
		case <-r.Ctx.Done():
			r.T.Fatalf("%v, after %v at first", s, history[0])
		}
	}
}

// expectLevel holds the peaks of the second half against those of the first.
func expectLevel(t *testing.T, history []sample) {
	var peaks [2]sample
	for i, s := range history {
		peak := &peaks[2*i/len(history)]
		peak.heap = max(peak.heap, s.heap)
		peak.store = max(peak.store, s.store)
	}
	level := func(first, second int) bool { return second <= first+first/4+256 }
	if !level(peaks[0].heap, peaks[1].heap) || !level(peaks[0].store, peaks[1].store) {
		t.Errorf("the heap grew from %d to %d KiB, and the store from %d to %d KiB", peaks[0].heap, peaks[1].heap, peaks[0].store, peaks[1].store)
	}
}
