package alert

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
)

// This file says for how long a part is broadcast, and what period and count follow from that.

// MaxDuration is the longest that an alert can be given.
const MaxDuration = 366 * 24 * time.Hour

// Schedule is the period and the end that were asked for. With neither a Count nor Until, only a
// cancel ends it. Its times go by the monotonic clock, and its JSON is stored.
type Schedule struct {
	Period uint32    `json:"period"`
	Count  uint16    `json:"count,omitempty"`
	Since  time.Time `json:"since"` // when the end was asked for; zero until then
	Until  time.Time `json:"until,omitzero"`
}

func seconds(n uint32) time.Duration { return time.Duration(n) * time.Second }

// passed reports whether a time has come. The zero time never does.
func passed(at, now time.Time) bool { return !at.IsZero() && !now.Before(at) }

func (s Schedule) end() time.Time {
	if s.Count == 0 {
		return s.Until
	}
	counted := s.Since.Add(max(bridge.LeastRun, seconds(s.Period)*time.Duration(s.Count)))
	if passed(s.Until, counted) {
		return s.Until
	}
	return counted
}

// sameAs allows for a second between the ends, since two readings of a message's expiry differ a little.
func (s Schedule) sameAs(other Schedule) bool {
	return s.Period == other.Period && s.Count == other.Count && s.end().Sub(other.end()).Abs() < time.Second
}

// length returns the time from the asking to the end, or 0 if there is no end.
func (s Schedule) length() time.Duration {
	if s.end().IsZero() {
		return 0
	}
	return s.end().Sub(s.Since)
}

// deadline returns the end that the engine is given now, or zero. A count that is sent for the first time
// has none, so that a cell which takes turns has the time to make all of it.
func (s Schedule) deadline(now time.Time) time.Time {
	if s.Since.Equal(now) {
		return s.Until
	}
	return s.end()
}

// sending returns the period and the count that last until the end, with no broadcast after it.
func (s Schedule) sending(now time.Time) (period uint32, count uint16) {
	deadline := s.deadline(now)
	if deadline.IsZero() || s.Period == 0 {
		return s.Period, s.Count
	}
	left := deadline.Sub(now)
	count = uint16(min(fitting(seconds(s.Period), left), math.MaxUint16))
	if s.Count > 0 {
		count = min(count, s.Count)
	}
	return uint32(min(int64(s.Period), fitting(time.Second, left))), count
}

// fitting returns how many steps begin within a time. That is at least one.
func fitting(step, within time.Duration) int64 { return int64((max(1, within)-1)/step) + 1 }

// leastPeriod returns the shortest period with which the highest count lasts for a time.
func leastPeriod(length time.Duration) uint32 {
	return uint32(fitting(math.MaxUint16*time.Second, length))
}

// Scheduled returns a schedule with what the Spec says of the period and the end. What it does not say stays.
func (s Spec) Scheduled(old Schedule, now time.Time) (Schedule, error) {
	duration, err := s.duration()
	if err != nil {
		return old, err
	}
	next := old
	switch {
	case duration > 0:
		next = Schedule{Period: old.Period, Since: now, Until: now.Add(duration)}
		if next.Period == 0 {
			next.Period = DefaultPeriod
		}
		next.Period = max(next.Period, leastPeriod(duration))
	case s.Count != nil:
		next = Schedule{Period: old.Period, Count: *s.Count, Since: now}
	case old.Since.IsZero():
		next.Since = now
	case passed(old.end(), now): // an all-clear that follows the end runs for as long as the alert did
		next.Since = now
		if !old.Until.IsZero() {
			next.Until = now.Add(max(old.length(), bridge.LeastRun))
		}
	case s.Period != nil && *s.Period != old.Period && *s.Period > 0:
		next = Schedule{Since: old.Since, Until: old.end()}
	}
	if s.Period != nil {
		next.Period = *s.Period
	}
	if next.Count > 0 || next.Until.IsZero() {
		return next, nil
	}
	left := next.Until.Sub(now)
	if s.Period != nil && next.Period < leastPeriod(left) {
		const tooShort = "a duration of %v needs a period of at least %d s"
		return next, fmt.Errorf(tooShort, left.Round(time.Second), leastPeriod(left))
	}
	return next, nil
}

// DefaultSchedule is that of a new alert, where its request is silent.
func DefaultSchedule() Schedule { return Schedule{Period: DefaultPeriod, Count: DefaultCount} }

// Expiring returns the schedule with an end no later than a time. It reports whether the highest count
// that there is falls short of that time.
func (s Schedule) Expiring(at, now time.Time) (next Schedule, short bool) {
	left := at.Sub(now)
	if passed(s.Until, at) {
		return s, false
	}
	s.Until = now.Add(left)
	short = s.Count == 0 && s.Period > 0 && s.Period < leastPeriod(left)
	if short {
		s.Count = math.MaxUint16
	}
	return s, short
}

// duration reads what time.ParseDuration does, and whole days. It returns 0 if the Spec has no duration.
func (s Spec) duration() (time.Duration, error) {
	const day = 24 * time.Hour
	if s.Duration == "" {
		return 0, nil
	}
	if s.Count != nil {
		return 0, errors.New("give a duration or a count, not both")
	}
	text := strings.ToLower(strings.ReplaceAll(s.Duration, " ", ""))
	duration, err := time.ParseDuration(text)
	days, inDays := strings.CutSuffix(text, "d")
	if inDays {
		var n uint64
		n, err = strconv.ParseUint(days, 10, 16)
		duration = time.Duration(n) * day
	}
	if err != nil || duration < time.Second || duration > MaxDuration {
		return 0, fmt.Errorf("%.40q is not a duration from 1s to %dd: write 90s, 30m, 2h or 1d", text, MaxDuration/day)
	}
	return duration, nil
}
