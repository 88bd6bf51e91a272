package air

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file bounds the size of both facts.

// MaxWarnings bounds the warnings that are remembered.
const MaxWarnings = 4096

// harm ranks what is lost when a warning is forgotten.
type harm int

const (
	harmless harm = iota
	losesPrecaution
	losesBroadcast
	losesCancel
)

// loss is a warning that could be forgotten.
type loss struct {
	key   pws.Key
	harm  harm
	order uint64
}

// IsOverLimit reports whether there are more than MaxWarnings.
func (s *State) IsOverLimit() bool { return len(s.warnings) > MaxWarnings }

// ForgetSome forgets at least one warning, and returns how many of those it has forgotten were running or
// owed a cancel. A real warning that matters is forgotten only when no test is left to forget.
func (s *State) ForgetSome(now time.Time) (harmful int) {
	var all, expendable []loss
	for key := range s.warnings {
		l := s.lossOf(key, now)
		all = append(all, l)
		if l.harm == harmless || IsTest(key) {
			expendable = append(expendable, l)
		}
	}
	if len(expendable) == 0 {
		expendable = all
	}
	for _, l := range leastHarmful(expendable) {
		for d, e := range s.entriesOf(l.key) {
			d.forget(e, sorted.Union(e.cells(), d.replacements.where(always)))
		}
		if l.harm != harmless {
			harmful++
		}
	}
	return harmful
}

// IsTest reports whether a key is that of a test. A Cancel-all is none.
func IsTest(key pws.Key) bool { return !key.CancelAll && cbs.KindOf(key.ID.Identifier).Test }

// leastHarmful chooses up to an eighth of MaxWarnings. It spares the newest quarter of the losses,
// and of the others takes first those that do the least harm.
func leastHarmful(losses []loss) []loss {
	slices.SortFunc(losses, func(a, b loss) int { return cmp.Compare(a.order, b.order) })
	losses = losses[:len(losses)-len(losses)/4]
	slices.SortStableFunc(losses, func(a, b loss) int { return cmp.Compare(a.harm, b.harm) })
	return losses[:min(len(losses), MaxWarnings/8)]
}

func (s *State) lossOf(key pws.Key, now time.Time) loss {
	l := loss{key: key}
	for d, e := range s.entriesOf(key) {
		for _, want := range e.wanted {
			l.order = max(l.order, want.value.Order)
			if d.wantRuns(want.value, now) {
				l.harm = max(l.harm, losesBroadcast)
			}
		}
		for i := range e.sent {
			t := &e.sent[i].value
			l.order = max(l.order, t.order())
			l.harm = max(l.harm, harmOfLosing(t, key, now))
		}
	}
	return l
}

func harmOfLosing(t *transmission, key pws.Key, now time.Time) harm {
	switch {
	case t.owed() && (t.Write != nil || key.CancelAll):
		return losesCancel
	case t.owed():
		return losesPrecaution
	case t.mayRun(now):
		return losesBroadcast
	}
	return harmless
}
