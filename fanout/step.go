package fanout

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// This file is the engine as the gateway's desk of alerts uses it. Package bridge describes the methods.

// deskSide is how the desk gets at a stepper, which no other host can.
type deskSide = bridge.Hidden[bridge.Engine[Pending]]

type stepper struct{ engine *Engine }

func (s stepper) AwaitEvents() {
	s.engine.mu.Lock()
	defer s.engine.mu.Unlock()
}

func (s stepper) WithLock(work func(bridge.Locked[Pending])) {
	e := s.engine
	e.mu.Lock()
	defer e.unlock()
	now := time.Now()
	e.followClock(now)
	work(step{reading{e, now}})
}

// step is the engine while the desk holds its lock.
type step struct{ reading }

func (s step) Listen(listener bridge.Listener) { s.engine.listener = listener }

func (s step) Restored(t time.Time) time.Time {
	if s.engine.notes.rebase == nil {
		return t
	}
	return s.engine.notes.rebase(t)
}

func (s step) Note(notes []pws.Note) {
	if !s.engine.closed {
		s.engine.setNotes(notes)
	}
}

func (s step) Carry(batch bridge.Batch) (Pending, error) {
	e := s.engine
	if err := checkEncoding(&batch); err != nil {
		return Pending{}, err
	}
	pending, err := e.carry(&batch, time.Now(), nil)
	for _, w := range e.air.TakeWithdrawals() {
		own := len(batch.Writes) > 0 && w.Alert == batch.Alert
		if !own {
			e.air.NoteWithdrawal(w)
		}
	}
	return pending, err
}

// noteWithdrawal keeps the cells of a cancel for the listener.
func (e *Engine) noteWithdrawal(j *job, key pws.Key, targets ...translate.Target) {
	if e.listener == nil {
		return
	}
	withdrawal := bridge.Withdrawal{Key: key, Alert: j.Alert}
	withdrawal.Cells = slices.Grow(withdrawal.Cells, len(targets))
	for _, target := range targets {
		withdrawal.Cells = append(withdrawal.Cells, target.Cells)
	}
	e.air.NoteWithdrawal(withdrawal)
}

// tellWithdrawals tells the listener where warnings have been cancelled or replaced.
func (e *Engine) tellWithdrawals() {
	withdrawals := e.air.TakeWithdrawals()
	if e.listener != nil && len(withdrawals) > 0 {
		e.setNotes(e.listener.Withdrawn(withdrawals, reading{e, time.Now()}))
	}
}

// tellRenamed tells the listener of new identities, after all that has happened under the old ones.
func (e *Engine) tellRenamed(renamed map[pws.Cell]pws.Cell) {
	e.tellWithdrawals()
	if e.listener != nil {
		e.setNotes(e.listener.Renamed(renamed))
	}
}
