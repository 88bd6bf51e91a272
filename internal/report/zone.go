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
		return nil, fmt.Errorf("%.40q is not a time zone: write a name such as Europe/Berlin, or an offset such as +01:00", text)
	}
	return zone, nil
}
