package sim

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
)

// server accepts associations and owns them. P is a peer that has set up.
type server[P any] struct {
	listener transport.Listener
	arrivals chan P
	closing  context.Context
	close    context.CancelFunc
	running  sync.WaitGroup
}

func (s *server[P]) listen(network sctp.Network, at transport.Address, serve func(transport.Conn)) (err error) {
	if s.listener, err = network.Listen(at); err != nil {
		return err
	}
	s.arrivals = make(chan P)
	s.closing, s.close = context.WithCancel(context.Background())
	s.running.Go(func() {
		for {
			conn, err := s.listener.Accept()
			if errors.Is(err, net.ErrClosed) {
				return
			}
			if err != nil {
				continue
			}
			s.running.Go(func() {
				defer context.AfterFunc(s.closing, conn.Close)()
				serve(conn)
			})
		}
	})
	return nil
}

// announce offers a peer to Accept for as long as its association lasts.
func (s *server[P]) announce(peer P, ended <-chan struct{}) {
	s.running.Go(func() {
		select {
		case s.arrivals <- peer:
		case <-ended:
		}
	})
}

// Accept waits for a peer to set up.
func (s *server[P]) Accept(ctx context.Context) (peer P, err error) {
	select {
	case peer = <-s.arrivals:
		return peer, nil
	case <-ctx.Done():
		return peer, fmt.Errorf("waiting for a peer to set up at %s: %w", s.Address(), context.Cause(ctx))
	}
}

// Address returns where the simulator listens.
func (s *server[P]) Address() transport.Address { return transport.AddressOf(s.listener) }

// Close stops listening, and aborts every association.
func (s *server[P]) Close() {
	s.listener.Close()
	s.close()
	s.running.Wait()
}
