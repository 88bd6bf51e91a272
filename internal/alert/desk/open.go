package desk

import (
	"context"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file starts and stops a Desk, and has it go on with what an earlier process has left.

// Open starts a desk on an engine that has no DU attached yet. It cannot fail: what cannot be read goes to Trouble.
func Open(engine *fanout.Engine, options Options) *Desk {
	d := &Desk{options: options, engine: engine, book: alert.NewBook()}
	stored, stale := engine.Notes()
	bridge.Reveal(engine).WithLock(func(s locked) {
		s.Listen(listener{d})
		d.load(s, stored, stale)
	})
	tookLedger := d.takeLedger()

	// Until the store has that the book is open, a crash would pass for a clean stop.
	saving, cancel := context.WithTimeout(context.Background(), saveWait)
	defer cancel()
	_ = d.awaitDisk(saving) // the status says if the store fails

	var ctx context.Context
	ctx, d.stop = context.WithCancel(context.Background())
	d.watching.Go(func() { d.watch(ctx, tookLedger) })
	return d
}

func (d *Desk) load(s locked, stored []pws.Note, stale bool) {
	migrated, err := d.book.Load(stored, alert.Loading{Air: s, Restored: s.Restored})
	s.SetNotes(migrated)
	if err != nil {
		d.options.Trouble(err)
	}
	if d.book.WasLeftOpen() || stale {
		s.DoubtUnsent()
	}
	at := slices.IndexFunc(stored, func(item pws.Note) bool { return item.Key == intentKey })
	if at >= 0 {
		if err := d.recoverIntent(s, stored[at].Value, stale); err != nil {
			d.options.Trouble(fmt.Errorf("an alert that was being sent at a crash is lost: %w", err))
		}
	}
	d.sweep(s)
	d.store(s, d.book.Opened(stale))
}

func (d *Desk) sweep(s locked) { d.store(s, d.book.Sweep(s, time.Now())) }

// takeLedger takes in the ledger of an earlier release, and reports whether there was one.
func (d *Desk) takeLedger() bool {
	file, err := readLedger(d.options.Ledger)
	if err != nil {
		d.options.Trouble(err)
	}
	if file == nil {
		return false
	}
	d.withLock(func(s locked) {
		entries, outdated := d.book.TakeLedger(file.Messages, alert.Loading{Air: s})
		d.store(s, entries)
		for _, name := range outdated {
			d.stopOutdated(s, name)
		}
	})
	return true
}

// stopOutdated stops an alert of a ledger whose message has been updated, if it is still on air.
func (d *Desk) stopOutdated(s locked, name string) {
	d.sweep(s)
	a, _ := d.book.Alert(name)
	if a == nil || a.State != alert.Live {
		return
	}
	request := &alert.Resolved{Request: alert.Request{From: "the gateway", Stop: &alert.Stopping{Alert: name}}}
	change, err := d.book.Change(request, s, time.Now())
	if err == nil {
		_, err = d.carry(s, change)
	}
	if err != nil {
		d.options.Trouble(err)
	}
}

// watch records the ends of alerts, and sets a ledger aside once the store has all of it.
func (d *Desk) watch(ctx context.Context, tookLedger bool) {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		if tookLedger && d.awaitDisk(ctx) == nil {
			tookLedger = false
			if err := os.Rename(d.options.Ledger, d.options.Ledger+".migrated"); err != nil {
				d.options.Trouble(err)
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			bridge.Reveal(d.engine).WithLock(d.sweep)
		}
	}
}

// Close stops the desk, and records that it has stopped cleanly. Close the engine after it.
func (d *Desk) Close() {
	d.stop()
	d.watching.Wait()
	d.withLock(func(s locked) { d.store(s, d.book.Closed()) })
}
