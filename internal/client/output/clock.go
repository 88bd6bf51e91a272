package output

import (
	"regexp"
	"time"
)

// This file shows times in the reader's zone.

// TimeLayout is how a time is printed.
const TimeLayout = "2006-01-02 15:04:05 MST"

// Clock returns a time with the name of the reader's zone, or "" for the zero time.
func (p Printer) Clock(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.In(p.Zone).Format(TimeLayout)
}

// spokenTime is a time of RFC 3339 in a sentence. One that follows no such word is a part of a name, as in
// the reference to a CAP message, or an example of what to type.
var spokenTime = regexp.MustCompile(`\b(at|until|since) (\d{4}-\d\d-\d\dT[\d:]{8}(?:Z|[+-]\d\d:\d\d))`)

// Sentence returns one of the gateway's sentences with its times in the reader's zone.
func (p Printer) Sentence(text string) string {
	return spokenTime.ReplaceAllStringFunc(text, func(found string) string {
		parts := spokenTime.FindStringSubmatch(found)
		t, err := time.Parse(time.RFC3339, parts[2])
		if err != nil {
			return found
		}
		return parts[1] + " " + p.Clock(t)
	})
}
