package heap

import (
	"runtime"
	"runtime/metrics"
	"testing"
)

func awaitPercent(want uint64) {
	sample := []metrics.Sample{{Name: "/gc/gogc:percent"}}
	for metrics.Read(sample); sample[0].Value.Uint64() != want; metrics.Read(sample) {
		runtime.GC()
	}
}

func TestThePaceFollowsWhatIsLive(t *testing.T) {
	t.Setenv("GOGC", "")
	Pace()
	awaitPercent(400)
	large := make([]byte, 2*allowance)
	awaitPercent(50)
	runtime.KeepAlive(large)
	awaitPercent(400)

	if got := percentFor(allowance / 2); got != 100 {
		t.Errorf("half of the allowance may grow by %d%%", got)
	}
}
