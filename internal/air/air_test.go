package air_test

import (
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

type cells = []pws.Cell

var start = time.Date(2026, 3, 11, 5, 46, 0, 0, time.UTC)

// broadcast returns a CMAS warning that is repeated each second.
func broadcast(s *air.State, serial, count uint16, concurrent bool) air.Broadcast {
	return air.Broadcast{SIB: pws.SIB8, Order: s.NextOrder(), Write: &pws.Write{At: start, Warning: pws.Warning{
		ID: pws.WarningID{Identifier: 4370, Serial: serial}, Period: 1, Count: count, Concurrent: concurrent,
		Coding: new(uint8), Contents: []byte("text"),
	}}}
}

// confirm has cells want a broadcast, and those that are reached confirm it.
func confirm(d *air.DU, b air.Broadcast, wanted, reached cells) {
	d.Send(b, reached, air.Ticket(b.Order))
	d.Want(b, wanted)
	d.Written(confirmation(air.Delivery{Broadcast: b, Cells: reached}, air.Ticket(b.Order)))
}

func confirmation(write air.Delivery, ticket air.Ticket) *air.Answer {
	return &air.Answer{Delivery: write, Ticket: ticket, Confirmed: write.Cells}
}

func expect[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s: got %+v, want %+v", what, got, want)
	}
}

func due(d *air.DU, b air.Broadcast) cells {
	found, _ := d.DueCancel(b.Key(), cells{1, 2}, cells{1, 2})
	return found
}

// This is the example of the package's comment.
func TestAlarmThatIsReplacedWhileACellIsOutOfService(t *testing.T) {
	var s air.State
	d := s.NewDU(1)
	alarm := broadcast(&s, 1, 0, true)
	allClear := broadcast(&s, 2, 60, false)
	confirm(d, alarm, cells{1, 2}, cells{1, 2})
	d.Doubt(cells{2}, pws.CellFailed)
	expect(t, "reloads", d.Reloads(cells{1, 2}, start), []air.Delivery{{Broadcast: alarm, Cells: cells{2}}})

	confirm(d, allClear, cells{1, 2}, cells{1})
	expect(t, "cancels", due(d, alarm), cells{1})
	expect(t, "reloads", d.Reloads(cells{1, 2}, start), []air.Delivery{{Broadcast: allClear, Cells: cells{2}}})
	d.Cancelled(alarm.Key(), cells{1}, nil, s.NextOrder())

	s.Expire(start.Add(time.Minute))
	expect(t, "cancels", due(d, alarm), cells{2})
	expect(t, "reloads", d.Reloads(cells{1, 2}, start.Add(time.Minute)), nil)
}

func TestWantsMoveWithACellAndWhatMayBeOnAirStays(t *testing.T) {
	var s air.State
	from := s.NewDU(1)
	to := s.NewDU(2)
	alarm := broadcast(&s, 1, 0, true)
	confirm(from, alarm, cells{1, 2}, cells{1, 2})
	from.MoveWanted(cells{2}, to, start)
	from.StopUnwanted(cells{2}, to, start)
	expect(t, "on air", from.MayBeOnAir(alarm.Key()), cells{1, 2})
	expect(t, "cancels", due(from, alarm), nil)
	expect(t, "reloads", to.Reloads(cells{2}, start), []air.Delivery{{Broadcast: alarm, Cells: cells{2}}})

	to.Cancel(alarm.Key(), cells{2}, air.Cancelling{Order: s.NextOrder()})
	from.StopUnwanted(cells{2}, to, start)
	expect(t, "cancels", due(from, alarm), cells{2})
}

func TestNothingIsRememberedOfAWarningThatIsOver(t *testing.T) {
	var s air.State
	d := s.NewDU(1)
	b := broadcast(&s, 1, 60, true)
	confirm(d, b, cells{1, 2}, cells{1})
	d.Name(b.Key().ID, pws.AreaEntry{Kind: pws.ByTAI}, cells{1, 2})
	s.Expire(start.Add(89 * time.Second))
	expect(t, "cells", d.Cells(), cells{1})
	s.Expire(start.Add(90 * time.Second))
	expect(t, "keys", s.Keys(), nil)
}

func TestLongestWarningDoesNotOverflowTheClock(t *testing.T) {
	var s air.State
	d := s.NewDU(1)
	b := broadcast(&s, 1, math.MaxUint16, true)
	b.Write.Warning.Period = pws.MaxPeriod
	d.Want(b, cells{1})
	expect(t, "reloads", len(d.Reloads(cells{1}, start.AddDate(270, 0, 0))), 1)
}
