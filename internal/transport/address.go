package transport

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// ParseAddress reads "host:port", or "host" with the default port.
func ParseAddress(s string, defaultPort uint16) (Address, error) {
	host := s
	port := defaultPort
	beforeColon, afterColon, err := net.SplitHostPort(s)
	if err == nil {
		number, err := strconv.ParseUint(afterColon, 10, 16)
		if err != nil {
			return Address{}, fmt.Errorf("the port of %q is not a number from 0 to 65535", s)
		}
		host = beforeColon
		port = uint16(number)
	} else if strings.HasPrefix(s, "[") && strings.HasSuffix(s, "]") {
		host = s[1 : len(s)-1]
	}
	_, err = netip.ParseAddr(host)
	isIP := err == nil
	mayBeName := s != "" && !strings.ContainsAny(host, ":[]/, \t")
	if !isIP && !mayBeName {
		return Address{}, fmt.Errorf("%q is not an address: write host, host:port or [IPv6]:port", s)
	}
	return Address{Hosts: []string{host}, Port: port}, nil
}

// AddressOf returns the Address of a listener.
func AddressOf(l Listener) Address {
	at := l.Addr()
	return Address{Hosts: []string{at.Addr().String()}, Port: at.Port()}
}

// String returns "host:port", with commas between several hosts.
func (a Address) String() string {
	hosts := slices.Clone(a.Hosts)
	for i, host := range hosts {
		if strings.Contains(host, ":") {
			hosts[i] = "[" + host + "]"
		}
	}
	return fmt.Sprintf("%s:%d", strings.Join(hosts, ","), a.Port)
}

// Endpoint is a resolved Address. No IPs stand for all of this machine's.
type Endpoint struct {
	IPs  []netip.Addr
	Port uint16
}

// Resolve looks up the hosts of an address.
func Resolve(ctx context.Context, a Address) (Endpoint, error) {
	e, failures := resolve(ctx, a)
	return e, errors.Join(failures...)
}

// ResolveAny is Resolve for a multi-homed address of which one host is enough. skipped,
// if set, is told of the others.
func ResolveAny(ctx context.Context, a Address, skipped func(error)) (Endpoint, error) {
	e, failures := resolve(ctx, a)
	if len(failures) > 0 && len(e.IPs) == 0 {
		return e, failures[0]
	}
	if skipped != nil {
		for _, failure := range failures {
			skipped(failure)
		}
	}
	return e, nil
}

// resolve looks all hosts up at once, so that slow name servers cost their time only once.
func resolve(ctx context.Context, a Address) (e Endpoint, failures []error) {
	e.Port = a.Port
	if slices.Contains(a.Hosts, "") {
		return e, nil
	}
	ips := make([]netip.Addr, len(a.Hosts))
	errs := make([]error, len(a.Hosts))
	var lookUps sync.WaitGroup
	for i, host := range a.Hosts {
		lookUps.Go(func() { ips[i], errs[i] = lookUp(ctx, host) })
	}
	lookUps.Wait()
	for i, ip := range ips {
		if errs[i] != nil {
			failures = append(failures, errs[i])
		} else if !slices.Contains(e.IPs, ip) {
			e.IPs = append(e.IPs, ip)
		}
	}
	return e, failures
}

// lookUp returns one address of a host, IPv4 if there is one. The others may
// be other machines, so they must not become paths of the same association.
func lookUp(ctx context.Context, host string) (netip.Addr, error) {
	literal, err := netip.ParseAddr(host)
	if err == nil {
		return literal.Unmap(), nil
	}
	ips, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	if err != nil {
		return netip.Addr{}, err
	}
	first4 := slices.IndexFunc(ips, func(ip netip.Addr) bool { return ip.Unmap().Is4() })
	if first4 < 0 {
		return ips[0], nil
	}
	return ips[first4].Unmap(), nil
}

// Reachable turns "all of this machine" into loopback, as net.Dial does.
func (e Endpoint) Reachable() Endpoint {
	switch {
	case len(e.IPs) == 0 || e.IPs[0] == netip.IPv4Unspecified():
		e.IPs = []netip.Addr{netip.AddrFrom4([4]byte{127, 0, 0, 1})}
	case e.IPs[0] == netip.IPv6Unspecified():
		e.IPs = []netip.Addr{netip.IPv6Loopback()}
	}
	return e
}

// Primary returns the first address. It is not valid if the endpoint has no IPs.
func (e Endpoint) Primary() netip.AddrPort {
	if len(e.IPs) == 0 {
		return netip.AddrPortFrom(netip.Addr{}, e.Port)
	}
	return netip.AddrPortFrom(e.IPs[0], e.Port)
}

// Unmap returns an IPv4-mapped address as plain IPv4.
func Unmap(a netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(a.Addr().Unmap(), a.Port())
}
