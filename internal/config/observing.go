package config

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
)

// Admin is the HTTP server. Its files are absolute after Load.
type Admin struct {
	Listen          string // host:port; empty means no server
	TokenFile       string
	AllowWarnings   bool
	TLSCert, TLSKey string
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
	return form.Section(
		form.Field("listen", optional, form.UnlessEmpty(httpAddress()), func(a *Admin) *string { return &a.Listen }),
		form.Field("token_file", optional, form.UnlessEmpty(form.FilePath()), func(a *Admin) *string { return &a.TokenFile }),
		form.Field("allow_warnings", optional, form.Boolean(), func(a *Admin) *bool { return &a.AllowWarnings }),
		form.Field("tls_cert", optional, form.UnlessEmpty(form.FilePath()), func(a *Admin) *string { return &a.TLSCert }),
		form.Field("tls_key", optional, form.UnlessEmpty(form.FilePath()), func(a *Admin) *string { return &a.TLSKey }),
	)
}

func journalKeys() form.Form[Journal] {
	return form.Section(
		form.Field("path", optional, form.UnlessEmpty(form.Directory()), func(j *Journal) *string { return &j.Path }),
		form.Field("max_age", optional, form.Duration(time.Second), func(j *Journal) *time.Duration { return &j.MaxAge }),
		form.Field("max_size", optional, form.Size(), func(j *Journal) *int64 { return &j.MaxSize }),
	)
}

func captureKeys() form.Form[Capture] {
	return form.Section(
		form.Field("path", optional, form.UnlessEmpty(form.FilePath()), func(c *Capture) *string { return &c.Path }),
		form.Field("max_size", optional, form.Size(), func(c *Capture) *int64 { return &c.MaxSize }),
		form.Field("everything", optional, form.Boolean(), func(c *Capture) *bool { return &c.Everything }),
	)
}

func httpAddress() form.Form[string] {
	return form.Scalar(fmt.Sprintf("host:port, or a host alone for port %d", AdminPort), func(s string) (string, error) {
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
	return strings.EqualFold(host, "localhost") || err == nil && ip.Unmap().IsLoopback()
}

func (r checker) checkAdmin() {
	a := &r.config.Admin
	hasToken := a.TokenFile != "" || !form.Usable(r.Reader, &a.TokenFile)
	if host, _, _ := net.SplitHostPort(a.Listen); a.Listen != "" && !IsLoopback(host) && !hasToken {
		r.Fail(form.Given(r.Reader, &a.Listen), "%s is beyond loopback, which needs a token; write admin.token_file, or listen on 127.0.0.1", a.Listen)
	}
	if a.AllowWarnings && !hasToken {
		r.Fail(form.Given(r.Reader, &a.AllowWarnings), "sending warnings needs a token; write admin.token_file")
	}
	for _, pair := range [][2]*string{{&a.TLSCert, &a.TLSKey}, {&a.TLSKey, &a.TLSCert}} {
		if at := form.Given(r.Reader, pair[0]); at != nil && *pair[1] == "" && form.Usable(r.Reader, pair[1]) {
			r.Fail(at, "TLS needs a certificate and a key; write both admin.tls_cert and admin.tls_key")
		}
	}
}

// checkCapture keeps a capture, which replaces its file, off the store.
func (r checker) checkCapture() {
	c := r.config
	if at := form.Given(r.Reader, &c.Capture.Path); at != nil && c.Capture.Path == c.Store.Path {
		r.Fail(at, "that is the store's file; write another name")
	}
}

// JournalPath returns the journal's directory.
func (c *Config) JournalPath() string { return cmp.Or(c.Journal.Path, c.Store.Path+".journal") }
