package admin

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
)

// This file reads requests to send alerts, and answers with their outcomes. Package alert decides.

func (s *Server) postAlert(w http.ResponseWriter, r *http.Request) error {
	if strings.Contains(r.Header.Get("Content-Type"), CAPType) {
		return refusal{http.StatusUnsupportedMediaType, "a CAP message goes to /api/v1/cap"}
	}
	q := parseQuery(r)
	if q.err != nil {
		return q.err
	}
	body, err := readBody(w, r, maxBody)
	if err != nil {
		return err
	}
	asked, err := parseRequest(body)
	if err != nil {
		return badRequest(err)
	}
	return s.do(w, r, asked)
}

// do answers with what has become of a request. It does not queue behind the API's readers.
func (s *Server) do(w http.ResponseWriter, r *http.Request, asked alert.Request) error {
	asked.From = senderOf(r)
	if tokenOf(r).Role < config.MaySend {
		asked.Sender = alert.Tester
	}
	// The engine's own timeout bounds the wait, and may be longer than ours.
	control := http.NewResponseController(w)
	if err := errors.Join(control.SetReadDeadline(time.Time{}), control.SetWriteDeadline(time.Time{})); err != nil {
		return err
	}
	answer, err := s.gateway.Do(r.Context(), asked)
	err = cmp.Or(err, control.SetWriteDeadline(time.Now().Add(writeTimeout)))
	if err != nil {
		return refusalOf(err)
	}
	w.Header().Set("Content-Type", jsonType)
	_ = json.NewEncoder(w).Encode(answer) // a client that has gone finds it in the journal
	return nil
}

// refusalOf gives an error of package alert its status.
func refusalOf(err error) refusal {
	switch {
	case errors.Is(err, alert.ErrTestsOnly):
		return refusal{http.StatusForbidden, err.Error()}
	case errors.As(err, new(alert.Unknown)):
		return refusal{http.StatusNotFound, err.Error()}
	case errors.As(err, new(alert.Mistake)):
		return refusal{http.StatusBadRequest, err.Error()}
	case errors.As(err, new(alert.Conflict)):
		return refusal{http.StatusConflict, err.Error()}
	}
	return refusal{http.StatusServiceUnavailable, err.Error()}
}
