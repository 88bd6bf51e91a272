package fanout

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// This file follows a request from its arrival to its Outcome.

// job is a request on its way to an Outcome.
type job struct {
	Outcome
	order  uint64
	plan   translate.Plan
	shares []share
	open   int // what the outcome still waits for: waiters, and the dispatch itself

	amf         *AMF // if an AMF has asked
	diagnostics *ngap.Diagnostics
	load        int

	batch     *bridge.Batch // if it is a write or a stop of an alert
	concluded chan struct{} // if a person has asked
}

// share is a job on one DU.
type share struct {
	job    *job
	du     *du
	result *Result
	fresh  [2][]pws.Cell // for each SIB of a write, the cells in which it is no duplicate
}

// waiter is a share's interest in some cells of a transaction, which may be that
// of an earlier duplicate.
type waiter struct {
	share *share
	cells []pws.Cell
	done  bool // the job no longer waits
}

func newJob(origin bridge.Origin, from string, arrived time.Time) *job {
	j := &job{Outcome: Outcome{From: from, Arrived: arrived, hiddenOrigin: bridge.Hide(origin)}}
	if origin.Asker.IsPerson() {
		j.concluded = make(chan struct{})
	}
	return j
}

func (j *job) asker() bridge.Asker { return bridge.Reveal(&j.Outcome).Asker }

// start numbers a job and divides it among the DUs of its plan. It has no outcome before the engine has settled.
func (e *Engine) start(j *job) {
	j.order = e.air.NextOrder()
	j.open = 1
	e.openJobs++
	e.begun = append(e.begun, j)
	j.Results = make([]Result, len(j.plan.Targets))
	j.shares = make([]share, len(j.plan.Targets))
	for i, target := range j.plan.Targets {
		d := e.dus[target.DU]
		// Every cell counts as confirmed until share.miss takes it out. No outcome is told before all are decided.
		j.Results[i] = Result{DU: d.ID, Asked: target.Cells, Confirmed: target.Cells}
		j.shares[i] = share{job: j, du: d, result: &j.Results[i]}
		d.air.Wake()
	}
	if j.amf != nil {
		j.load = j.memory()
		j.amf.load += j.load
	}
}

// memory returns about how many octets the job holds.
func (j *job) memory() int {
	octets := 4096 + 8*air.Entries(j.Area)
	for _, target := range j.plan.Targets {
		octets += 1024 + 16*len(target.Cells)
	}
	if j.Warning != nil {
		octets += 2 * len(j.Warning.Contents)
	}
	return octets
}

// startOwn starts a job of the engine's own, on one DU.
func (e *Engine) startOwn(action Action, id pws.WarningID, d *du, cells []pws.Cell) *share {
	j := newJob(bridge.Origin{Asker: bridge.ByEngine}, "", time.Now())
	j.Action = action
	j.ID = id
	j.plan.Targets = []translate.Target{{DU: d.ID, Cells: cells}}
	e.start(j)
	return &j.shares[0]
}

func (s *share) await(t *transaction, cells []pws.Cell) {
	t.waiters = append(t.waiters, waiter{share: s, cells: cells})
	s.job.open++
}

// miss takes cells out of what the share reports.
func (s *share) miss(cells []pws.Cell, reason Reason) {
	if len(cells) == 0 {
		return
	}
	s.result.Confirmed = sorted.Minus(s.result.Confirmed, cells)
	if reason.outranks(s.result.Reason) {
		s.result.Reason = reason
	}
}

// outranks chooses the one reason that a DU has. A fault of the whole DU goes before that of a cell.
func (r Reason) outranks(earlier Reason) bool {
	switch earlier {
	case "", NotListed:
		return true
	case OutOfService, Missing:
		return r != NotListed
	}
	return false
}

// addCounts takes the counts of some of a cancel's cells, which are ascending.
func (s *share) addCounts(counts []pws.CellCount) {
	r := s.result
	switch {
	case len(r.Counts) == 0:
		r.Counts = counts
	case len(counts) > 0:
		r.Counts = slices.Concat(r.Counts, counts)
		slices.SortFunc(r.Counts, func(a, b pws.CellCount) int { return cmp.Compare(a.Cell, b.Cell) })
	}
}

// answerWaiters gives a transaction's outcome to the jobs that still wait for it.
func (e *Engine) answerWaiters(t *transaction, a answer) {
	for i := range t.waiters {
		w := &t.waiters[i]
		if w.done {
			continue
		}
		w.done = true
		w.share.miss(sorted.Minus(w.cells, a.cells), a.reason)
		w.share.addCounts(a.counts)
		if len(a.cells) > 0 {
			w.share.result.Answered = time.Since(w.share.job.Arrived)
		}
		e.release(w.share.job)
	}
	t.du.air.Wake() // a held cancel may wait for it too
}

// release ends one wait of a job. After the last, whoever has asked is answered once the state is saved.
func (e *Engine) release(j *job) {
	j.open--
	switch {
	case j.open > 0:
	case j.asker() == bridge.ByEngine:
		e.conclude(j)
	default:
		e.afterSave(func() { e.conclude(j) })
	}
}

// conclude answers the AMF, if one asked, and reports the outcome.
func (e *Engine) conclude(j *job) {
	if j.Warning != nil {
		j.missCellsThatHaveLeftService()
	}
	j.shares = nil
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

func (j *job) missCellsThatHaveLeftService() {
	for i := range j.shares {
		s := &j.shares[i]
		s.miss(sorted.Minus(s.result.Confirmed, s.du.Operating), OutOfService)
	}
}

func (j *job) response() ngap.Message {
	if j.Action == Write {
		cells := make([][]pws.Cell, len(j.Results))
		for i, r := range j.Results {
			cells[i] = r.Confirmed
		}
		completed := j.plan.Completed(cells)
		return &ngap.WriteReplaceWarningResponse{ID: j.ID, Completed: completed, Diagnostics: j.diagnostics}
	}
	counts := make([][]pws.CellCount, len(j.Results))
	for i, r := range j.Results {
		counts[i] = r.Counts
	}
	return &ngap.PWSCancelResponse{ID: j.ID, Cancelled: j.plan.Cancelled(counts), Diagnostics: j.diagnostics}
}
