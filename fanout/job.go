package fanout

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// job is a request on its way to an Outcome.
type job struct {
	Outcome
	order uint64
	plan  translate.Plan
	parts []part
	open  int // what the outcome still waits for: waiters, and the dispatch itself

	amf       *AMF      // nil if the engine acts on its own
	origin    *origin   // nil unless it comes from a Batch
	continues time.Time // as in Taken
	notice    *ngap.Diagnostics
	load      int
	concluded chan struct{} // nil unless it comes from Submit or Carry
}

// part is a job on one DU.
type part struct {
	job    *job
	du     *du
	result *Result
	fresh  [2][]pws.Cell // for each SIB of a write, the cells in which it is no duplicate
}

// waiter is a part's interest in some cells of a transaction, which may be that
// of an earlier duplicate.
type waiter struct {
	part    *part
	cells   []pws.Cell
	settled bool // the job no longer waits
}

// start numbers a job and divides it among its DUs. Follow it with dispatched.
func (e *Engine) start(j *job, plan translate.Plan) []part {
	j.order = e.air.NextOrder()
	j.plan = plan
	j.open = 1
	e.openJobs++
	j.Results = make([]Result, len(plan.Targets))
	parts := make([]part, len(plan.Targets))
	j.load = 4096 + 8*air.Entries(j.Area)
	for i, target := range plan.Targets {
		j.Results[i] = Result{DU: target.DU, Asked: target.Cells, Confirmed: target.Cells}
		parts[i] = part{job: j, du: e.dus[target.DU], result: &j.Results[i]}
		j.load += 1024 + 16*len(target.Cells)
	}
	if j.Warning != nil {
		j.load += 2 * len(j.Warning.Contents)
	}
	if j.amf != nil {
		j.amf.load += j.load
	}
	j.parts = parts
	return parts
}

// startOwn starts a job of the engine's own, on one DU.
func (e *Engine) startOwn(action Action, id pws.WarningID, d *du, cells []pws.Cell) *part {
	j := &job{Outcome: Outcome{Action: action, ID: id, Arrived: time.Now()}}
	return &e.start(j, translate.Plan{Targets: []translate.Target{{DU: d.ID, Cells: cells}}})[0]
}

func (e *Engine) dispatched(j *job) {
	j.Dispatched = time.Since(j.Arrived)
	e.release(j)
	if harmful := e.air.Limit(j.Arrived); harmful > 0 {
		e.notify("past the limit of %d, %d warnings that were running or owed a cancel are forgotten; a cancel still reaches them",
			air.MaxWarnings, harmful)
	}
}

func (p *part) await(t *transaction, cells []pws.Cell) {
	t.waiters = append(t.waiters, waiter{part: p, cells: cells})
	p.job.open++
}

// miss takes cells out of what the part reports.
func (p *part) miss(cells []pws.Cell, reason Reason) {
	if len(cells) == 0 {
		return
	}
	p.result.Confirmed = sorted.Minus(p.result.Confirmed, cells)
	// A DU has one reason, so a fault of the whole DU goes before that of a cell.
	if old := p.result.Reason; old == "" || old == NotListed || ((old == OutOfService || old == Missing) && reason != NotListed) {
		p.result.Reason = reason
	}
}

// addCounts takes the counts of some of a cancel's cells, which are ascending.
func (p *part) addCounts(counts []pws.CellCount) {
	if r := p.result; len(r.Counts) == 0 {
		r.Counts = counts
	} else if len(counts) > 0 {
		r.Counts = slices.Concat(r.Counts, counts)
		slices.SortFunc(r.Counts, func(a, b pws.CellCount) int { return cmp.Compare(a.Cell, b.Cell) })
	}
}

// settle gives a transaction's outcome to the jobs that still wait for it.
func (e *Engine) settle(t *transaction, a answer) {
	for i := range t.waiters {
		if w := &t.waiters[i]; !w.settled {
			w.settled = true
			w.part.miss(sorted.Minus(w.cells, a.cells), a.reason)
			w.part.addCounts(a.counts)
			if len(a.cells) > 0 {
				w.part.result.Answered = time.Since(w.part.job.Arrived)
			}
			e.release(w.part.job)
		}
	}
	if len(t.du.heldCancels) > 0 {
		e.wake(t.du)
	}
}

func (e *Engine) release(j *job) {
	j.open--
	switch {
	case j.open > 0:
	case j.amf == nil:
		e.conclude(j)
	default:
		e.afterSave(func() { e.conclude(j) })
	}
}

// conclude answers the AMF, if one asked, and reports the outcome.
func (e *Engine) conclude(j *job) {
	for i := 0; j.Warning != nil && i < len(j.parts); i++ {
		// A cell may have left service since it confirmed.
		p := &j.parts[i]
		p.miss(sorted.Minus(p.result.Confirmed, p.du.Operating), OutOfService)
	}
	j.parts = nil
	if j.amf != nil {
		j.amf.reply(j.response())
		j.amf.load -= j.load
		e.answered.Broadcast()
	}
	j.Took = time.Since(j.Arrived)
	e.tell(&j.Outcome)
	if j.concluded != nil {
		close(j.concluded)
	}
	e.openJobs--
	if e.openJobs == 0 && e.idle != nil {
		close(e.idle)
		e.idle = nil
	}
}

func (j *job) response() ngap.Message {
	if j.Action == Write {
		cells := make([][]pws.Cell, len(j.Results))
		for i, r := range j.Results {
			cells[i] = r.Confirmed
		}
		return &ngap.WriteReplaceWarningResponse{ID: j.ID, Completed: j.plan.Completed(cells), Diagnostics: j.notice}
	}
	counts := make([][]pws.CellCount, len(j.Results))
	for i, r := range j.Results {
		counts[i] = r.Counts
	}
	return &ngap.PWSCancelResponse{ID: j.ID, Cancelled: j.plan.Cancelled(counts), Diagnostics: j.notice}
}
