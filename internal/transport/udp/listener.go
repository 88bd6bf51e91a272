package udp

import (
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync"

	pion "github.com/pion/sctp"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

const (
	// maxHandshakes bounds the associations that Accept has not yet returned.
	// An INIT beyond it is dropped, and its sender tries again.
	maxHandshakes = 1024

	// inboxPackets may wait for one association. More are dropped, as a full
	// socket would drop them.
	inboxPackets = 1024
)

// peerKey includes the SCTP port because Linux sends the packets of all its
// associations from one UDP port.
type peerKey struct {
	address  netip.AddrPort
	sctpPort uint16
}

// listener shares one socket among its associations.
type listener struct {
	socket *net.UDPConn
	addr   netip.AddrPort
	tuning transport.Tuning

	accepted   chan transport.Conn
	closed     chan struct{}
	once       sync.Once
	handshakes sync.WaitGroup
	reader     sync.WaitGroup

	mu sync.Mutex
	// A peer that has restarted is in both maps: its old association ends only
	// when the new handshake has shown that the INIT was not forged.
	handshaking, established map[peerKey]*sharedSocket
	unaccepted               int
	users                    int // of the socket: the shares, and the listener until Close
	closing                  bool
}

// Listen accepts associations at an endpoint.
func Listen(at transport.Endpoint, t transport.Tuning) (transport.Listener, error) {
	if len(at.IPs) > 1 {
		return nil, errMultiHomed
	}
	network := "udp"
	if at.Primary().Addr().Is4() {
		network = "udp4"
	}
	socket, err := net.ListenUDP(network, net.UDPAddrFromAddrPort(at.Primary()))
	if err != nil {
		return nil, err
	}
	if err := configure(socket, t.DSCP); err != nil {
		return nil, err
	}
	l := &listener{
		socket:      socket,
		addr:        nameOf(socket),
		tuning:      t,
		accepted:    make(chan transport.Conn),
		closed:      make(chan struct{}),
		handshaking: map[peerKey]*sharedSocket{},
		established: map[peerKey]*sharedSocket{},
		users:       1,
	}
	l.reader.Go(l.read)
	return l, nil
}

func (l *listener) read() {
	buffer := make([]byte, maxPacket)
	for {
		n, from, err := l.socket.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		p := packet(buffer[:n])
		if err != nil || !p.valid() {
			continue
		}
		to, stray := l.find(peerKey{from, p.sourcePort()}, p)
		if to != nil {
			select {
			case to.inbox <- slices.Clone(p):
			default:
			}
		} else if stray {
			l.answerStray(p, from)
		}
	}
}

// answerStray answers a packet that belongs to no association, if it gets an answer.
func (l *listener) answerStray(p packet, from netip.AddrPort) {
	answer := p.outOfTheBlue()
	if answer != nil {
		_, _ = l.socket.WriteToUDPAddrPort(answer, from) // if it is lost, the peer asks again
	}
}

// find returns the association of a packet, which an INIT may start. Without
// one, the packet is either out of the blue or to be dropped.
func (l *listener) find(key peerKey, p packet) (to *sharedSocket, stray bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	stray = true
	for _, s := range [...]*sharedSocket{l.established[key], l.handshaking[key]} {
		if s == nil || s.packets.hasEnded() {
			continue
		}
		if s.packets.shim.owns(p) {
			return s, false
		}
		stray = false
	}
	if p.first().kind() != chunkInit || l.closing {
		return nil, stray
	}
	if p.tag() != 0 || l.unaccepted >= maxHandshakes {
		return nil, false
	}
	if earlier, ok := l.handshaking[key]; ok {
		earlier.packets.end(transport.ErrRestarted)
	}
	s := &sharedSocket{listener: l, key: key, inbox: make(chan packet, inboxPackets), interrupted: make(chan struct{})}
	s.packets = newPacketConn(s, l.addr, key.address, false, transport.MaxStreams)
	l.handshaking[key] = s
	l.unaccepted++
	l.users++
	l.handshakes.Go(func() { l.handshake(s) })
	return s, false
}

// handshake takes an association from its INIT to Accept.
func (l *listener) handshake(s *sharedSocket) {
	defer func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.unaccepted--
	}()
	conn, err := handshake(s.packets, l.tuning, func() (*pion.Association, error) {
		return pion.ServerWithOptions(pionOptions[pion.ServerOption](s.packets, l.tuning)...)
	})
	if err != nil {
		return
	}
	l.establish(s)
	select {
	case l.accepted <- conn:
	case <-l.closed:
		conn.Close()
	}
}

func (l *listener) establish(s *sharedSocket) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.handshaking[s.key] != s {
		return // a later INIT has ended it
	}
	if old, ok := l.established[s.key]; ok {
		old.packets.end(transport.ErrRestarted)
	}
	delete(l.handshaking, s.key)
	l.established[s.key] = s
}

func (l *listener) Accept() (transport.Conn, error) {
	select {
	case conn := <-l.accepted:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *listener) Addr() netip.AddrPort { return l.addr }

func (l *listener) Close() {
	l.once.Do(func() {
		close(l.closed)
		l.mu.Lock()
		l.closing = true
		for _, s := range l.handshaking {
			s.packets.end(net.ErrClosed)
		}
		l.mu.Unlock()
		l.handshakes.Wait()
		l.leave()
	})
}

// leave closes the socket once the listener and all its associations have ended.
func (l *listener) leave() {
	l.mu.Lock()
	l.users--
	last := l.users == 0
	l.mu.Unlock()
	if last {
		_ = l.socket.Close()
		l.reader.Wait()
	}
}

// sharedSocket is the route of an association that a listener took.
type sharedSocket struct {
	listener    *listener
	key         peerKey
	packets     *packetConn
	inbox       chan packet
	interrupted chan struct{}
}

func (s *sharedSocket) receive(_ []byte, owner *shim) (packet, error) {
	for {
		select {
		case p := <-s.inbox:
			// Until the first INIT has been read, the shim owns any other too.
			if owner.owns(p) {
				return p, nil
			}
		case <-s.interrupted:
			return nil, net.ErrClosed
		}
	}
}

func (s *sharedSocket) send(p packet) error {
	_, err := s.listener.socket.WriteToUDPAddrPort(p, s.key.address)
	return err
}

func (s *sharedSocket) interrupt() { close(s.interrupted) }

func (s *sharedSocket) release() {
	l := s.listener
	l.mu.Lock()
	for _, shares := range [...]map[peerKey]*sharedSocket{l.handshaking, l.established} {
		if shares[s.key] == s {
			delete(shares, s.key)
		}
	}
	l.mu.Unlock()
	l.leave()
}
