// Package inline is the mode in which the gateway stands between a gNB-CU and its
// peers. It relays all but PWS, and reads the management procedures as they pass.
package inline

import (
	"errors"
	"net/netip"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// inlineMode is what all pairs share.
type inlineMode struct {
	*peers.Host
	learnNode func(pws.GNB)
}

// Start resumes the associations that were handed over, and returns how many. Then it
// accepts DUs on f1, and the CU on one acceptor for each AMF, until the host stops.
//
// learnNode is told the gNB by the CU's NG Setup, and by each F1 Setup a node that has
// just the PLMN of the DU's cells.
func Start(
	host *peers.Host,
	f1 *peers.Acceptor,
	ng []*peers.Acceptor,
	learnNode func(pws.GNB),
	handed []peers.Handed,
) (resumed int) {
	mode := &inlineMode{host, learnNode}
	cfg := host.Config.Load()
	sides := []side{{
		Acceptor: f1,
		protocol: ap.F1AP,
		farRole:  peers.RoleCU,
		to:       cfg.F1.CU,
		bind:     cfg.F1.Bind,
		excludes: func(h peers.Handed) error { return mode.Excluded(h, true) },
		open:     mode.openF1,
	}}
	for i, amf := range cfg.AMFs {
		route := &amfRoute{AMF: amf, state: host.AMFs[i], listening: ng[i].Listener.Addr()}
		defer route.resumed()
		sides = append(sides, side{
			Acceptor:    ng[i],
			protocol:    ap.NGAP,
			farRole:     peers.RoleAMF,
			to:          amf.Address,
			bind:        amf.Bind,
			from:        amf.From,
			excludes:    func(peers.Handed) error { return nil },
			open:        func(p *pair) func() { return mode.openNG(p, route) },
			unreachable: func(err error) { mode.AMFDown(route.state, false, err) },
		})
	}
	resumed = mode.resume(sides, handed)
	for _, s := range sides {
		join := func(setup *peers.PendingSetup) { mode.join(s, setup) }
		host.Running.Go(func() { s.Accept(join) })
	}
	return resumed
}

// side is what NG and F1 differ in.
type side struct {
	*peers.Acceptor
	protocol *ap.Protocol
	from     []netip.Prefix // where the near side may connect from
	farRole  string
	to       transport.Address
	bind     []string

	// excludes says why the configuration keeps out a peer that had set up.
	excludes func(peers.Handed) error

	// open takes up a pair, with whatever an earlier process has saved about it, and returns
	// the function that serves it.
	open func(*pair) (serve func())

	unreachable func(error) // may be nil
}

// admits reports whether an association of the earlier process is a near one of this side, and still allowed.
func (s side) admits(near peers.Handed) bool {
	return near.Origin == s.Origin && peers.Allowed(s.from, near.Conn.Remote().Addr()) && s.excludes(near) == nil
}

// resume takes up the pairs that are whole and that the configuration still allows.
func (mode *inlineMode) resume(sides []side, handed []peers.Handed) (resumed int) {
	left := map[string]peers.Handed{}
	for _, h := range handed {
		left[h.Notes.Name()] = h
	}
	// No peer is read until all are attached, or the first warning could miss a DU.
	var starts []func()
	for _, s := range sides {
		for _, near := range handed {
			if !s.admits(near) {
				continue
			}
			setup := s.Admit(near.Conn)
			farName := ""
			serve := func() { mode.join(s, setup) }
			joined := near.Notes.Load(farPart, &farName)
			far, whole := left[farName]
			if joined && !whole {
				continue
			}
			setup.Begin()
			if joined {
				delete(left, farName)
				serve = s.open(mode.newPair(s, setup, far.Conn))
			}
			delete(left, near.Notes.Name())
			starts = append(starts, func() { setup.Go(serve) })
		}
	}
	for _, h := range left {
		mode.Lose(h, errors.New("the configuration has changed, or the other side of its pair has ended"))
	}
	for _, start := range starts {
		start()
	}
	return len(handed) - len(left)
}
