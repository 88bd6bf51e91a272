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
	key    string
	real   bool
	live   bool
	change uint64
}

// Forget returns the entries that bring the book within its bounds.
func (b *Book) Forget(now time.Time) Entries {
	e := b.newEntries()
	var alerts, whole, messages []age
	for name, a := range b.alerts {
		own := age{name, a.Real(), a.State == Live, a.Change}
		recent := b.counts.Changes-a.Change <= maxWhole // so a clock that jumps forgets nothing recent
		if !own.live && !recent && now.Sub(a.Ended) > rememberedFor {
			e.alerts[name] = nil
			continue
		}
		alerts = append(alerts, own)
		if !own.live && !a.Parts[0].Forgotten {
			whole = append(whole, own)
		}
	}
	for key, m := range b.messages {
		own := age{key: key, real: m.Actual, change: m.Change}
		if a := b.alerts[m.Alert]; a != nil {
			own.live = a.State == Live
			own.change = max(m.Change, a.Change)
		}
		messages = append(messages, own)
	}
	for _, name := range beyond(maxWhole, whole) {
		e.alerts[name] = new(b.alerts[name].withParts(forgotten))
	}
	for _, name := range beyond(maxRemembered, alerts) {
		e.alerts[name] = nil
	}
	for _, key := range beyond(maxRemembered, messages) {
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
func beyond(bound int, entries []age) (keys []string) {
	if len(entries) <= bound {
		return nil
	}
	byReal := map[bool][]age{}
	for _, entry := range entries {
		byReal[entry.real] = append(byReal[entry.real], entry)
	}
	for _, alike := range byReal {
		for len(alike) > bound {
			oldest := slices.MinFunc(alike, compareAges)
			keys = append(keys, oldest.key)
			alike = slices.DeleteFunc(alike, func(entry age) bool { return entry == oldest })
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
