package admin

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/admin/report"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// WarningRequest is the body of POST /api/v1/warnings.
type WarningRequest struct {
	alert.Spec
	Real bool `json:"real,omitempty"` // allows a warning that is not a test, or that stops one that is not
}

func (s *Server) postWarning(w http.ResponseWriter, r *http.Request) error {
	if q := parseQuery(r); q.err != nil {
		return q.err
	}
	body, err := readBody(r)
	if err != nil {
		return err
	}
	asked, err := parseWarningRequest(body)
	if err != nil {
		return badRequest(err)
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
	return s.submit(w, r, func(from string) (*fanout.Outcome, error) {
		return s.gateway.Originate(r.Context(), from, request, func(p fanout.Preview) error { return approve(id, p, asked.Real) })
	})
}

// approve refuses a warning that would not do what its sender expects.
func approve(id pws.WarningID, p fanout.Preview, allowed bool) error {
	if p.Contradicts {
		return refusal{http.StatusConflict, fmt.Sprintf("%s is running with other contents, and cells and phones ignore a serial number that they know. "+
			"Nothing was sent: cancel it, and send the correction under a new serial number", id)}
	}
	var alerts []string
	for _, stopped := range p.Stops {
		if kind := cbs.KindOf(stopped.Identifier); !kind.Test {
			alerts = append(alerts, fmt.Sprintf("%s (%s)", stopped, kind))
		}
	}
	if alerts != nil && !allowed {
		return refusal{http.StatusConflict, fmt.Sprintf(`this would stop the real warning %s. Nothing was sent: if that is meant, say so with --real, or "real": true`, strings.Join(alerts, ", "))}
	}
	return nil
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
	return s.submit(w, r, func(from string) (*fanout.Outcome, error) { return s.gateway.Submit(r.Context(), from, request) })
}

// submit carries a request out. It does not queue behind the API's readers.
func (s *Server) submit(w http.ResponseWriter, r *http.Request, carryOut func(from string) (*fanout.Outcome, error)) error {
	// The engine's own timeout bounds the wait, and may be longer than ours.
	control := http.NewResponseController(w)
	if err := errors.Join(control.SetReadDeadline(time.Time{}), control.SetWriteDeadline(time.Time{})); err != nil {
		return err
	}
	client, _, _ := net.SplitHostPort(r.RemoteAddr)
	outcome, err := carryOut(report.AdminSender + client)
	if refused, ok := errors.AsType[refusal](err); ok {
		return refused
	}
	if err := errors.Join(err, control.SetWriteDeadline(time.Now().Add(writeTimeout))); err != nil {
		return refusal{http.StatusServiceUnavailable, err.Error()}
	}
	entry := report.EntryOf(outcome)
	entry.AddNames(s.gateway.Names())
	w.Header().Set("Content-Type", jsonType)
	_ = json.NewEncoder(w).Encode(entry) // a client that has gone finds it in the journal
	return nil
}
