package turn_test

import (
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air/turn"
)

const length = 2 * time.Second

func at(ms int) time.Time { return time.UnixMilli(1_000_000 + int64(ms)) }

// describe lists what is true of a turn one second after the start.
func describe(t turn.Turn) string {
	var words []string
	add := func(word string, isTrue bool) {
		if isTrue {
			words = append(words, word)
		}
	}
	add("awaited", t.IsAwaited())
	add("open", t.IsOpen())
	add("holds", t.HoldsSlot(at(1000)))
	add("counts", t.WillCount())
	add("lacks", t.LacksSecondWrite())
	add("void", t.IsVoid())
	add("lost", t.IsLost())
	add("unsound", !t.IsSound())
	return strings.Join(words, " ")
}

func TestTransitions(t *testing.T) {
	first := turn.Begin(1)
	between := first.Confirmed(length, at(10))
	second := between.WrittenAgain(2)
	running := second.Confirmed(length, at(250))
	inherited := turn.Inherited(at(0), at(5000))
	for _, c := range []struct {
		name string
		turn turn.Turn
		want string
		ends time.Time
	}{
		{"none", turn.Turn{}, "", time.Time{}},
		{"none, in a cell that restarts", turn.Turn{}.Voided().Lost(), "", time.Time{}},
		{"first write sent", first, "awaited open holds", time.Time{}},
		{"first write confirmed", between, "holds counts lacks", at(2010)},
		{"second write sent", second, "awaited open holds counts", time.Time{}},
		{"second write confirmed 40 ms late", running, "holds counts", at(2050)},
		{"voided between the writes", between.Voided(), "holds void", at(2010)},
		{"voided while an answer is awaited", second.Voided(), "awaited open holds void", time.Time{}},
		{"lost, and voided again", running.Voided().Lost().Voided(), "holds void lost", at(2050)},
		{"whole, so not lost", running.Lost(), "holds counts", at(2050)},
		{"refused", first.Refused(at(2000)), "holds void lost", at(2000)},
		{"timed out, and over", second.TimedOut(at(900)), "open void", at(900)},
		{"abandoned after a timeout", first.TimedOut(at(900)).Abandoned(at(3000)), "holds void", at(3000)},
		{"inherited", inherited, "holds void", at(5000)},
		{"continued", inherited.Continued(length), "holds counts", at(2000)},
		{"continued between its writes", inherited.Continued(length).WrittenOnce(), "holds counts lacks", at(2000)},
		{"written again too early", first.WrittenAgain(2), "awaited open holds counts unsound", time.Time{}},
	} {
		got := describe(c.turn)
		if got != c.want || !c.turn.Ends().Equal(c.ends) {
			t.Errorf("%s: got %q until %v, want %q until %v", c.name, got, c.turn.Ends(), c.want, c.ends)
		}
	}
}
