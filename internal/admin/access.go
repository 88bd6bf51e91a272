package admin

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
)

// access is what a route asks of its clients.
type access int

const (
	probe   access = iota // no token
	reading               // the token, beyond loopback
	writing               // the token, always
)

// refusal is a request that is answered with an error.
type refusal struct {
	status int
	text   string
}

func (r refusal) Error() string { return r.text }

// admit returns a refusal if the client may not use the route.
func (s *Server) admit(r *http.Request, need access) error {
	presented, bearer := credentials(r)
	hash := sha256.Sum256([]byte(presented)) // so that not even its length shows in the timing
	known := s.token != nil && subtle.ConstantTimeCompare(hash[:], s.token[:]) == 1
	switch {
	case need == writing && new(http.CrossOriginProtection).Check(r) != nil:
		return refusal{http.StatusForbidden, "cross-origin writes are refused"}
	case !known && !s.exposed && !isLocal(r.Host):
		// A web page can have its own name resolve to loopback.
		return refusal{http.StatusForbidden, "the Host header does not name this machine"}
	case need == writing && !s.config.AllowWarnings:
		return refusal{http.StatusForbidden, "warnings cannot be sent or cancelled from here: set admin.allow_warnings"}
	case need == writing && (!known || !bearer):
		// A browser adds a password to requests by itself, and never a bearer token.
		return refusal{http.StatusUnauthorized, "this needs the token of admin.token_file, as Authorization: Bearer"}
	case need == reading && !known && (s.exposed || s.token != nil && presented != ""):
		return refusal{http.StatusUnauthorized, "this needs the token of admin.token_file"}
	}
	return nil
}

// credentials returns a bearer token, or else the password that a browser has
// asked its user for.
func credentials(r *http.Request) (token string, bearer bool) {
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(token), true
	}
	_, token, _ = r.BasicAuth()
	return token, false
}

func isLocal(hostPort string) bool {
	host, _, err := net.SplitHostPort(hostPort)
	if err != nil {
		host = strings.Trim(hostPort, "[]")
	}
	return config.IsLoopback(host)
}
