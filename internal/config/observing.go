package config

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
)

// Admin is the HTTP server. Its files are absolute after Load.
type Admin struct {
	Listen          string // host:port; empty means no server
	TokenFile       string
	Tokens          []Token
	AllowWarnings   bool
	TLSCert, TLSKey string
}

// Token describes a secret that a client of the admin server can present.
type Token struct {
	Name string
	File string // absolute after Load
	Role Role
}

// Role is what a token may do. Each may do all that those before it may.
type Role int

// MayRead sees everything. MayTest also sends and stops tests, and MaySend real alerts.
const (
	MayRead Role = iota
	MayTest
	MaySend
)

func (r Role) String() string { return [...]string{"read", "test", "send"}[r] }

// AdminToken is the name of the token in Admin.TokenFile.
const AdminToken = "admin"

const maxTokens = 256

// AllTokens returns the token of TokenFile, if there is one, and then the others.
func (a Admin) AllTokens() []Token {
	if a.TokenFile == "" {
		return slices.Clone(a.Tokens)
	}
	return append([]Token{{AdminToken, a.TokenFile, MaySend}}, a.Tokens...)
}

// Files returns the paths of the tokens, the certificate and its key.
func (a Admin) Files() (paths []string) {
	for _, token := range a.AllTokens() {
		paths = append(paths, token.File)
	}
	if a.TLSCert != "" {
		paths = append(paths, a.TLSCert, a.TLSKey)
	}
	return paths
}

// Journal is where the record of requests is kept, and how much of it.
type Journal struct {
	Path    string // absolute after Load; empty means beside the store
	MaxAge  time.Duration
	MaxSize int64
}

// Capture is the pcap of NG and F1.
type Capture struct {
	Path       string // absolute after Load; empty means no capture
	MaxSize    int64
	Everything bool // inline: subscribers' signalling too
}

// AdminPort is the port of an admin address that names none.
const AdminPort = 9472

func adminKeys() form.Form[Admin] {
	var roles []form.Choice[Role]
	for role := range MaySend + 1 {
		roles = append(roles, form.Choice[Role]{Word: role.String(), Value: role})
	}
	token := form.OneLine(form.Section(
		form.Field("name", required, label(), func(t *Token) *string { return &t.Name }),
		form.Field("file", required, form.FilePath(), func(t *Token) *string { return &t.File }),
		form.Field("role", required, form.Keyword(roles...), func(t *Token) *Role { return &t.Role }),
	))
	return form.Section(
		form.Field("listen", optional, form.UnlessEmpty(httpAddress()), func(a *Admin) *string { return &a.Listen }),
		form.Field("token_file", reloadable, fileOrNone(), func(a *Admin) *string { return &a.TokenFile }),
		form.Field("tokens", reloadable, form.List(token, maxTokens), func(a *Admin) *[]Token { return &a.Tokens }),
		form.Field("allow_warnings", reloadable, form.Boolean(), func(a *Admin) *bool { return &a.AllowWarnings }),
		form.Field("tls_cert", reloadable, fileOrNone(), func(a *Admin) *string { return &a.TLSCert }),
		form.Field("tls_key", reloadable, fileOrNone(), func(a *Admin) *string { return &a.TLSKey }),
	)
}

func journalKeys() form.Form[Journal] {
	age := form.Duration(time.Second)
	return form.Section(
		form.Field("path", optional, form.UnlessEmpty(form.Directory()), func(j *Journal) *string { return &j.Path }),
		form.Field("max_age", optional, age, func(j *Journal) *time.Duration { return &j.MaxAge }),
		form.Field("max_size", optional, form.Size(), func(j *Journal) *int64 { return &j.MaxSize }),
	)
}

func captureKeys() form.Form[Capture] {
	return form.Section(
		form.Field("path", optional, fileOrNone(), func(c *Capture) *string { return &c.Path }),
		form.Field("max_size", optional, form.Size(), func(c *Capture) *int64 { return &c.MaxSize }),
		form.Field("everything", optional, form.Boolean(), func(c *Capture) *bool { return &c.Everything }),
	)
}

func httpAddress() form.Form[string] {
	want := fmt.Sprintf("host:port, or a host alone for port %d", AdminPort)
	return form.Scalar(want, func(s string) (string, error) {
		e, err := parseEndpoint(s)
		if e.port == 0 {
			e.port = AdminPort
		}
		return net.JoinHostPort(e.host, strconv.Itoa(int(e.port))), err
	}, form.Quoted)
}

// IsLoopback reports whether a host is one that only this machine can reach.
func IsLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || (err == nil && ip.Unmap().IsLoopback())
}

func (r checker) checkAdmin() {
	a := &r.config.Admin
	hasToken := len(a.AllTokens()) > 0 || !form.Usable(r.Reader, &a.TokenFile)
	names := map[string]bool{AdminToken: a.TokenFile != ""}
	for i := range a.Tokens {
		name := &a.Tokens[i].Name
		at := form.Given(r.Reader, name)
		if at != nil && names[form.Fold(*name)] {
			r.Fail(at, "another token is named %s; give each its own name", *name)
		}
		names[form.Fold(*name)] = true
	}
	host, _, _ := net.SplitHostPort(a.Listen)
	isBeyondLoopback := a.Listen != "" && !IsLoopback(host)
	if isBeyondLoopback && !hasToken {
		r.Fail(
			form.Given(r.Reader, &a.Listen),
			"%s is beyond loopback, which needs a token; write admin.token_file, or listen on 127.0.0.1",
			a.Listen,
		)
	}
	if a.AllowWarnings && !hasToken {
		r.Fail(form.Given(r.Reader, &a.AllowWarnings), "sending warnings needs a token; write admin.token_file")
	}
	r.checkOtherHalfOfTLS(&a.TLSCert, &a.TLSKey)
	r.checkOtherHalfOfTLS(&a.TLSKey, &a.TLSCert)
}

// checkOtherHalfOfTLS refuses one of the certificate and the key, if it is given without the other.
func (r checker) checkOtherHalfOfTLS(one, other *string) {
	at := form.Given(r.Reader, one)
	lacksOther := *other == "" && form.Usable(r.Reader, other)
	if at != nil && lacksOther {
		r.Fail(at, "TLS needs a certificate and a key; write both admin.tls_cert and admin.tls_key")
	}
}

// checkCapture keeps a capture, which replaces its file, off the store.
func (r checker) checkCapture() {
	c := r.config
	at := form.Given(r.Reader, &c.Capture.Path)
	if at != nil && c.Capture.Path == c.Store.Path {
		r.Fail(at, "that is the store's file; write another name")
	}
}

// JournalPath returns the journal's directory.
func (c *Config) JournalPath() string { return cmp.Or(c.Journal.Path, c.Store.Path+".journal") }
