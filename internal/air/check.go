package air

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
)

// This file states what always holds between two operations of the engine. The model tests hold the engine to it.

// Check returns the first invariant that does not hold, or nil.
func (s *State) Check() error {
	if s.due.next < len(s.due.dus) {
		return errors.New("a DU has changed, and has not been looked at")
	}
	for key, w := range s.warnings {
		if len(w.dus) == 0 {
			return fmt.Errorf("%v is remembered for no DU", key)
		}
		for d, e := range s.entriesOf(key) {
			if err := d.check(e, w); err != nil {
				return fmt.Errorf("%v on DU %d: %w", key, d.id, err)
			}
		}
	}
	return nil
}

func (d *DU) check(e *entry, w *warning) error {
	switch {
	case e == nil || e.warning != w:
		return errors.New("the warning and the DU do not know of the same entry")
	case len(e.cells()) == 0:
		return errors.New("the entry is empty")
	case !e.wanted.isSound() || !e.sent.isSound() || !e.named.isSound() || !e.told.isSound():
		return errors.New("a group is empty, or its cells are not ascending")
	case !earliest(w.nextExpiry, d.firstExpiry(e)).Equal(w.nextExpiry):
		return errors.New("something runs out before the warning is looked at again")
	}
	for i := range e.sent {
		if err := e.sent[i].value.check(); err != nil {
			return fmt.Errorf("in %v: %w", e.sent[i].cells, err)
		}
	}
	return nil
}

func (t *transmission) check() error {
	sendsNextTurn := t.state == confirmed && t.inTurns()
	mayAwait := t.state == sending || t.owed() || sendsNextTurn
	switch {
	case t.state == unsent:
		return errors.New("a transmission is unsent")
	case t.notOwed() && (t.Write == nil || t.cancel != owedCancel{}):
		return errors.New("a transmission has the marks of a cancel, and is owed none")
	case t.state == sending && t.awaits == 0:
		return errors.New("a write is being sent, and no answer is awaited")
	case t.awaits != 0 && !mayAwait:
		return fmt.Errorf("an answer is awaited in the state %s", publicStates[t.state])
	case !t.turn().IsSound():
		return fmt.Errorf("the turn %+v cannot be", t.turn())
	}
	return nil
}

func (g groups[T]) isSound() bool {
	for _, one := range g {
		isSet := slices.Equal(one.cells, sorted.Set(slices.Clone(one.cells)))
		if len(one.cells) == 0 || !isSet {
			return false
		}
	}
	return true
}
