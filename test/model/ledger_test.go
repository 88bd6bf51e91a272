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

	running     map[slot]confirmation // what makes a write a duplicate
	doubted     map[slot]bool
	interrupted map[slot]bool // by a Cancel-all that was sent again, and not yet written anew

	// These hold the number of the latest request that...
	written  map[place]int // wrote the warning
	sent     map[place]int // wrote it, and reached F1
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
		running: map[slot]confirmation{}, doubted: map[slot]bool{}, interrupted: map[slot]bool{}, unknown: map[place]bool{}, wanted: map[place]time.Time{},
		written: map[place]int{}, sent: map[place]int{},
		stoppers: map[place]int{}, stopped: map[place]int{},
	}
}

func (l *ledger) asked(r *request) {
	l.requests = append(l.requests, r)
	r.n, r.arrived, r.cells = len(l.requests), time.Now(), cellsIn(r.area)
	r.own = map[slot]bool{}
	r.earned = map[slot]bool{}
	r.counts = map[pws.CellCount]bool{}
	r.heard = map[slot]bool{}
	r.sentTo = map[pws.Cell]bool{}
	r.ended = map[pws.Cell]bool{}
	r.duAway = map[pws.Cell]bool{}
	l.note("%s: %v", r.from.name, r)
	l.reach("nothing to broadcast", r.warning != nil && r.sibs() == nil)
	for _, cell := range r.cells {
		r.duAway[cell] = l.links[owner(cell)] == nil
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
			l.written[s.place] = r.n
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

// allowCancelsAfterEnds lets the engine cancel what a write displaces in a cell once
// the write itself has ended there, confirmed or not.
func (l *ledger) allowCancelsAfterEnds(cell pws.Cell) {
	for _, r := range l.requests {
		if r.warning == nil || r.ended[cell] || !slices.Contains(r.cells, cell) || (r.warning.Concurrent && !r.id.ETWS()) {
			continue
		}
		r.ended[cell] = l.hasEnded(r, cell)
		if r.ended[cell] {
			for _, p := range r.targets(cell) {
				l.allowCancel(p, r.n)
			}
		}
	}
}

// hasEnded reports whether a SIB of a write has run out in a cell, or a later
// request has cancelled or displaced it.
func (l *ledger) hasEnded(r *request, cell pws.Cell) bool {
	return slices.ContainsFunc(r.slots(cell), func(s slot) bool {
		return r.over(s.sib) || slices.ContainsFunc(l.requests[r.n:], func(later *request) bool { return later.ends(s) })
	})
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
			p := (place{cell, r.id})
			if r.warning != nil {
				l.unknown[p] = true
				l.sent[p] = 0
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
				t.late = true
				if t.origin != nil {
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
			if l.stopped[s.place] > l.written[s.place] {
				l.fail("%v is on air, although #%d stopped it", s, l.stopped[s.place])
			}
		}
	}
	for p, n := range l.written {
		l.reach("cancelled warning checked off air", l.stopped[p] > n)
	}
}
