package fanout

import (
	"errors"
	"fmt"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file states what always holds between two operations. The model tests hold the engine to it.

func (e *Engine) check() error {
	if e.life != running {
		return nil
	}
	if len(e.begun) > 0 {
		return errors.New("a job has begun, and the engine has not settled")
	}
	if err := errors.Join(e.air.Check(), e.site.Check()); err != nil {
		return err
	}
	keys := e.air.Keys()
	for _, d := range e.dus {
		if err := errors.Join(d.checkTransactions(), d.checkFacts(keys)); err != nil {
			return fmt.Errorf("DU %d: %w", d.ID, err)
		}
	}
	return nil
}

func (d *du) checkTransactions() error {
	if d.Attached != (d.link != nil) {
		return errors.New("the site and the engine differ on whether it is attached")
	}
	if d.link == nil {
		if len(d.queue)+len(d.waitingWrites)+len(d.heldCancels) > 0 {
			return errors.New("it is away, and a request waits for it")
		}
		return nil
	}
	for _, t := range d.queue {
		if !t.phase.isQueued() {
			return fmt.Errorf("a transaction is in the queue in the phase %d", t.phase)
		}
	}
	for _, t := range d.ids.open() {
		if t.phase.isQueued() || t.phase == finished {
			return fmt.Errorf("a transaction has an ID in the phase %d", t.phase)
		}
	}
	return nil
}

// checkFacts holds the DU's facts against its transactions.
func (d *du) checkFacts(keys []pws.Key) error {
	for _, key := range keys {
		for _, ticket := range d.air.InFlight(key.ID) {
			t := d.openTransaction(ticket)
			if t == nil || t.phase == overdue {
				return fmt.Errorf("%v is being sent, and no transaction awaits the answer", key)
			}
		}
		due, _ := d.air.DueCancel(key, d.Reachable(), d.Used)
		if len(due) > 0 {
			return fmt.Errorf("the cancel of %v is due in %v, and has not been sent", key, due)
		}
	}
	return nil
}
