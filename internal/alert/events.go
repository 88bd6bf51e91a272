package alert

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has what changes an alert although no request is about it. Each function returns the
// entries by which the book follows.

// wanted reports whether any cell still wants a part of the alert.
func (a *Alert) wanted(air bridge.Air) bool {
	return slices.ContainsFunc(a.Parts, func(p Part) bool { return air.Wants(p.ID(), a.Name) })
}

// Ends ends the alerts that no cell wants any more. It asks the engine only about those whose time or count may be up.
func (b *Book) Ends(air bridge.Air, now time.Time) Entries {
	surelyWanted := func(p Part) bool { return p.Count == 0 && !passed(p.End(), now) && len(p.Place.Cells()) > 0 }
	return b.endUnwanted(air, now, func(a *Alert) bool { return !slices.ContainsFunc(a.Parts, surelyWanted) })
}

// Sweep is Ends for all alerts. It also finds those that the engine has had to forget.
func (b *Book) Sweep(air bridge.Air, now time.Time) Entries {
	return b.endUnwanted(air, now, func(*Alert) bool { return true })
}

func (b *Book) endUnwanted(air bridge.Air, now time.Time, suspect func(*Alert) bool) Entries {
	e := b.newEntries()
	for _, a := range b.alerts {
		if a.State == Live && suspect(a) && !a.wanted(air) {
			e.put(a.ended(RanOut, now))
		}
	}
	return e.unlessEmpty()
}

// Withdrawn stops alerts in the cells where they have been cancelled or replaced.
func (b *Book) Withdrawn(withdrawals []bridge.Withdrawal, air bridge.Air, now time.Time) Entries {
	byKey := map[pws.Key][]bridge.Withdrawal{}
	for _, w := range withdrawals {
		byKey[w.Key] = append(byKey[w.Key], w)
	}
	all := pws.Key{CancelAll: true}
	cellsOf := func(a *Alert, key pws.Key) (lists [][]pws.Cell) {
		for _, w := range byKey[key] {
			if w.Alert == "" || w.Alert == a.Name {
				lists = append(lists, w.Cells...)
			}
		}
		return lists
	}
	e := b.newEntries()
	for _, a := range b.alerts {
		concerned := func(p Part) bool { return byKey[all] != nil || cellsOf(a, pws.Key{ID: p.ID()}) != nil }
		if a.State != Live || !slices.ContainsFunc(a.Parts, concerned) {
			continue
		}
		if !a.wanted(air) {
			e.put(a.ended(Stopped, now))
			continue
		}
		next := a.withParts(func(p Part) Part {
			if passed(p.End(), now) {
				return p // there is nothing left to stop, and an Update that moves its end brings it back whole
			}
			// A Cancel-all says nothing of an alert that was not there.
			p.Place = p.Place.stoppedIn(sorted.Intersect(p.Place.got(), union(cellsOf(a, all)...)))
			p.Place = p.Place.stoppedIn(union(cellsOf(a, pws.Key{ID: p.ID()})...))
			return p
		})
		sameStops := func(p, q Part) bool { return len(p.Place.Stopped) == len(q.Place.Stopped) }
		if !slices.EqualFunc(a.Parts, next.Parts, sameStops) {
			e.put(next)
		}
	}
	return e.unlessEmpty()
}

// Renamed follows cells to their new identities. What was known under a new identity was about
// whichever cell had it before.
func (b *Book) Renamed(renamed map[pws.Cell]pws.Cell) Entries {
	var from, to []pws.Cell
	for old, next := range renamed {
		from = append(from, old)
		to = append(to, next)
	}
	affected := union(from, to)
	taken := sorted.Minus(sorted.Set(to), sorted.Set(from))
	changed := false
	rename := func(cells Cells) Cells {
		if len(sorted.Intersect(affected, cells)) == 0 {
			return cells
		}
		changed = true
		cells = slices.Clone(sorted.Minus(cells, taken))
		for i, cell := range cells {
			next, found := renamed[cell]
			if found {
				cells[i] = next
			}
		}
		return sorted.Set(cells)
	}
	e := b.newEntries()
	for _, a := range b.alerts {
		changed = false
		next := a.withParts(func(p Part) Part {
			p.Place.Stopped = rename(p.Place.Stopped)
			p.Place = p.Place.withNamings(func(n *Naming) {
				n.List = rename(n.List)
				n.Except = rename(n.Except)
				n.Got = rename(n.Got)
			})
			return p
		})
		if changed {
			e.alerts[a.Name] = &next
		}
	}
	return e.unlessEmpty()
}

// ClockSet gives each end the time that the wall clock will read then. The time that is left stays.
func (b *Book) ClockSet(now time.Time) Entries {
	e := b.newEntries()
	for _, a := range b.alerts {
		e.alerts[a.Name] = new(a.withTimes(func(t time.Time) time.Time { return now.Add(t.Sub(now)) }))
	}
	return e.unlessEmpty()
}
