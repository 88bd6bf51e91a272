package testenv

import (
	"runtime"
	"testing"
)

// Allocated returns how many bytes the process allocates while f runs.
func Allocated(f func()) int {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return int(after.TotalAlloc - before.TotalAlloc)
}

// InProportion fails the test if parse allocates more than an input of size
// octets can justify.
func InProportion(t testing.TB, size int, parse func()) {
	t.Helper()
	// Other goroutines allocate too, so only an excess that repeats counts.
	limit := 64*size + 16<<10
	if Allocated(parse) <= limit {
		return
	}
	n := min(Allocated(parse), Allocated(parse))
	if n > limit {
		t.Fatalf("%d octets of input cost %d of memory", size, n)
	}
}
