package admin

import (
	"encoding/json"
	"io"
	"net"
	"net/http"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// access is what a route asks of its clients.
type access int

const (
	probe   access = iota // no token
	reading               // a token, beyond loopback
	writing               // a token that may do more than read, always
)

type tokenKey struct{}

// tokenOf returns the token of a request that has been admitted, or nil if it has none.
func tokenOf(r *http.Request) *token {
	t, _ := r.Context().Value(tokenKey{}).(*token)
	return t
}

func hostOf(r *http.Request) string {
	host, _, _ := net.SplitHostPort(r.RemoteAddr)
	return host
}

// admit returns the client's token, if it has one, and a refusal if it may not use the route.
func (s *Server) admit(r *http.Request, need access) (*token, error) {
	c := s.credentials.Load()
	exposed := s.exposed.Load()
	presented, bearer := presentedBy(r)
	t := c.find(presented)
	wrong := t == nil && presented != "" && len(c.config.AllTokens()) > 0
	if wrong {
		s.gateway.CountWrongToken()
		s.guesses.countAndDelay(r)
	}
	switch {
	case need == writing && new(http.CrossOriginProtection).Check(r) != nil:
		return t, forbidden("cross-origin writes are refused")
	case t == nil && !exposed && !isLocal(r.Host):
		// A web page can have its own name resolve to loopback.
		return t, forbidden("the Host header does not name this machine")
	case need == writing && !c.config.AllowWarnings:
		return t, forbidden("warnings cannot be sent or cancelled from here: set admin.allow_warnings")
	case need != probe && wrong:
		return t, unauthorized("the token is wrong: it is none of admin.token_file and admin.tokens")
	case need == writing && (t == nil || !bearer):
		// A browser adds a password to requests by itself, and never a bearer token.
		return t, unauthorized("this needs a token of admin.token_file or admin.tokens, as Authorization: Bearer")
	case need == writing && t.Role == config.MayRead:
		return t, forbidden("the token " + t.Name + " may only read")
	case need == reading && t == nil && exposed:
		return t, unauthorized("this needs a token of admin.token_file or admin.tokens")
	}
	return t, nil
}

// clientOf says where a request comes from, as the journal has it.
func clientOf(r *http.Request) string { return "admin " + hostOf(r) }

// senderOf says who asks for a write, as the journal has it.
func senderOf(r *http.Request) string {
	name := tokenOf(r).Name
	if name != config.AdminToken {
		return view.Named(clientOf(r), name)
	}
	return clientOf(r)
}

// Access is what a client may do.
type Access struct {
	Name          string `json:"name,omitempty"` // of its token, if it has one
	Role          string `json:"role"`
	AllowWarnings bool   `json:"allow_warnings"`
}

func (s *Server) getAccess(w http.ResponseWriter, r *http.Request) error {
	a := Access{Role: config.MayRead.String(), AllowWarnings: s.Config().AllowWarnings}
	t := tokenOf(r)
	if t != nil {
		a.Name = t.Name
		a.Role = t.Role.String()
	}
	return s.reply(w, r, jsonType, func(body io.Writer) error { return json.NewEncoder(body).Encode(a) })
}

// presentedBy returns a bearer token, or else the password that a browser has
// asked its user for.
func presentedBy(r *http.Request) (token string, bearer bool) {
	scheme, rest, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(rest), true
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
