package alert

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file turns an alert's end into a period and a count.

// MaxDuration is the longest that an alert can be given.
const MaxDuration = 366 * 24 * time.Hour

// applyDuration sets the period and the count from the Spec's duration, if it has one.
func (s *Spec) applyDuration(now time.Time) error {
	if s.Duration == "" {
		return nil
	}
	if s.Count != nil {
		return errors.New("give a duration or a count, not both")
	}
	duration, err := parseDuration(s.Duration)
	if err != nil {
		return err
	}
	seconds := uint32(duration / time.Second)
	if s.Period == nil {
		s.Period = new(max(DefaultPeriod, (seconds-1)/math.MaxUint16+1))
	}
	if *s.Period == 0 || seconds / *s.Period > math.MaxUint16 {
		return fmt.Errorf("a duration of %s needs a period of at least %d s", s.Duration, (seconds-1)/math.MaxUint16+1)
	}
	s.endAt(now.Add(duration), now)
	return nil
}

// parseDuration reads what time.ParseDuration does, and whole days.
func parseDuration(text string) (time.Duration, error) {
	const day = 24 * time.Hour
	text = strings.ToLower(strings.ReplaceAll(text, " ", ""))
	duration, err := time.ParseDuration(text)
	if days, found := strings.CutSuffix(text, "d"); found {
		var n uint64
		n, err = strconv.ParseUint(days, 10, 16)
		duration = time.Duration(n) * day
	}
	if err != nil || duration < time.Second || duration > MaxDuration {
		return 0, fmt.Errorf("%.40q is not a duration from 1s to %dd: write 90s, 30m, 2h or 1d", text, MaxDuration/day)
	}
	return duration, nil
}

// endAt sets the period and the count so that the last broadcast is over at a time. It keeps a
// lower count, and reports whether the highest count that there is falls short of the time.
func (s *Spec) endAt(until, now time.Time) (short bool) {
	left := uint32(max(1, min(until.Sub(now)/time.Second, math.MaxUint32)))
	period := min(left, *cmp.Or(s.Period, new(uint32(DefaultPeriod))))
	count := left / max(period, 1)
	if s.Count != nil && *s.Count > 0 {
		count = min(count, uint32(*s.Count))
	}
	s.Period, s.Count, s.until = &period, new(uint16(min(count, math.MaxUint16))), until
	return count > math.MaxUint16
}

// remaining returns the broadcasts that a warning has left until its end: at least one, or 0 if it has no end.
func remaining(w *pws.Warning, end, now time.Time) uint16 {
	if w.Count == 0 || w.Period == 0 {
		return w.Count
	}
	period := time.Duration(w.Period) * time.Second
	return uint16(max(1, min(int64(w.Count), int64(end.Sub(now).Round(time.Second)/period))))
}
