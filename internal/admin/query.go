package admin

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// query reads parameters, and keeps the first mistake. One that is misspelt is a
// mistake too: left out, it would widen an area.
type query struct {
	values url.Values
	err    error
}

func badRequest(err error) error { return refusal{http.StatusBadRequest, err.Error()} }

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
	q.fail(name, err)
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

func (q *query) time(name string) (t time.Time) {
	if q.values.Has(name) {
		q.fail(name, t.UnmarshalText([]byte(q.values.Get(name))))
	}
	return t
}

func (q *query) list(name string) (list alert.List) {
	for _, value := range q.values[name] {
		list = append(list, strings.Split(value, ",")...)
	}
	return list
}

func pathID(r *http.Request) (pws.WarningID, error) {
	q := query{values: url.Values{"identifier": {r.PathValue("identifier")}, "serial": {r.PathValue("serial")}}}
	id := pws.WarningID{Identifier: *q.uint16("identifier"), Serial: *q.uint16("serial")}
	return id, q.err
}
