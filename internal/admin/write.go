package admin

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin/report"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// WarningRequest is the body of POST /api/v1/warnings.
type WarningRequest struct {
	alert.Spec
	Real bool `json:"real,omitempty"` // allows a warning that is not a test
}

func (s *Server) postWarning(w http.ResponseWriter, r *http.Request) error {
	if q := parseQuery(r); q.err != nil {
		return q.err
	}
	var asked *WarningRequest
	body := json.NewDecoder(r.Body)
	body.DisallowUnknownFields()
	err := body.Decode(&asked)
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return refusal{http.StatusRequestEntityTooLarge, err.Error()}
	}
	if err != nil {
		return badRequest(fmt.Errorf("the body: %w", err))
	}
	if _, err := body.Token(); asked == nil || !errors.Is(err, io.EOF) {
		return badRequest(errors.New("the body is not one JSON object"))
	}
	id, err := asked.ID(s.freshSerial)
	if err != nil {
		return badRequest(err)
	}
	if kind := cbs.KindOf(id.Identifier); !kind.Test && !asked.Real {
		return badRequest(fmt.Errorf(`%d (%s) is not a test and sounds real phones: say so with --real, or "real": true`, id.Identifier, kind.Title))
	}
	request, err := asked.Request(id, s.gateway.PLMN())
	if err != nil {
		return badRequest(err)
	}
	return s.submit(w, r, request)
}

// freshSerial returns the next serial number that no live warning has, since a
// cell takes one that it knows for a duplicate.
func (s *Server) freshSerial(identifier uint16) (serial uint16) {
	live := s.gateway.Live()
	for range 1024 {
		serial = alert.Serial(identifier, s.codes.Add(1))
		key := pws.Key{ID: pws.WarningID{Identifier: identifier, Serial: serial}}
		if !slices.ContainsFunc(live, func(r pws.Record) bool { return r.Key == key }) {
			break
		}
	}
	return serial
}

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
	area := alert.Area{Cells: q.list("cells"), TAIs: q.list("tais"), EmergencyAreas: q.list("emergency_areas")}
	request.Area, err = area.Resolve(s.gateway.PLMN())
	if q.fail("the area", err); r.ContentLength != 0 {
		q.fail("the body", errors.New("a cancel has none: its area goes in the query"))
	}
	if q.err != nil {
		return q.err
	}
	return s.submit(w, r, request)
}

// submit carries a request out. It does not queue behind the API's readers.
func (s *Server) submit(w http.ResponseWriter, r *http.Request, request ngap.Message) error {
	// The engine's own timeout bounds the wait, and may be longer than ours.
	control := http.NewResponseController(w)
	if err := errors.Join(control.SetReadDeadline(time.Time{}), control.SetWriteDeadline(time.Time{})); err != nil {
		return err
	}
	client, _, _ := net.SplitHostPort(r.RemoteAddr)
	outcome, err := s.gateway.Submit(r.Context(), "admin "+client, request)
	if err := errors.Join(err, control.SetWriteDeadline(time.Now().Add(writeTimeout))); err != nil {
		return refusal{http.StatusServiceUnavailable, err.Error()}
	}
	w.Header().Set("Content-Type", jsonType)
	_ = json.NewEncoder(w).Encode(report.EntryOf(outcome)) // a client that has gone finds it in the journal
	return nil
}
