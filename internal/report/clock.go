package report

import (
	"fmt"
	"strings"
	"time"
	_ "time/tzdata" // A container may have no zone files.
)

// ParseZone reads the reader's time zone: an IANA name such as Europe/Berlin, or an offset such as +01:00.
func ParseZone(text string) (*time.Location, error) {
	// A plus sign that was not escaped in a query arrives as a space.
	if strings.HasPrefix(text, " ") {
		text = "+" + text[1:]
	}
	fixed, err := time.Parse("-07:00", text)
	if err == nil {
		_, offset := fixed.Zone()
		return time.FixedZone("UTC"+text, offset), nil
	}
	zone, err := time.LoadLocation(text)
	if err != nil || zone == time.Local { // "Local" would be the gateway's zone, which is not the reader's.
		const hint = "write a name such as Europe/Berlin, or an offset such as +01:00"
		return nil, fmt.Errorf("%.40q is not a time zone: %s", text, hint)
	}
	return zone, nil
}

// stamp returns a time as files have it: in UTC, to the millisecond. The zero time is "".
func stamp(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format("2006-01-02T15:04:05.000Z")
}

// clock writes times for a reader, who has been told when the story starts.
type clock struct {
	start time.Time // in the reader's zone
}

// full reads like "2026-03-11 13:00:05 CET".
func (c clock) full(t time.Time) string {
	local := t.In(c.start.Location())
	return local.Format(time.DateTime) + " " + abbreviation(local)
}

// brief leaves out the date and the zone where they are those of the start.
func (c clock) brief(t time.Time) string {
	local := t.In(c.start.Location())
	switch {
	case abbreviation(local) != abbreviation(c.start):
		return c.full(t)
	case local.Format(time.DateOnly) != c.start.Format(time.DateOnly):
		return local.Format(time.DateTime)
	}
	return local.Format(time.TimeOnly)
}

// zone reads like "Europe/Berlin (UTC+01:00)", or like "UTC".
func (c clock) zone() string {
	name := c.start.Location().String()
	if strings.HasPrefix(name, "UTC") {
		return name
	}
	return name + c.start.Format(" (UTC-07:00)")
}

// abbreviation names the zone of a time. Some zones have only a number for that, such as -03.
func abbreviation(t time.Time) string {
	name, _ := t.Zone()
	if strings.ContainsAny(name, "+-") {
		return t.Format("UTC-07:00")
	}
	return name
}

// span returns a duration with about three digits.
func span(d time.Duration) string {
	for unit := 10 * time.Microsecond; unit < time.Second; unit *= 10 {
		if d < 1000*unit {
			return d.Round(unit).String()
		}
	}
	return d.Round(time.Second).String()
}

// describe words a gap, with its time as when writes it.
func (g Gap) describe(when func(time.Time) string) string {
	if g.To.IsZero() {
		return fmt.Sprintf("since %s: %s", when(g.From), g.Reason)
	}
	return fmt.Sprintf("%s for %s: %s", when(g.From), span(g.To.Sub(g.From)), g.Reason)
}
