package admin

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strconv"

	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
)

// This file answers a request with an error.

// refusal is a request that is answered with an error.
type refusal struct {
	status int
	text   string
}

func (r refusal) Error() string { return r.text }

func badRequest(err error) error { return refusal{http.StatusBadRequest, err.Error()} }

func unauthorized(text string) error { return refusal{http.StatusUnauthorized, text} }

func forbidden(text string) error { return refusal{http.StatusForbidden, text} }

func notFound(text string) error { return refusal{http.StatusNotFound, text} }

// Failure is the body of every error of the API.
type Failure struct {
	Error string `json:"error"`
}

// refuse answers with an error, if there is one.
func (s *Server) refuse(w http.ResponseWriter, r *http.Request, err error) {
	if err == nil {
		return
	}
	status := statusOf(err)
	if status == http.StatusUnauthorized {
		// A browser would hold the answer to a script back while it asks for a password.
		if r.Header.Get("Sec-Fetch-Dest") != "empty" {
			w.Header().Add("WWW-Authenticate", `Basic realm="cu-pwsgw: any name, and the token as the password"`)
		}
		w.Header().Add("WWW-Authenticate", "Bearer")
	}
	if status != http.StatusNotFound { // the URL is left out, for a client may have put the token in it
		s.limited.Warn().Str("from", r.RemoteAddr).Int("status", status).Msg("an admin request is refused")
	}
	mayBeSending := r.ContentLength < 0 || r.ContentLength > shortBody
	if mayBeSending {
		refuseSender(w, r, err)
		return
	}
	writeFailure(w, err)
}

const (
	// shortBody is a size that net/http reads to its end by itself, with a margin.
	shortBody = 64 << 10

	// maxDiscarded bounds what is read of a refused body. So does readTimeout.
	maxDiscarded = 64 << 20
)

// refuseSender answers a client that may still be sending, and then reads the rest of its body. To close a
// connection with unread data would reset it, and the client would see that in place of the refusal.
func refuseSender(w http.ResponseWriter, r *http.Request, err error) {
	control := http.NewResponseController(w)
	_ = control.EnableFullDuplex() // HTTP/1 always can, and the server speaks nothing else
	w.Header().Set("Connection", "close")
	writeFailure(w, err)
	_ = control.Flush() // a client that has gone sends nothing more either
	_, _ = io.CopyN(io.Discard, r.Body, maxDiscarded)
}

func statusOf(err error) int {
	refused, _ := errors.AsType[refusal](err)
	return cmp.Or(refused.status, http.StatusInternalServerError)
}

// writeFailure states the length, so that the client has the whole answer even while the handler goes on.
func writeFailure(w http.ResponseWriter, err error) {
	text, _ := json.Marshal(Failure{err.Error()}) // it has nothing but a string
	body := append(escape.JSON(text), '\n')
	w.Header().Set("Content-Type", jsonType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(statusOf(err))
	_, _ = w.Write(body) // a client that has gone needs no answer
}
