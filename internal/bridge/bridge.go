// Package bridge is what passes between the desk of alerts and the engine. It lets the desk see
// more of the engine than a host does, and keeps that out of the public API.
//
// The desk works with the engine's lock held, so what it reads of the Air still holds when it hands
// over a Batch. At other times, its Listener hears of whatever else changes an alert.
//
// Slices of cells are ascending, shared, and never modified.
package bridge

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Engine is what the gateway can ask of the engine, and other hosts cannot. Pending is how the engine
// returns the outcomes of a batch.
type Engine[Pending any] interface {
	// WithLock calls work with the engine's lock held. The function must not call the engine in any other way.
	WithLock(work func(Locked[Pending]))

	// AwaitEvents returns once the observer has had the events of all that anybody may have been answered.
	AwaitEvents()

	// Check returns the first of the engine's invariants that does not hold, or nil. It is for tests.
	Check() error
}

// Locked is the engine while its lock is held.
type Locked[Pending any] interface {
	Air

	// Listen sets the engine's one Listener.
	Listen(Listener)

	// Restored returns a stored time as this engine reckons it. Like the times of stored warnings, it
	// then goes by the monotonic clock.
	Restored(time.Time) time.Time

	// SetNotes stores notes without waiting for the disk.
	SetNotes([]pws.Note)

	// DoubtUnsent is for a start after a crash. The engine restores a warning to a cell that returns before
	// it saves that, so each cell that is stored as lacking such a warning may have it.
	DoubtUnsent()

	// Carry begins a batch. It fails, and does nothing, if a request cannot be encoded or the engine is closed.
	Carry(Batch) (Pending, error)
}

// Listener is called with the engine's lock held. The notes that it returns are stored in one
// transaction with the change that it was told of.
type Listener interface {
	// Withdrawn is not told what a batch does to the alert that it writes.
	Withdrawn([]Withdrawal, Air) []pws.Note

	// Renamed is given the new identity of each cell that has changed its own.
	Renamed(map[pws.Cell]pws.Cell) []pws.Note

	// ClockSet says that the wall clock has jumped.
	ClockSet(now time.Time) []pws.Note
}

// Withdrawal says that a request has cancelled or replaced a warning in cells, or with the key of
// Cancel-all every warning. The cells of a cancel need not have had the warning.
type Withdrawal struct {
	Key   pws.Key
	Alert string       // the only alert that it concerns, or "" for any
	Cells [][]pws.Cell // a list for each DU
}

// Hidden lets a public type carry a value that only this module can get at. The type embeds it under
// an unexported alias.
type Hidden[T any] struct{ value T }

// Hide wraps a value.
func Hide[T any](value T) Hidden[T] { return Hidden[T]{value} }

func (h Hidden[T]) reveal() T { return h.value }

// Reveal returns the value that is hidden in a holder.
func Reveal[T any](holder interface{ reveal() T }) T { return holder.reveal() }
