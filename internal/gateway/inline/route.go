package inline

import (
	"cmp"
	"net/netip"
	"slices"
	"sync"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
	"github.com/cu-pwsgw/cu-pwsgw/internal/host/keep"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// amfRoute is the CU's way to one AMF. It may have several associations: the first
// opens with NG Setup, and each further one with RAN Configuration Update
// (TS 38.412 clause 7). Warnings come on any of them, and indications go on one.
type amfRoute struct {
	config.AMF
	state     *peers.AMF
	listening netip.AddrPort

	mu    sync.Mutex // is taken after a pair's, and before the engine's
	links []*routeLink
}

// routeLink is an association of a route that the engine serves.
type routeLink struct {
	*fanout.AMF
	savedLink
	notes *keep.Socket
}

const linkPart = "link"

// savedLink is saved with the association.
type savedLink struct {
	Node  pws.GNB `json:"node"`
	Hears bool    `json:"hears"` // it carries the indications
}

// set makes a change known to the engine and to the next process.
func (l *routeLink) set(to savedLink) {
	l.savedLink = to
	l.notes.Save(linkPart, to)
	if to.Hears {
		l.SetNode(to.Node)
	}
}

// attach has the engine serve an association. One that has opened with NG Setup hears
// the indications, and a further one does only if no other is left.
func (r *amfRoute) attach(engine *fanout.Engine, amf *peers.Peer, node pws.GNB, further bool) *routeLink {
	r.mu.Lock()
	defer r.mu.Unlock()
	if further && node == (pws.GNB{}) && len(r.links) > 0 {
		node = r.links[0].Node
	}
	defer r.keepOneHearing()
	return r.add(engine, amf, savedLink{Node: node, Hears: !further})
}

// resume is attach for an association that the earlier process served. It returns nil for any other.
func (r *amfRoute) resume(engine *fanout.Engine, amf *peers.Peer) *routeLink {
	r.mu.Lock()
	defer r.mu.Unlock()
	var saved savedLink
	if !amf.Notes.Load(linkPart, &saved) {
		return nil
	}
	return r.add(engine, amf, saved)
}

func (r *amfRoute) add(engine *fanout.Engine, amf *peers.Peer, as savedLink) *routeLink {
	l := &routeLink{AMF: engine.AttachAMF(fanout.AMFLink{Name: r.state.Address, Send: amf.Send}), notes: amf.Notes}
	r.links = append(r.links, l)
	l.set(as)
	return l
}

// resumed follows the last resume. The association that heard may not have been among them.
func (r *amfRoute) resumed() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.keepOneHearing()
}

func (r *amfRoute) keepOneHearing() {
	hears := func(l *routeLink) bool { return l.Hears }
	if len(r.links) > 0 && !slices.ContainsFunc(r.links, hears) {
		first := r.links[0]
		first.set(savedLink{Node: first.Node, Hears: true})
	}
}

// rename gives the gNB that an association belongs to another identity.
func (r *amfRoute) rename(renamed *routeLink, node pws.GNB) {
	r.mu.Lock()
	defer r.mu.Unlock()
	old := renamed.Node
	for _, l := range r.links {
		if l.Node == old {
			l.set(savedLink{node, l.Hears})
		}
	}
}

// detach ends the service of an association. After NG Removal the others are about to
// end too, so none takes its indications over.
func (r *amfRoute) detach(l *routeLink, removed bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	l.notes.Delete(linkPart)
	l.Detach()
	r.links = slices.DeleteFunc(r.links, func(other *routeLink) bool { return other == l })
	if !removed {
		r.keepOneHearing()
	}
}

// outside returns the addresses in a list at which the CU would not reach the gateway.
// local is where it has reached it so far.
func (r *amfRoute) outside(list *ngap.TNLAssociations, local netip.Addr) (addresses []string) {
	if list == nil {
		return nil
	}
	for _, e := range list.Endpoints {
		port := cmp.Or(e.Port, transport.NGPort)
		for _, ip := range []netip.Addr{e.IPv4, e.IPv6} {
			isOurHost := ip == local || ip == r.listening.Addr() || slices.Contains(r.Listen.Hosts, ip.String())
			ours := isOurHost && port == r.listening.Port()
			if ip.IsValid() && !ours {
				addresses = append(addresses, netip.AddrPortFrom(ip, port).String())
			}
		}
	}
	return addresses
}
