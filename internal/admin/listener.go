package admin

import (
	"cmp"
	"crypto/tls"
	"net"
	"slices"
	"sync"
	"sync/atomic"
)

// This file bounds the connections, so that no number of them keeps a new one waiting.

const maxConnections = 512

// standing is how much a connection has shown that it deserves its place.
type standing = int32

const (
	stranger standing = iota
	hasToken
	isWriting // it is never closed to make room
)

// listener makes room for each new connection by closing another. It adds TLS while there is a certificate.
type listener struct {
	net.Listener
	certificate func() *tls.Certificate

	mu    sync.Mutex
	conns []*conn // the oldest first
}

type conn struct {
	net.Conn
	listener *listener
	host     string
	standing atomic.Int32
}

func (l *listener) Accept() (net.Conn, error) {
	accepted, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	c := &conn{Conn: accepted, listener: l}
	c.host, _, _ = net.SplitHostPort(accepted.RemoteAddr().String())
	victim := l.add(c)
	if victim != nil {
		_ = victim.Close() // its handler meets the error
	}
	certificate := l.certificate()
	if certificate != nil {
		secure := &tls.Config{Certificates: []tls.Certificate{*certificate}, MinVersion: tls.VersionTLS12}
		return tls.Server(c, secure), nil
	}
	return c, nil
}

// add lists a new connection, and returns the one that must be closed to make room, or nil. Among the
// connections of the lowest standing, it picks the oldest of the host that has the most connections.
func (l *listener) add(c *conn) *conn {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.conns = append(l.conns, c)
	if len(l.conns) <= maxConnections {
		return nil
	}
	ofHost := map[string]int{}
	for _, open := range l.conns {
		ofHost[open.host]++
	}
	return slices.MinFunc(l.conns, func(a, b *conn) int {
		lowerStanding := cmp.Compare(a.standing.Load(), b.standing.Load())
		busierHost := cmp.Compare(ofHost[b.host], ofHost[a.host])
		return cmp.Or(lowerStanding, busierHost)
	})
}

func (c *conn) Close() error {
	c.listener.mu.Lock()
	c.listener.conns = slices.DeleteFunc(c.listener.conns, func(open *conn) bool { return open == c })
	c.listener.mu.Unlock()
	return c.Conn.Close()
}

// CloseWrite lets net/http finish an answer to a client that is still sending.
func (c *conn) CloseWrite() error { return c.Conn.(*net.TCPConn).CloseWrite() }

// connOf returns the conn behind a connection that Accept has returned.
func connOf(accepted net.Conn) *conn {
	if secure, ok := accepted.(*tls.Conn); ok {
		accepted = secure.NetConn()
	}
	return accepted.(*conn)
}
