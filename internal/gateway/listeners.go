package gateway

import (
	"fmt"
	"net/netip"
	"slices"
	"syscall"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

const listenerPart = "listener"

// savedListener is saved with a kept listener.
type savedListener struct {
	Configured string         `json:"configured"`
	Bound      netip.AddrPort `json:"bound"`
}

// listen opens the acceptors. Listeners of the earlier process are used where they fit, so
// that a peer which connects during a restart is not refused.
func (g *Gateway) listen(cfg *config.Config, earlier *inheritance) error {
	type wanted struct {
		key    string
		at     transport.Address
		origin peers.Origin
	}
	// The wording of a route is part of the saved format: another would end the associations.
	origin := func(role string, at, far transport.Address, bind []string) peers.Origin {
		return peers.Origin{Role: role, Route: fmt.Sprintf("%s at %s to %s from %q", cfg.Mode, at, far, bind)}
	}
	all := []wanted{{"f1.listen", cfg.F1.Listen, origin(peers.RoleDU, cfg.F1.Listen, cfg.F1.CU, cfg.F1.Bind)}}
	if cfg.Mode == config.Inline {
		for _, amf := range cfg.AMFs {
			toAMF := origin(peers.RoleCU, amf.Listen, amf.Address, amf.Bind)
			all = append(all, wanted{"amfs[].listen", amf.Listen, toAMF})
		}
	}

	resumed := map[string]transport.Listener{}
	for socket, saved := range earlier.listeners {
		if slices.ContainsFunc(all, func(w wanted) bool { return w.at.String() == saved.Configured }) {
			listener, err := cfg.Network.ResumeListener(socket.File, saved.Bound)
			if err == nil {
				resumed[saved.Configured] = listener
				continue
			}
		}
		socket.Discard()
		g.host.Keeper.Flush() // its port may be needed
	}
	for _, w := range all {
		listener := resumed[w.at.String()]
		if listener == nil {
			var err error
			listener, err = cfg.Network.Listen(w.at)
			if err != nil {
				return fmt.Errorf("%s: %w", w.key, err)
			}
			if conn, ok := listener.(syscall.Conn); ok {
				g.host.Keeper.Keep(conn).Save(listenerPart, savedListener{w.at.String(), listener.Addr()})
			}
		}
		g.acceptors = append(g.acceptors, g.host.NewAcceptor(listener, w.origin))
	}
	return nil
}

func (g *Gateway) closeListeners() {
	for _, acceptor := range g.acceptors {
		acceptor.Listener.Close()
	}
}
