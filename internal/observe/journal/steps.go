package journal

import (
	"sync"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file gathers the steps of warnings. Each DU's answer is a step, and writing a line for each
// would take processor time from the answers that follow.

const (
	// gatherTime is how long a step waits for others. It is shorter than the time that the
	// engine lets a change wait for the store, so that after a crash the journal is not behind the store.
	gatherTime = 5 * time.Millisecond

	maxGathered = 1024

	// stepSize is what a step is reckoned to take of the backlog. Its cells do not count, since it
	// shares them with the engine.
	stepSize = 256
)

// gathered are the steps that have yet to be queued.
type gathered struct {
	mu    sync.Mutex // is held while anything is queued, which keeps the order
	steps []fanout.Progress
	timer *time.Timer
}

// Progress records a step of a warning.
func (j *Journal) Progress(step fanout.Progress) {
	g := &j.gathered
	g.mu.Lock()
	defer g.mu.Unlock()
	g.steps = append(g.steps, step)
	switch len(g.steps) {
	case 1:
		g.timer.Reset(gatherTime)
	case maxGathered:
		j.queueSteps()
	}
}

// flush queues the steps that have been gathered.
func (j *Journal) flush() {
	j.gathered.mu.Lock()
	defer j.gathered.mu.Unlock()
	j.queueSteps()
}

// put queues an entry behind the steps that have been gathered.
func (j *Journal) put(entry func() view.Entry, size int) {
	j.gathered.mu.Lock()
	defer j.gathered.mu.Unlock()
	j.queueSteps()
	j.queue.Put(item{entries: func() []view.Entry { return []view.Entry{entry()} }}, size)
}

func (j *Journal) queueSteps() {
	steps := j.gathered.steps
	if len(steps) == 0 {
		return
	}
	j.gathered.steps = nil
	j.gathered.timer.Stop()
	names := j.options.Names()
	size := 0
	for i := range steps {
		size += stepSize + 16*len(steps[i].Counts)
	}
	j.queue.Put(item{entries: func() []view.Entry { return view.StepEntries(steps, names) }}, size)
}
