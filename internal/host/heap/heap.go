// Package heap paces the garbage collector for a gateway.
//
// By default the heap may grow to twice what is live. That is too little for a small site, where
// a busy relay then collects a hundred times a second and warnings wait for that. It is too much
// for a large one, where half of the memory would be garbage.
package heap

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// allowance is the size to which the heap may grow however little is live.
const allowance = 20 << 20

// Pace sets the collector's percentage now and after each collection, unless GOGC has set it.
func Pace() {
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(percentFor(live[0].Value.Uint64()))
	// Nothing refers to this object, so its cleanup follows the next collection.
	runtime.AddCleanup(new(*byte), func(struct{}) { Pace() }, struct{}{})
}

// percentFor returns by how much a heap may grow before it is collected. The runtime multiplies
// its own least heap of 4 MiB by that, so a higher one than 400 would exceed the allowance.
func percentFor(live uint64) int {
	return min(400, max(50, int(100*allowance/max(live, 1))-100))
}
