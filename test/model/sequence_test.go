package model

import (
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// sequence is the air as it would be if each request were carried out in full
// before the next. It knows nothing of DUs, transactions or answers.
type sequence struct {
	*journal
	settings fanout.Settings
	air      map[slot]ending
	replaced map[slot]ending // since the DUs last caught up
	reloaded bool

	// blurred cells were sent a warning just as it ran out. Whether that was a
	// duplicate depends on the DU's delay, so they are unknown until a Cancel-all.
	blurred map[pws.Cell]bool
}

// ending is the span within which a broadcast runs out.
type ending struct {
	earliest, latest time.Time
	period           time.Duration
}

func (e ending) running() bool { return time.Now().Add(timeout).Before(e.earliest) }
func (e ending) over() bool    { return time.Now().After(e.latest) }

func newSequence(j *journal, settings fanout.Settings) *sequence {
	return &sequence{journal: j, settings: settings, air: map[slot]ending{}, replaced: map[slot]ending{}, blurred: map[pws.Cell]bool{}}
}

func (q *sequence) remove(gone func(slot) bool) {
	for _, set := range []map[slot]ending{q.air, q.replaced} {
		maps.DeleteFunc(set, func(s slot, _ ending) bool { return gone(s) })
	}
}

func (q *sequence) take(r *request) {
	for _, cell := range r.cells {
		switch {
		case r.warning != nil:
			q.write(r, cell)
		case r.all:
			q.remove(func(s slot) bool { return s.cell == cell })
			delete(q.blurred, cell)
		default:
			q.remove(func(s slot) bool { return s.place == place{cell, r.id} })
		}
	}
}

func (q *sequence) write(r *request, cell pws.Cell) {
	for _, s := range r.slots(cell) {
		if end, known := q.air[s]; known && !end.over() {
			q.blurred[cell] = q.blurred[cell] || !end.running()
			continue // a duplicate starts and replaces nothing
		}
		for old, end := range q.air {
			if s.displaces(old) || (!r.warning.Concurrent && old.cell == cell && old.id != r.id) {
				q.replaced[old] = end
				delete(q.air, old)
			}
		}
		end := time.Now().Add(lifetime(r.warning.Period, r.count(s.sib, q.settings.AvoidCountZero)))
		q.air[s] = ending{end, end.Add(timeout), time.Duration(r.warning.Period) * time.Second}
		defer q.spare(s)
	}
}

// spare allows for a write that overtakes the cancel of its own replaced warning.
// F1 cancels all SIBs of a warning or none, so its other SIB may stay. And the
// DU may still have this one, and let it end when it would have.
func (q *sequence) spare(s slot) {
	for old, was := range q.replaced {
		end, known := q.air[old]
		switch {
		case old.place != s.place:
			continue
		case old == s:
			end.earliest = was.earliest
		case !known:
			end = ending{latest: was.latest, period: was.period}
		}
		q.air[old] = end
	}
}

// restart empties cells, unless the gateway reloads them. A reload asks for
// whole periods and runs for ten seconds at least, which moves its end.
func (q *sequence) restart(cells []pws.Cell) {
	for s, end := range q.air {
		switch {
		case !slices.Contains(cells, s.cell):
		case !q.settings.RestoreLocal || end.over():
			delete(q.air, s)
		default:
			q.reloaded = true
			end.earliest, end.latest = end.earliest.Add(-end.period-10*time.Second), end.latest.Add(end.period+10*time.Second)
			q.air[s] = end
		}
	}
}

func (q *sequence) compare(dus []*du) {
	clear(q.replaced)
	actual := map[slot]broadcast{}
	for _, d := range dus {
		maps.Copy(actual, d.onAir())
	}
	for s := range actual {
		if end, known := q.air[s]; !q.blurred[s.cell] && (!known || end.over()) {
			q.fail("%v is on air, but would not be with one request after the other", s)
		}
	}
	for s, end := range q.air {
		if q.blurred[s.cell] || !end.running() {
			continue
		}
		if _, on := actual[s]; !on {
			q.fail("%v is not on air, but would be with one request after the other", s)
		}
		q.reach("air as predicted", true)
		q.reach("air as predicted after a reload", q.reloaded)
	}
}
