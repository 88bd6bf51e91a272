package admin

import (
	"cmp"
	"encoding/json"
	"errors"
	"net"
	"net/http"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin/report"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
)

func (s *Server) deleteWarning(w http.ResponseWriter, r *http.Request) error {
	id, err := pathID(r)
	if err != nil {
		return err
	}
	return s.cancel(w, r, &ngap.PWSCancelRequest{ID: id}, parseQuery(r, "cells", "tais", "emergency_areas"))
}

func (s *Server) deleteWarnings(w http.ResponseWriter, r *http.Request) error {
	q := parseQuery(r, "all", "cells", "tais", "emergency_areas")
	if !q.flag("all", false) {
		q.fail("all", errors.New("write all=true to cancel every warning"))
	}
	return s.cancel(w, r, &ngap.PWSCancelRequest{CancelAll: true}, q)
}

func (s *Server) cancel(w http.ResponseWriter, r *http.Request, request *ngap.PWSCancelRequest, q *query) (err error) {
	request.Area, err = q.area().Resolve(s.gateway.PLMN())
	if q.fail("the area", err); r.ContentLength != 0 {
		q.fail("the body", errors.New("a cancel has none: its area goes in the query"))
	}
	if q.err != nil {
		return q.err
	}
	return s.carryOut(w, r, func(from string) (*report.Answer, error) {
		outcome, err := s.gateway.Submit(r.Context(), from, request)
		if err != nil {
			return nil, err
		}
		var answer report.Answer
		answer.Add(report.EntryOf(outcome), s.gateway.Details())
		return &answer, nil
	})
}

// carryOut answers with what act has done. It does not queue behind the API's readers.
func (s *Server) carryOut(w http.ResponseWriter, r *http.Request, act func(from string) (*report.Answer, error)) error {
	// The engine's own timeout bounds the wait, and may be longer than ours.
	control := http.NewResponseController(w)
	if err := errors.Join(control.SetReadDeadline(time.Time{}), control.SetWriteDeadline(time.Time{})); err != nil {
		return err
	}
	client, _, _ := net.SplitHostPort(r.RemoteAddr)
	answer, err := act(report.AdminSender + client)
	err = cmp.Or(err, control.SetWriteDeadline(time.Now().Add(writeTimeout)))
	if refused, ok := errors.AsType[refusal](err); ok {
		return refused
	} else if err != nil {
		return refusal{http.StatusServiceUnavailable, err.Error()}
	}
	w.Header().Set("Content-Type", jsonType)
	_ = json.NewEncoder(w).Encode(answer) // a client that has gone finds it in the journal
	return nil
}
