package alert

import (
	"cmp"
	"slices"
	"time"
)

// This file bounds the book. Tests and real alerts each have the whole of every bound, so that no
// test pushes a real alert out.

const (
	// maxRemembered bounds the alerts, and the CAP messages.
	maxRemembered = 4096

	// maxWhole bounds the alerts that have ended and keep their texts and places.
	maxWhole = 64

	// rememberedFor is how long an alert is remembered after its end.
	rememberedFor = 30 * 24 * time.Hour
)

// age says how soon an entry of the book is forgotten.
type age struct {
	real   bool
	live   bool
	change uint64
}

func (a *Alert) age() age { return age{a.Real(), a.State == Live, a.Change} }

// ageOf returns the age of a message, which is as young as its alert.
func (b *Book) ageOf(m *message) age {
	own := age{real: m.Actual, change: m.Change}
	a := b.alerts[m.Alert]
	if a != nil {
		own.live = a.State == Live
		own.change = max(m.Change, a.Change)
	}
	return own
}

// Forget returns the entries that bring the book within its bounds.
func (b *Book) Forget(now time.Time) Entries {
	e := b.newEntries()
	whole := map[string]*Alert{}
	for name, a := range b.alerts {
		recent := b.counts.Changes-a.Change <= maxWhole // so a clock that jumps forgets nothing recent
		switch {
		case a.State == Live:
		case !recent && now.Sub(a.Ended) > rememberedFor:
			e.alerts[name] = nil
		case !a.Parts[0].Forgotten:
			whole[name] = a
		}
	}
	for _, name := range beyond(maxWhole, whole, (*Alert).age) {
		e.alerts[name] = new(b.alerts[name].withParts(forgotten))
	}
	for _, name := range beyond(maxRemembered, b.alerts, (*Alert).age) {
		e.alerts[name] = nil
	}
	for _, key := range beyond(maxRemembered, b.messages, b.ageOf) {
		e.messages[key] = nil
	}
	return e.unlessEmpty()
}

// forgotten returns a part without its text and its place.
func forgotten(p Part) Part {
	short := Part{Number: p.Number, Schedule: p.Schedule, Forgotten: true}
	short.Until = p.End()
	return short
}

// beyond returns the keys of the entries that exceed a bound. What has ended goes first, and of that the oldest.
func beyond[V Alert | message](bound int, entries map[string]*V, ageOf func(*V) age) (keys []string) {
	if len(entries) <= bound {
		return nil
	}
	type entry struct {
		age
		key string
	}
	byReal := map[bool][]entry{}
	for key, v := range entries {
		own := entry{ageOf(v), key}
		byReal[own.real] = append(byReal[own.real], own)
	}
	for _, alike := range byReal {
		for len(alike) > bound {
			oldest := slices.MinFunc(alike, func(a, b entry) int { return compareAges(a.age, b.age) })
			keys = append(keys, oldest.key)
			alike = slices.DeleteFunc(alike, func(other entry) bool { return other == oldest })
		}
	}
	return keys
}

func compareAges(a, b age) int {
	switch {
	case a.live == b.live:
		return cmp.Compare(a.change, b.change)
	case a.live:
		return 1
	}
	return -1
}
