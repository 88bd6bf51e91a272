package air_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const (
	turnLength = 2 * time.Second

	// No whole number of seconds that the tests use is near a multiple of this cycle, unless they say so.
	pagingCycle = 1300 * time.Millisecond
	tick        = 10 * time.Millisecond
)

// The identifiers of the tests' warnings.
const (
	national    = 4370
	extreme     = 4371
	monthlyTest = 4380
)

// radio plays a DU's schedule on a fake clock, and confirms each turn at once.
type radio struct {
	*air.DU
	state   air.State
	serving cells
	now     time.Time
	tickets air.Ticket
	began   []time.Time
}

func newRadio(cycle time.Duration) *radio {
	r := &radio{now: start, serving: cells{1, 2}}
	r.DU = r.state.NewDU(1)
	// A turn of one segment has two SI periods.
	r.SetTiming(&air.Timing{PagingCycle: cycle, SIPeriod: (turnLength - air.SecondWriteDelay - cycle) / 2})
	return r
}

// want asks for a concurrent, real warning from now on.
func (r *radio) want(serial uint16, sib pws.SIB, period uint32, count uint16, in ...pws.Cell) {
	r.wantKind(extreme, serial, sib, period, count, in...)
}

func (r *radio) wantKind(identifier, serial uint16, sib pws.SIB, period uint32, count uint16, in ...pws.Cell) {
	b := broadcast(&r.state, serial, count, true)
	b.SIB = sib
	b.Write.At = r.now
	b.Write.Warning.Period = period
	b.Write.Warning.ID.Identifier = identifier
	r.Want(b, r.Join(b.Key().ID, sib, in, r.now))
}

// restart has cell 1 lose its broadcasts.
func (r *radio) restart() {
	r.Doubt(cells{1}, pws.CellRestarted)
	r.CatchUp(cells{1}, r.now)
}

// until runs the clock to a second, and sums the turns up as "second:serial[cells]".
func (r *radio) until(second int) string {
	var lines []string
	for end := start.Add(time.Duration(second) * time.Second); r.now.Before(end); r.now = r.now.Add(tick) {
		r.state.Expire(r.now)
		for _, turn := range r.DueSecondWrites(r.serving, r.now) {
			r.tickets++
			r.BeginSecondWrite(turn, r.tickets)
			r.TurnAnswered(confirmation(turn, r.tickets), turnLength, r.now)
		}
		r.EndTurns(r.now)
		due, _ := r.DueTurns(r.serving, r.now)
		for _, turn := range due {
			r.tickets++
			r.BeginTurn(turn, r.tickets, r.now)
			r.TurnAnswered(confirmation(turn, r.tickets), turnLength, r.now)
			r.began = append(r.began, r.now)
			lines = append(lines, fmt.Sprintf("%d:%d%d", r.now.Sub(start)/time.Second, turn.Write.Warning.ID.Serial, turn.Cells))
		}
	}
	return strings.Join(lines, " ")
}

func TestFirstBroadcastsGoInOrderAndThenTheMostOverdue(t *testing.T) {
	r := newRadio(pagingCycle)
	r.want(1, pws.SIB8, 5, 2, 1)
	r.want(2, pws.SIB8, 1, 2, 1)
	expect(t, "turns", r.until(4), "0:1[1] 2:2[1]")
	r.want(3, pws.SIB8, 0, 1, 1)
	expect(t, "turns", r.until(60), "4:3[1] 6:2[1] 8:1[1]")
}

func TestCellsAndSIBsDoNotWaitForEachOther(t *testing.T) {
	r := newRadio(pagingCycle)
	r.want(1, pws.SIB8, 0, 1, 1)
	r.want(2, pws.SIB8, 0, 1, 1, 2)
	r.want(3, pws.SIB7, 0, 1, 1, 2)
	expect(t, "turns", r.until(60), "0:1[1] 0:2[2] 0:3[1 2] 2:2[1]")
}

func TestNewETWSWarningTakesTheSlotAtOnce(t *testing.T) {
	r := newRadio(pagingCycle)
	r.want(1, pws.SIB7, 4, 0, 1)
	expect(t, "turns", r.until(1), "0:1[1]")
	r.want(2, pws.SIB7, 4, 2, 1)
	expect(t, "turns", r.until(60), "1:2[1] 5:2[1]")
}

func TestEachWarningMakesItsCountBeforeItsDeadline(t *testing.T) {
	r := newRadio(pagingCycle)
	for serial := range uint16(18) {
		r.want(serial, pws.SIB8, 1, 3, 1)
	}
	expect(t, "overloaded", r.Overloaded(r.serving, r.now), cells{1})
	turns := r.until(300)
	for serial := range 18 {
		expect(t, fmt.Sprint("turns of ", serial), strings.Count(turns, fmt.Sprintf(":%d[", serial)), 3)
	}
	expect(t, "keys", r.state.Keys(), nil)
}

func TestPeriodsThatFitAreNoOverload(t *testing.T) {
	r := newRadio(pagingCycle)
	r.want(1, pws.SIB8, 4, 0, 1, 2)
	r.want(2, pws.SIB8, 4, 0, 1, 2)
	r.want(3, pws.SIB7, 2, 0, 1, 2)
	r.want(4, pws.SIB8, 60, 0, 2)
	expect(t, "overloaded", r.Overloaded(r.serving, r.now), cells{2})
}

func TestOutageIsMadeUpForUntilTheDeadline(t *testing.T) {
	// Ten broadcasts of ten seconds have until second 220.
	for back, want := range map[int]int{25: 9, 135: 9, 195: 3, 220: 0} {
		r := newRadio(pagingCycle)
		r.want(1, pws.SIB8, 10, 10, 1)
		r.until(3)
		r.serving = nil
		r.until(back)
		r.serving = cells{1}
		r.restart()
		expect(t, fmt.Sprint("turns after ", back), strings.Count(r.until(400), "["), want)
		expect(t, "keys", r.state.Keys(), nil)
	}
}

func TestWarningWhoseLastTurnOutlastsTheDeadlineEndsWithThatTurn(t *testing.T) {
	r := newRadio(pagingCycle)
	r.want(1, pws.SIB8, 10, 10, 1) // its deadline is second 220
	r.serving = nil
	r.until(219)
	r.serving = cells{1}
	expect(t, "turns", r.until(300), "219:1[1]")
	var ends []time.Duration
	r.state.TakeEvents(func(e *air.Event) {
		if e.Step == pws.Ended {
			ends = append(ends, e.At.Sub(start))
		}
	})
	expect(t, "ends", ends, []time.Duration{219*time.Second + turnLength})
}

func TestFirstBroadcastsGoByUrgency(t *testing.T) {
	r := newRadio(pagingCycle)
	for serial, identifier := range []uint16{monthlyTest, extreme, monthlyTest, national, extreme, 4383} {
		r.wantKind(identifier, uint16(serial), pws.SIB8, 0, 1, 1)
	}
	expect(t, "turns", r.until(60), "0:3[1] 2:5[1] 4:1[1] 6:4[1] 8:0[1] 10:2[1]")
}

func TestRealWarningCutsATestOrARepetitionShortAndThatIsMadeAgain(t *testing.T) {
	r := newRadio(pagingCycle)
	r.wantKind(monthlyTest, 1, pws.SIB8, 10, 2, 1)
	r.until(1)
	r.want(2, pws.SIB8, 0, 1, 1)
	expect(t, "turns", r.until(14), "1:2[1] 3:1[1] 13:1[1]")
	r.want(3, pws.SIB8, 0, 1, 1)
	expect(t, "turns", r.until(60), "14:3[1] 16:1[1]")
}

func TestNothingElseCutsATurnShort(t *testing.T) {
	r := newRadio(pagingCycle)
	r.want(1, pws.SIB8, 10, 2, 1)
	r.until(1)
	r.wantKind(national, 2, pws.SIB8, 0, 1, 1)
	expect(t, "turns", r.until(11), "2:2[1] 10:1[1]")
	r.wantKind(monthlyTest, 3, pws.SIB8, 0, 1, 1)
	expect(t, "turns", r.until(60), "12:3[1]")
}

func TestReloadsAreRepetitions(t *testing.T) {
	r := newRadio(pagingCycle)
	r.want(1, pws.SIB8, 60, 0, 1)
	r.want(2, pws.SIB8, 0, 1, 1)
	r.until(5)
	r.restart()
	r.want(1, pws.SIB8, 60, 0, 1)
	r.want(2, pws.SIB8, 0, 1, 1) // it had made its count
	r.want(3, pws.SIB8, 0, 1, 1)
	expect(t, "turns", r.until(8), "5:3[1] 7:1[1]")
	r.want(4, pws.SIB8, 0, 1, 1)
	expect(t, "turns", r.until(13), "8:4[1] 10:1[1] 12:2[1]")
}

func TestRealRepetitionThatIsDueGoesBeforeAnyTest(t *testing.T) {
	r := newRadio(pagingCycle)
	r.want(1, pws.SIB8, 6, 3, 1)
	for serial := range uint16(20) {
		r.wantKind(monthlyTest, 10+serial, pws.SIB8, 0, 1, 1)
	}
	expect(t, "turns", r.until(15), "0:1[1] 2:10[1] 4:11[1] 6:1[1] 8:12[1] 10:13[1] 12:1[1] 14:14[1]")
}

// wantUntil asks for an alert that has an end, and so many broadcasts on a DU that repeats.
func (r *radio) wantUntil(end time.Duration, period uint32, count uint16) air.Broadcast {
	b := broadcast(&r.state, 1, count, true)
	b.Write.Warning.Period = period
	b.Write.Until = start.Add(end)
	r.Want(b, cells{1})
	return b
}

func TestAlertWithAnEndRepeatsUntilThenHoweverOftenItsCellRestarts(t *testing.T) {
	r := newRadio(pagingCycle)
	r.wantUntil(9*time.Minute, 300, 2)
	for _, second := range []int{10, 20, 30} {
		r.until(second)
		r.restart()
	}
	expect(t, "turns", r.until(539), "30:1[1] 330:1[1]")
	expect(t, "wanted", r.Awaiting(pws.WarningID{Identifier: national, Serial: 1}, pws.SIB8, r.now), cells{1})
	expect(t, "turns after the end", r.until(900), "")
}

func TestCountThatFallsShortOfTheEndIsKept(t *testing.T) {
	r := newRadio(pagingCycle)
	r.wantUntil(time.Hour, 10, 2)
	expect(t, "turns", r.until(60), "0:1[1] 10:1[1]")
}

func TestReloadBeginsNoBroadcastAfterTheEnd(t *testing.T) {
	b := newRadio(pagingCycle).wantUntil(9*time.Minute, 300, 2)
	expect(t, "with 5 minutes and a second left", b.Remaining(2, 239*time.Second), 2)
	expect(t, "with 5 minutes left", b.Remaining(2, 240*time.Second), 1)
}

func TestTurnInWhichTheCellRestartsIsMadeAgain(t *testing.T) {
	r := newRadio(pagingCycle)
	r.want(1, pws.SIB8, 0, 1, 1, 2)
	r.until(1)
	r.restart()
	expect(t, "turns", r.until(60), "1:1[1]")
}

func TestTurnThatCouldNotBeWrittenASecondTimeIsMadeAgain(t *testing.T) {
	r := newRadio(pagingCycle)
	r.want(1, pws.SIB8, 0, 1, 1, 2)
	due, _ := r.DueTurns(r.serving, r.now)
	r.tickets++
	r.BeginTurn(due[0], r.tickets, r.now)
	r.TurnAnswered(confirmation(due[0], r.tickets), turnLength, r.now)
	r.serving = cells{2}
	r.until(5)
	r.serving = cells{1, 2}
	expect(t, "turns", r.until(60), "5:1[1]")
}

func TestSuccessiveTurnsBeginAtDifferentPointsOfThePagingCycleAndKeepThePeriod(t *testing.T) {
	const cycle, count = 1280 * time.Millisecond, 40
	for _, period := range []uint32{2, 4, 5, 9, 32} {
		r := newRadio(cycle)
		r.want(1, pws.SIB8, period, count, 1)
		r.until(count * int(period))
		expect(t, "turns", len(r.began), count)
		for i := 1; i < count; i++ {
			offset := r.began[i].Sub(r.began[i-1]) % cycle
			late := r.began[i].Sub(start) - time.Duration(i)*time.Duration(period)*time.Second
			// The phones that are paged last in one turn are not so in the next.
			if min(offset, cycle-offset) <= cycle*19/128 || late < 0 || late > cycle {
				t.Fatalf("period %d: turn %d is %v further into the cycle, and %v late", period, i, offset, late)
			}
		}
	}
}

func TestTimerIsSetForTheNextTurnOrTheEndOfTheLast(t *testing.T) {
	r := newRadio(pagingCycle)
	r.want(1, pws.SIB8, 5, 2, 1)
	r.until(1)
	for _, step := range [][2]time.Duration{{time.Second, 2 * time.Second}, {2 * time.Second, 5 * time.Second}} {
		r.EndTurns(start.Add(step[0]))
		_, next := r.DueTurns(r.serving, start.Add(step[0]))
		expect(t, "next", next.Sub(start), step[1])
	}
}
