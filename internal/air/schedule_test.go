package air_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const turnLength = 2 * time.Second

// radio plays a DU's schedule on a fake clock, and confirms each turn at once.
type radio struct {
	*air.DU
	state   air.State
	now     time.Time
	tickets air.Ticket
}

func newRadio() *radio {
	r := &radio{now: start}
	r.DU = r.state.NewDU(1)
	r.SetTakesTurns(true, start)
	r.Serve(cells{1, 2})
	return r
}

// want asks for a concurrent warning from now on.
func (r *radio) want(serial uint16, sib pws.SIB, period uint32, count uint16, in ...pws.Cell) {
	b := broadcast(&r.state, serial, count, true)
	b.SIB, b.Write.At, b.Write.Warning.Period = sib, r.now, period
	r.Want(b, in)
}

// until runs the clock to a second, and sums the turns up as "second:serial[cells]".
func (r *radio) until(second int) string {
	var lines []string
	for end := start.Add(time.Duration(second) * time.Second); r.now.Before(end); r.now = r.now.Add(time.Second) {
		r.state.Expire(r.now)
		due, _ := r.DueTurns(r.now)
		for _, turn := range due {
			r.tickets++
			r.BeginTurn(turn, r.tickets, r.now)
			r.TurnAnswered(turn, r.tickets, turn.Cells, turnLength, r.now)
			lines = append(lines, fmt.Sprintf("%d:%d%d", r.now.Sub(start)/time.Second, turn.Write.Warning.ID.Serial, turn.Cells))
		}
	}
	return strings.Join(lines, " ")
}

func TestFirstBroadcastsGoInOrderAndThenTheMostOverdue(t *testing.T) {
	r := newRadio()
	r.want(1, pws.SIB8, 5, 2, 1)
	r.want(2, pws.SIB8, 1, 2, 1)
	expect(t, "turns", r.until(4), "0:1[1] 2:2[1]")
	r.want(3, pws.SIB8, 0, 1, 1)
	expect(t, "turns", r.until(60), "4:3[1] 6:2[1] 8:1[1]")
}

func TestCellsAndSIBsDoNotWaitForEachOther(t *testing.T) {
	r := newRadio()
	r.want(1, pws.SIB8, 0, 1, 1)
	r.want(2, pws.SIB8, 0, 1, 1, 2)
	r.want(3, pws.SIB7, 0, 1, 1, 2)
	expect(t, "turns", r.until(60), "0:1[1] 0:2[2] 0:3[1 2] 2:2[1]")
}

func TestNewETWSWarningTakesTheSlotAtOnce(t *testing.T) {
	r := newRadio()
	r.want(1, pws.SIB7, 4, 0, 1)
	expect(t, "turns", r.until(1), "0:1[1]")
	r.want(2, pws.SIB7, 4, 2, 1)
	expect(t, "turns", r.until(60), "1:2[1] 5:2[1]")
}

func TestEachWarningMakesItsCountHoweverLate(t *testing.T) {
	r := newRadio()
	for serial := range uint16(20) {
		r.want(serial, pws.SIB8, 1, 3, 1)
	}
	expect(t, "overloaded", r.Overloaded(func(air.Broadcast) time.Duration { return turnLength }), cells{1})
	turns := r.until(300)
	for serial := range 20 {
		expect(t, fmt.Sprint("turns of ", serial), strings.Count(turns, fmt.Sprintf(":%d[", serial)), 3)
	}
	expect(t, "keys", r.state.Keys(), nil)
}

func TestPeriodsThatFitAreNoOverload(t *testing.T) {
	r := newRadio()
	r.want(1, pws.SIB8, 4, 0, 1, 2)
	r.want(2, pws.SIB8, 4, 0, 1, 2)
	r.want(3, pws.SIB7, 2, 0, 1, 2)
	r.want(4, pws.SIB8, 60, 0, 2)
	expect(t, "overloaded", r.Overloaded(func(air.Broadcast) time.Duration { return turnLength }), cells{2})
}

func TestShortOutageIsMadeUpForAndALongOneIsNot(t *testing.T) {
	for back, want := range map[int]int{25: 9, 80: 5, 200: 0} {
		r := newRadio()
		r.want(1, pws.SIB8, 10, 10, 1)
		r.until(1)
		r.Serve(nil)
		r.Doubt(cells{1})
		r.until(back)
		r.Serve(cells{1})
		r.Resume(cells{1}, r.now)
		expect(t, fmt.Sprint("turns after ", back), strings.Count(r.until(400), "["), want)
	}
}

func TestTimerIsSetForTheNextTurnOrTheEndOfTheLast(t *testing.T) {
	r := newRadio()
	r.want(1, pws.SIB8, 5, 2, 1)
	r.until(1)
	for _, step := range [][2]time.Duration{{time.Second, 2 * time.Second}, {2 * time.Second, 5 * time.Second}} {
		_, next := r.DueTurns(start.Add(step[0]))
		expect(t, "next", next.Sub(start), step[1])
	}
}
