package config

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"gopkg.in/yaml.v3"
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

func adminKeys() form[Admin] {
	return section(
		field("listen", optional, unlessEmpty(httpAddress()), func(a *Admin) *string { return &a.Listen }),
		field("token_file", optional, unlessEmpty(filePath()), func(a *Admin) *string { return &a.TokenFile }),
		field("allow_warnings", optional, boolean(), func(a *Admin) *bool { return &a.AllowWarnings }),
		field("tls_cert", optional, unlessEmpty(filePath()), func(a *Admin) *string { return &a.TLSCert }),
		field("tls_key", optional, unlessEmpty(filePath()), func(a *Admin) *string { return &a.TLSKey }),
	)
}

func journalKeys() form[Journal] {
	return section(
		field("path", optional, unlessEmpty(directory()), func(j *Journal) *string { return &j.Path }),
		field("max_age", optional, duration(time.Second), func(j *Journal) *time.Duration { return &j.MaxAge }),
		field("max_size", optional, size(), func(j *Journal) *int64 { return &j.MaxSize }),
	)
}

func captureKeys() form[Capture] {
	return section(
		field("path", optional, unlessEmpty(filePath()), func(c *Capture) *string { return &c.Path }),
		field("max_size", optional, size(), func(c *Capture) *int64 { return &c.MaxSize }),
		field("everything", optional, boolean(), func(c *Capture) *bool { return &c.Everything }),
	)
}

func unlessEmpty(f form[string]) form[string] {
	write := f.write
	f.write = func(mode Mode, s *string) *yaml.Node {
		if *s == "" {
			return nil
		}
		return write(mode, s)
	}
	return f
}

func httpAddress() form[string] {
	return scalar(fmt.Sprintf("host:port, or a host alone for port %d", AdminPort), func(s string) (string, error) {
		e, err := parseEndpoint(s)
		if e.port == 0 {
			e.port = AdminPort
		}
		return net.JoinHostPort(e.host, strconv.Itoa(int(e.port))), err
	}, quoted)
}

// IsLoopback reports whether a host is one that only this machine can reach.
func IsLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.Unmap().IsLoopback()
}

func size() form[int64] {
	const least, most = 16 << 10, 1 << 50
	units := []struct {
		name  string
		bytes int64
	}{{"GiB", 1 << 30}, {"MiB", 1 << 20}, {"KiB", 1 << 10}, {"GB", 1e9}, {"MB", 1e6}, {"kB", 1e3}, {"B", 1}, {"", 1}}
	return scalar("a size from 16KiB up, as in 64MiB or 2GB", func(s string) (int64, error) {
		s = strings.Join(strings.Fields(fold(s)), "")
		for _, unit := range units {
			if digits, ok := strings.CutSuffix(s, fold(unit.name)); ok && madeOf(digits, decimalDigits) {
				n, err := strconv.ParseInt(digits, 10, 64)
				if err != nil || n > most/unit.bytes || n*unit.bytes < least {
					return 0, errRange
				}
				return n * unit.bytes, nil
			}
		}
		return 0, errors.New("is not a whole number and a unit")
	}, func(n int64) *yaml.Node {
		i := 0
		for n%units[i].bytes != 0 {
			i++
		}
		return plain(fmt.Sprint(n/units[i].bytes, units[i].name))
	})
}

func (r *reader) checkAdmin() {
	a := &r.config.Admin
	hasToken := a.TokenFile != "" || !usable(r, &a.TokenFile)
	if host, _, _ := net.SplitHostPort(a.Listen); a.Listen != "" && !IsLoopback(host) && !hasToken {
		r.fail(given(r, &a.Listen), "%s is beyond loopback, which needs a token; write admin.token_file, or listen on 127.0.0.1", a.Listen)
	}
	if a.AllowWarnings && !hasToken {
		r.fail(given(r, &a.AllowWarnings), "sending warnings needs a token; write admin.token_file")
	}
	for _, pair := range [][2]*string{{&a.TLSCert, &a.TLSKey}, {&a.TLSKey, &a.TLSCert}} {
		if at := given(r, pair[0]); at != nil && *pair[1] == "" && usable(r, pair[1]) {
			r.fail(at, "TLS needs a certificate and a key; write both admin.tls_cert and admin.tls_key")
		}
	}
}

// checkCapture keeps a capture, which replaces its file, off the store.
func (r *reader) checkCapture() {
	c := r.config
	if at := given(r, &c.Capture.Path); at != nil && c.Capture.Path == c.Store.Path {
		r.fail(at, "that is the store's file; write another name")
	}
}
