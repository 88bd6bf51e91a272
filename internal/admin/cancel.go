package admin

import (
	"errors"
	"net/http"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
)

// stopParameters are those that every stop takes.
func stopParameters(further ...string) []string {
	return append(further, "areas", "cells", "tais", "emergency_areas", "dry_run")
}

func (s *Server) deleteWarning(w http.ResponseWriter, r *http.Request) error {
	id, err := pathID(r)
	if err != nil {
		return err
	}
	return s.stopWhere(w, r, alert.Stopping{ID: id}, parseQuery(r, stopParameters()...))
}

func (s *Server) deleteWarnings(w http.ResponseWriter, r *http.Request) error {
	q := parseQuery(r, stopParameters("all")...)
	if !q.flag("all", false) {
		q.fail("all", errors.New("write all=true to cancel every warning"))
	}
	return s.stopWhere(w, r, alert.Stopping{All: true}, q)
}

func (s *Server) deleteAlert(w http.ResponseWriter, r *http.Request) error {
	return s.stopWhere(w, r, alert.Stopping{Alert: r.PathValue("name")}, parseQuery(r, stopParameters()...))
}

// stopWhere stops something in the area of a query.
func (s *Server) stopWhere(w http.ResponseWriter, r *http.Request, what alert.Stopping, q *query) error {
	asked := alert.Request{Stop: &what, DryRun: q.flag("dry_run", false)}
	asked.Area = q.area()
	// Programs may send a body with the stop of an alert, which has never been read.
	if r.ContentLength != 0 && what.Alert == "" {
		q.fail("the body", errors.New("a cancel has none: its area goes in the query"))
	}
	if q.err != nil {
		return q.err
	}
	return s.do(w, r, asked)
}
