package admin

import (
	"errors"
	"net/http"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
)

func (s *Server) deleteWarning(w http.ResponseWriter, r *http.Request) error {
	id, err := pathID(r)
	if err != nil {
		return err
	}
	return s.cancel(w, r, &ngap.PWSCancelRequest{ID: id}, parseQuery(r, "areas", "cells", "tais", "emergency_areas"))
}

func (s *Server) deleteWarnings(w http.ResponseWriter, r *http.Request) error {
	q := parseQuery(r, "all", "areas", "cells", "tais", "emergency_areas")
	if !q.flag("all", false) {
		q.fail("all", errors.New("write all=true to cancel every warning"))
	}
	return s.cancel(w, r, &ngap.PWSCancelRequest{CancelAll: true}, q)
}

func (s *Server) deleteAlert(w http.ResponseWriter, r *http.Request) error {
	if q := parseQuery(r); q.err != nil {
		return q.err
	}
	return s.carryOut(w, r, func(from string) (*view.Answer, error) {
		result, err := s.gateway.Desk().Cancel(r.Context(), alert.Request{From: from, TestsOnly: testsOnly(r)}, r.PathValue("name"))
		if err != nil {
			return nil, err
		}
		return view.AnswerOf(result, s.gateway.Details()), nil
	})
}

func (s *Server) cancel(w http.ResponseWriter, r *http.Request, request *ngap.PWSCancelRequest, q *query) (err error) {
	request.Area, err = q.area().Resolve(s.gateway.Site())
	q.fail("the area", err)
	if r.ContentLength != 0 {
		q.fail("the body", errors.New("a cancel has none: its area goes in the query"))
	}
	if q.err != nil {
		return q.err
	}
	// A cancel by number goes straight to the engine, so the desk of alerts cannot check the role.
	if testsOnly(r) && (request.CancelAll || !cbs.KindOf(request.ID.Identifier).Test) {
		return refusalOf(alert.ErrTestsOnly)
	}
	return s.carryOut(w, r, func(from string) (*view.Answer, error) {
		outcome, err := s.gateway.Submit(r.Context(), from, request)
		if err != nil {
			return nil, err
		}
		var answer view.Answer
		answer.Add(view.EntryOf(outcome), s.gateway.Details())
		return &answer, nil
	})
}
