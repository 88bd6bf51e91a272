package alert

import (
	"fmt"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
)

func TestTestsPushOnlyTestsOutOfAFullBook(t *testing.T) {
	b := NewBook()
	e := b.newEntries()
	now := time.Now()
	add := func(name string, identifier uint16, state State) {
		a := e.put(Alert{Name: name, State: state, Ended: now, Parts: []Part{{Number: Number{Identifier: identifier}}}})
		e.putMessage(message{ID: capxml.ID{Identifier: name}, Actual: a.Real(), Alert: name})
	}
	add("A1", 4370, Live)
	add("A2", 4371, Stopped)
	for n := range 4100 {
		add(fmt.Sprint("A", 3+n), 4380, []State{Live, Stopped}[n%2])
	}
	b.Apply(e)
	b.Apply(b.Forget(now))
	var missing []string
	for n := range 12 {
		name := fmt.Sprint("A", 1+n)
		if b.alerts[name] == nil {
			missing = append(missing, name)
		}
	}
	got := fmt.Sprint(missing, len(b.alerts), len(b.messages), b.alerts["A2"].Parts[0].Forgotten)
	if want := "[A4 A6 A8 A10] 4098 4098 false"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
