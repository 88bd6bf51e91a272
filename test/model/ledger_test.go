package model

import (
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// ledger records what crossed the engine's interfaces, and judges what the
// engine sends by it. Its rules hold however the DUs behave.
type ledger struct {
	*journal
	settings fanout.Settings
	links    map[pws.DUID]*association
	requests []*request
	open     []*request
	finished []*request // concluded, and about to be paired with their answers
	queued   bool       // Transaction IDs ran out, so an F1 request may be older than it looks

	running map[slot]confirmation // what makes a write a duplicate
	doubted map[slot]bool

	// These hold the number of the latest request that...
	written  map[place]int // wrote the warning
	sent     map[place]int // wrote it, and reached F1
	missed   map[place]int // wrote it while the DU was away
	stoppers map[place]int // allows the engine to cancel it
	stopped  map[place]int // was answered, and obliges the engine to cancel it

	// unknown is what the engine may have lost all record of, in a crash.
	unknown map[place]bool

	// wanted is when a warning's time is up. A DU that is far behind may still
	// have it then, but the engine need not remember to replace it.
	wanted map[place]time.Time
}

type confirmation struct {
	n     int // of the write
	until time.Time
}

// cancelAllID stands for all warnings, in the place of a Cancel-all.
var cancelAllID pws.WarningID

func newLedger(j *journal, settings fanout.Settings) *ledger {
	return &ledger{
		journal: j, settings: settings, links: map[pws.DUID]*association{},
		running: map[slot]confirmation{}, doubted: map[slot]bool{}, unknown: map[place]bool{}, wanted: map[place]time.Time{},
		written: map[place]int{}, sent: map[place]int{}, missed: map[place]int{},
		stoppers: map[place]int{}, stopped: map[place]int{},
	}
}

func (l *ledger) asked(r *request) {
	l.requests = append(l.requests, r)
	r.n, r.arrived, r.cells = len(l.requests), time.Now(), cellsIn(r.area)
	r.own, r.earned, r.counts = map[slot]bool{}, map[slot]bool{}, map[pws.CellCount]bool{}
	r.heard, r.sentTo = map[slot]bool{}, map[pws.Cell]bool{}
	l.note("%s: %v", r.from.name, r)
	l.reach("nothing to broadcast", r.warning != nil && r.sibs() == nil)
	for _, cell := range r.cells {
		for _, s := range r.slots(cell) {
			c, confirmed := l.running[s]
			r.earned[s] = confirmed && !r.arrived.After(c.until)
			r.heard[s] = r.earned[s]
			l.reach("write of a warning that has run out", confirmed && !r.earned[s])
			l.reach("write of a warning in doubt", !confirmed && l.doubted[s])
			for _, other := range l.open {
				here := slices.Contains(other.cells, cell)
				l.reach("write of a warning being cancelled", here && other.warning == nil && other.id == r.id)
				l.reach("write during a replacement", here && other.warning != nil && !other.warning.Concurrent && other.id != r.id)
			}
			l.wanted[s.place] = r.arrived.Add(lifetime(r.warning.Period, r.count(s.sib, false)))
			if l.written[s.place] = r.n; l.links[owner(cell)] == nil {
				l.missed[s.place] = r.n
			}
		}
		if r.warning == nil {
			for _, p := range r.targets(cell) {
				l.allowCancel(p, r.n)
				l.callOff(p, r.n)
			}
		}
	}
	l.open = append(l.open, r)
}

// targets returns what a request stops in a cell: a write, if it replaces.
func (r *request) targets(cell pws.Cell) (places []place) {
	for _, id := range warningIDs {
		if r.all || (id == r.id) == (r.warning == nil) {
			places = append(places, place{cell, id})
		}
	}
	if r.all {
		places = append(places, place{cell, cancelAllID})
	}
	return places
}

func (l *ledger) allowCancel(p place, n int) {
	l.stoppers[p] = max(l.stoppers[p], n)
	if link := l.links[owner(p.cell)]; link != nil {
		delete(link.cancels, p)
	}
}

// callOff says that no request from the n-th on may rely on earlier writes.
func (l *ledger) callOff(p place, n int) {
	maps.DeleteFunc(l.running, func(s slot, _ confirmation) bool { return s.place == p })
	if link := l.links[owner(p.cell)]; link != nil {
		for _, t := range link.open {
			if t.write != nil && t.id == p.id && t.overtaken[p.cell] == 0 {
				t.overtaken[p.cell] = n
			}
		}
	}
}

func (l *ledger) doubt(cells []pws.Cell) { l.doubtUpTo(len(l.requests), cells) }

func (l *ledger) doubtUpTo(n int, cells []pws.Cell) {
	for s, c := range l.running {
		if c.n <= n && slices.Contains(cells, s.cell) {
			delete(l.running, s)
			l.doubted[s] = true
		}
	}
}

// connected says that a DU has a new association, or none.
func (l *ledger) connected(id pws.DUID, link *association) {
	l.links[id] = link
	l.doubt(cellsOf(id))
}

func (l *ledger) crashed(saving bool) {
	if saving {
		clear(l.sent) // even reloads may be forgotten
	}
	for _, r := range l.open {
		for _, cell := range r.cells {
			if p := (place{cell, r.id}); r.warning != nil {
				l.unknown[p], l.sent[p], l.missed[p] = true, 0, 0
			}
		}
	}
	l.open = nil
}

func (l *ledger) timePassed() {
	for _, link := range l.links {
		if link == nil {
			continue
		}
		for _, t := range link.open {
			if !t.late && time.Since(t.sent) >= timeout {
				// Silence says nothing against later writes, and none at all on the
				// engine's own cancels, which some DUs never answer.
				if t.late = true; t.origin != nil {
					l.doubtUpTo(t.origin.n, t.cells)
				}
			}
		}
	}
	for _, r := range l.open {
		// A duplicate may wait for the original, and then for its own F1 request.
		if time.Since(r.arrived) > 2*timeout {
			l.fail("%v is overdue", r)
		}
	}
}

func (l *ledger) nothingCancelledOnAir(dus []*du) {
	for _, d := range dus {
		for s := range d.onAir() {
			if l.stopped[s.place] > l.written[s.place] && !l.beyondReach(s.place) {
				l.fail("%v is on air, although #%d stopped it", s, l.stopped[s.place])
			}
		}
	}
	for p, n := range l.written {
		l.reach("cancelled warning checked off air", l.stopped[p] > n)
	}
}

// beyondReach reports whether only a Cancel-all could stop a warning that a crash
// made the engine forget, and a later write has ruled out sending that again.
func (l *ledger) beyondReach(p place) bool {
	return l.unknown[p] && l.requests[l.stopped[p]-1].all && slices.ContainsFunc(l.requests[l.stopped[p]:], func(r *request) bool {
		return r.sentTo[p.cell]
	})
}
