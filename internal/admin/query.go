package admin

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/journal"
	"github.com/cu-pwsgw/cu-pwsgw/internal/report"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// query reads parameters, and keeps the first mistake. One that is misspelt is a
// mistake too: left out, it would widen an area.
type query struct {
	values url.Values
	err    error
}

func parseQuery(r *http.Request, known ...string) *query {
	values, err := url.ParseQuery(r.URL.RawQuery)
	q := &query{values: values}
	q.fail("the query", err)
	for name := range values {
		if !slices.Contains(known, name) {
			q.fail(name, fmt.Errorf("no such parameter; there are %q", known))
		}
	}
	return q
}

func (q *query) fail(name string, err error) {
	if err != nil && q.err == nil {
		q.err = badRequest(fmt.Errorf("%s: %w", name, err))
	}
}

func (q *query) flag(name string, fallback bool) bool {
	if !q.values.Has(name) {
		return fallback
	}
	v, err := strconv.ParseBool(q.values.Get(name))
	if err != nil {
		q.fail(name, errors.New("write true or false"))
	}
	return v
}

func (q *query) count(name string, fallback, most int) int {
	if !q.values.Has(name) {
		return fallback
	}
	n, err := strconv.Atoi(q.values.Get(name))
	if err != nil || n < 1 || n > most {
		q.fail(name, fmt.Errorf("not a number from 1 to %d", most))
	}
	return n
}

func (q *query) uint16(name string) *uint16 {
	if !q.values.Has(name) {
		return nil
	}
	n, err := alert.ParseNumber(q.values.Get(name), 16)
	q.fail(name, err)
	return new(uint16(n))
}

// ParseTime reads a time, a day in UTC, or a duration for so long ago.
func ParseTime(text string) (time.Time, error) {
	ago, err := form.ParseDuration(form.Fold(text))
	if err == nil {
		return time.Now().Add(-ago.Abs()), nil
	}
	layouts := []string{
		time.RFC3339,
		time.DateOnly,
		time.DateTime,
		"2006-01-02T15:04:05",
		"2006-01-02 15:04",
		"2006-01-02T15:04",
	}
	for _, layout := range layouts {
		t, err := time.Parse(layout, text)
		if err == nil {
			return t, nil
		}
	}
	return time.Time{}, fmt.Errorf(
		"%q is not a time: write 2026-03-11T05:46:00Z, 2026-03-11, or 90m, 2h or 1d for so long ago",
		text,
	)
}

// optional reads a parameter that may be absent.
func optional[T any](q *query, name string, parse func(string) (T, error)) (v T) {
	if q.values.Has(name) {
		var err error
		v, err = parse(q.values.Get(name))
		q.fail(name, err)
	}
	return v
}

func (q *query) time(name string) time.Time { return optional(q, name, ParseTime) }

// alert returns a parameter that names an alert, or "" if it is absent.
func (q *query) alert(name string) string {
	return optional(q, name, func(text string) (string, error) {
		parsed, ok := alert.ParseName(text)
		if !ok {
			return "", fmt.Errorf("%.40q is not the name of an alert, as A17 is", text)
		}
		return parsed, nil
	})
}

func (q *query) position(name string) journal.Position {
	return optional(q, name, journal.ParsePosition)
}

// cellSuffix returns how the text form of a cell ends, whether or not its PLMN is given.
func (q *query) cellSuffix(name string) string {
	return optional(q, name, func(text string) (string, error) {
		if strings.Contains(text, "/") {
			cell, err := pws.ParseCell(text)
			return cell.String(), err
		}
		nci, err := alert.ParseNumber(text, 36)
		return fmt.Sprintf("/%#x", nci), err
	})
}

func (q *query) choices(name string, known []string) []string {
	chosen := q.list(name)
	for i, choice := range chosen {
		chosen[i] = strings.ReplaceAll(form.Fold(choice), " ", "_")
		if !slices.Contains(known, chosen[i]) {
			q.fail(name, fmt.Errorf("%q is not one of %s", choice, strings.Join(known, ", ")))
		}
	}
	return chosen
}

// format returns that of a report, which is JSON by default.
func (q *query) format(name string) report.Format {
	for _, format := range report.Formats() {
		if strings.EqualFold(format.Name, cmp.Or(q.values.Get(name), "json")) {
			return format
		}
	}
	q.fail(name, errors.New("write text, csv, json or html"))
	return report.Format{}
}

func (q *query) list(name string) (list alert.List) {
	for _, value := range q.values[name] {
		list = append(list, strings.Split(value, ",")...)
	}
	return list
}

func (q *query) area() alert.Area {
	return alert.Area{
		Areas:          q.values["areas"],
		Cells:          q.list("cells"),
		TAIs:           q.list("tais"),
		EmergencyAreas: q.list("emergency_areas"),
	}
}

func pathID(r *http.Request) (pws.WarningID, error) {
	q := query{values: url.Values{"identifier": {r.PathValue("identifier")}, "serial": {r.PathValue("serial")}}}
	id := pws.WarningID{Identifier: *q.uint16("identifier"), Serial: *q.uint16("serial")}
	return id, q.err
}
