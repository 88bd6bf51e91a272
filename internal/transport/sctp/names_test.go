package sctp_test

import (
	"context"
	"errors"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/conntest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
)

// withNameServer has every name looked up through dial.
func withNameServer(t *testing.T, dial func() error) {
	system := net.DefaultResolver
	t.Cleanup(func() { net.DefaultResolver = system })
	net.DefaultResolver = &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) { return nil, dial() }}
}

func TestLookingUpANameIsNotBoundByTheHandshakesTimeout(t *testing.T) {
	withNameServer(t, func() error { return errors.New("the name server has had its say") })
	to := transport.Address{Hosts: []string{"amf.invalid."}, Port: 1}
	_, err := sctp.Network{Kind: sctp.UDP}.Dial(t.Context(), to, transport.DialOptions{Timeout: time.Nanosecond})
	if err == nil || !strings.Contains(err.Error(), "has had its say") {
		t.Errorf("got %v", err)
	}
}

func TestDeadNameInAMultiHomedAddressIsLeftOutAndReported(t *testing.T) {
	withNameServer(t, func() error { return errors.New("no name server") })
	n := sctp.Network{Kind: sctp.Available()}
	skipped := ""
	l := conntest.Listen(t, n, "127.0.0.1")
	client, server := conntest.Connect(t, n, l, transport.Address{Hosts: []string{"dead.invalid.", "127.0.0.1"}, Port: l.Addr().Port()},
		transport.DialOptions{Unresolved: func(err error) { skipped += err.Error() }})
	conntest.PingPong(t, client, server)
	if !strings.Contains(skipped, "dead.invalid") {
		t.Errorf("reported: %q", skipped)
	}
}
