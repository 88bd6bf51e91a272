package fanout

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// This file is the engine as the gateway's desk of alerts uses it. Package bridge describes the methods.

// deskSide is how the desk gets at a deskEngine, which no other host can.
type deskSide = bridge.Hidden[bridge.Engine[Pending]]

type deskEngine struct{ engine *Engine }

// AwaitEvents only has to get the lock, which is held from an answer until the observer has its outcome.
func (d deskEngine) AwaitEvents() {
	d.engine.mu.Lock()
	defer d.engine.mu.Unlock()
}

func (d deskEngine) Check() error {
	d.engine.mu.Lock()
	defer d.engine.mu.Unlock()
	return d.engine.check()
}

func (d deskEngine) WithLock(work func(bridge.Locked[Pending])) {
	e := d.engine
	e.mu.Lock()
	defer e.settleAndUnlock()
	now := time.Now()
	e.followClock(now)
	work(locked{reading{e, now}})
}

// locked is the engine while the desk holds its lock.
type locked struct{ reading }

func (l locked) Listen(listener bridge.Listener) { l.engine.listener = listener }

func (l locked) Restored(t time.Time) time.Time {
	if l.engine.notes.rebase == nil {
		return t
	}
	return l.engine.notes.rebase(t)
}

func (l locked) SetNotes(notes []pws.Note) {
	if l.engine.life == running {
		l.engine.setNotes(notes)
	}
}

func (l locked) DoubtUnsent() {
	for _, d := range l.engine.dus {
		d.air.DoubtUnsent(l.engine.settings.RestoreLocal, time.Now())
	}
}

func (l locked) Carry(batch bridge.Batch) (Pending, error) {
	e := l.engine
	if err := checkEncoding(&batch); err != nil {
		return Pending{}, err
	}
	pending, err := e.carry(&batch, time.Now(), nil)
	if len(batch.Writes) > 0 {
		e.air.DropWithdrawals(batch.Alert) // the desk knows what its batch does to that alert
	}
	return pending, err
}

// addWithdrawal keeps the cells of a cancel for the listener.
func (e *Engine) addWithdrawal(j *job, key pws.Key, targets ...translate.Target) {
	if e.listener == nil {
		return
	}
	withdrawal := bridge.Withdrawal{Key: key, Alert: j.Alert}
	withdrawal.Cells = slices.Grow(withdrawal.Cells, len(targets))
	for _, target := range targets {
		withdrawal.Cells = append(withdrawal.Cells, target.Cells)
	}
	e.air.AddWithdrawal(withdrawal)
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
