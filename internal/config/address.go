package config

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

const (
	maxHosts    = 16
	maxNetworks = 1024
)

type prefixes = []netip.Prefix

// endpoint is one host of an address. Port 0 means that none was written.
type endpoint struct {
	host string
	port uint16
}

// address is "host:port", or a list of hosts that share a port. The first host
// is the primary one, so their order is kept.
func address(defaultPort uint16) form.Form[transport.Address] {
	want := fmt.Sprintf("host:port, or a host alone for port %d", defaultPort)
	endpoints := form.Set(form.Scalar(want, parseEndpoint, func(e endpoint) *yaml.Node {
		return form.Quoted(net.JoinHostPort(e.host, strconv.Itoa(int(e.port))))
	}), maxHosts, distinct)
	return form.Form[transport.Address]{
		Shape: form.Shape{Want: want},
		Read: func(r *form.Reader, at *form.Place, n *yaml.Node, into *transport.Address) bool {
			var all []endpoint
			if !endpoints.Read(r, at, n, &all) {
				return false
			}
			var a transport.Address
			for _, e := range all {
				if a.Port == 0 {
					a.Port = e.port
				} else if e.port != 0 && e.port != a.Port {
					return r.Fail(
						at,
						"the hosts of one address have ports %d and %d; write the same port for all",
						a.Port,
						e.port,
					)
				}
				a.Hosts = append(a.Hosts, e.host)
			}
			if a.Port == 0 {
				a.Port = defaultPort
			}
			a.Hosts = distinct(a.Hosts)
			*into = a
			return true
		},
		Write: func(variant string, a *transport.Address) *yaml.Node {
			var all []endpoint
			for _, host := range a.Hosts {
				all = append(all, endpoint{host, a.Port})
			}
			n := endpoints.Write(variant, &all)
			if len(all) == 1 {
				return n.Content[0]
			}
			return n
		},
	}
}

// hosts are the local ends of an outgoing association.
func hosts() form.Form[[]string] {
	return form.Set(form.Scalar("an IP address or a host name", func(s string) (string, error) {
		e, err := parseEndpoint(s)
		if err == nil && e.port != 0 {
			return "", errors.New("has a port, which the system chooses")
		}
		return e.host, err
	}, form.Quoted), maxHosts, distinct)
}

// distinct drops repeats and keeps the order.
func distinct[T comparable](items []T) []T {
	seen := map[T]bool{}
	return slices.DeleteFunc(items, func(item T) bool {
		repeat := seen[item]
		seen[item] = true
		return repeat
	})
}

// parseEndpoint gives each host one spelling, so that hosts compare as strings.
func parseEndpoint(s string) (endpoint, error) {
	s = strings.TrimSpace(s)
	host, portText, err := net.SplitHostPort(s)
	var e endpoint
	if err != nil {
		host = unbracket(s)
	} else {
		e.port, err = parsePort(portText)
		if err != nil {
			return e, err
		}
	}
	ip, err := netip.ParseAddr(host)
	hasSoundZone := ip.Zone() == "" || form.MadeOf(strings.ToLower(ip.Zone()), nameCharacters)
	if err == nil && hasSoundZone {
		e.host = ip.Unmap().String()
		return e, nil
	}
	e.host = strings.ToLower(host)
	switch {
	case host == "":
		return e, errors.New("has no host; write one before the colon, or 0.0.0.0 to listen on all")
	case !isHostName(e.host):
		return e, errors.New("has neither an IP address nor a host name")
	}
	return e, nil
}

func parsePort(s string) (uint16, error) {
	port, err := form.ParseNumber[uint32](s, 1, 1<<16-1)
	if err != nil {
		return 0, errors.New("has no valid port; write a number from 1 to 65535 after the colon, with no leading zeros")
	}
	return uint16(port), nil
}

const nameCharacters = form.Letters + form.DecimalDigits + "-_."

// isHostName refuses a name that ends in a number, which is a mistyped address
// (RFC 1123 2.1).
func isHostName(s string) bool {
	labels := strings.Split(strings.TrimSuffix(s, "."), ".")
	hasEmptyLabel := slices.Contains(labels, "")
	endsInNumber := form.MadeOf(labels[len(labels)-1], form.DecimalDigits)
	return len(s) <= 254 && form.MadeOf(s, nameCharacters) && !hasEmptyLabel && !endsInNumber
}

func unbracket(s string) string {
	if strings.HasPrefix(s, "[") && strings.HasSuffix(s, "]") {
		return s[1 : len(s)-1]
	}
	return s
}

// networks are where a peer may connect from.
func networks() form.Form[prefixes] {
	write := func(p netip.Prefix) *yaml.Node { return form.Quoted(p.String()) }
	network := form.Scalar("an IP address or a network, as in 10.0.0.0/8", parsePrefix, write)
	return form.Set(network, maxNetworks, canonicalPrefixes)
}

func parsePrefix(s string) (netip.Prefix, error) {
	host, length, hasLength := strings.Cut(unbracket(strings.TrimSpace(s)), "/")
	ip, err := netip.ParseAddr(unbracket(host))
	if err != nil || ip.Zone() != "" {
		return netip.Prefix{}, errors.New("is not an IP address, and names are not looked up")
	}
	bits := ip.BitLen()
	if hasLength {
		bits, err = form.ParseNumber(length, 0, ip.BitLen())
		if err != nil {
			return netip.Prefix{}, fmt.Errorf("has no valid prefix length; write 0 to %d after the slash", ip.BitLen())
		}
	}
	// The transports never give a peer's IPv4 address in its mapped form.
	const mappedBits = 96
	if ip.Is4In6() && bits >= mappedBits {
		ip = ip.Unmap()
		bits -= mappedBits
	}
	return ip.Prefix(bits)
}

// overlap reports whether two addresses are known to share an endpoint. Names
// are not looked up, and the machine's own addresses are not asked for, since
// a file may be checked on another machine than the one that runs it.
func overlap(a, b transport.Address) bool {
	return a.Port == b.Port && slices.ContainsFunc(a.Hosts, func(x string) bool {
		return slices.ContainsFunc(b.Hosts, func(y string) bool { return covers(x, y) || covers(y, x) })
	})
}

// covers reports whether what listens at one host is reached at another.
func covers(listening, host string) bool {
	ip, err := netip.ParseAddr(host)
	isLocalIP := err == nil && (ip.IsLoopback() || ip.IsUnspecified())
	local := host == "localhost" || isLocalIP
	switch listening {
	case "::":
		return local
	case "0.0.0.0":
		return local && !ip.Is6()
	case "localhost":
		return host == "localhost" || host == "127.0.0.1" || host == "::1"
	}
	return listening == host
}

func isWildcard(host string) bool { return host == "0.0.0.0" || host == "::" }
