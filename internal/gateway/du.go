package gateway

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// A DU's indications, set-ups and updates make work for the engine and for every
// AMF. Past this rate, its association is read more slowly.
const (
	duRequestsPerSecond = 50
	duRequestBurst      = 600
)

// duSide is what both modes do with a DU's association. attach, update and
// detach are called one at a time; the DU's reader calls the rest at any time.
type duSide struct {
	gateway *Gateway
	peer    *peer
	limiter *rate.Limiter

	// attaching is held while the engine takes the DU on. In inline mode the
	// CU's reader does that, and the DU may answer a request before it is done.
	attaching sync.Mutex
	attached  *fanout.DU // nil until F1 Setup has succeeded; written with attaching held

	id    pws.DUID
	cells []pws.ServedCell
}

// duState is the association on which a DU last set up.
type duState struct {
	peer  *peer
	name  string
	since time.Time
}

func (g *Gateway) newDUSide(p *peer) *duSide {
	return &duSide{gateway: g, peer: p, limiter: rate.NewLimiter(duRequestsPerSecond, duRequestBurst)}
}

// pace precedes each request of the DU that makes work. Its wait fails only when
// we are stopping.
func (d *duSide) pace() { _ = d.limiter.Wait(d.gateway.stopping) }

// handlePWS sees every PDU of the DU, and reports whether it has dealt with it.
func (d *duSide) handlePWS(pdu []byte) bool {
	if h, ok := ap.F1AP.Peek(pdu); ok && h.Kind == ap.Initiating && ap.F1AP.IsPWS(h.Procedure) {
		d.pace()
	}
	d.attaching.Lock()
	du := d.attached
	d.attaching.Unlock()
	if du == nil {
		return false
	}
	taken, err := du.Handle(pdu)
	d.peer.complain(err)
	return taken
}

// admissible says why the configuration keeps a DU out.
func (d *duSide) admissible(id pws.DUID, unknownToo bool) error {
	dus := d.gateway.config.Load().DUs
	i, listed := slices.BinarySearchFunc(dus, id, func(du config.DU, id pws.DUID) int { return cmp.Compare(du.ID, id) })
	switch {
	case !listed && !unknownToo:
		return errors.New("it is not in the configuration: add it to dus, or set f1.unknown_dus to accept")
	case listed && !allowed(dus[i].From, d.peer.remote.Addr()):
		return fmt.Errorf("its address is outside its from list %v", dus[i].From)
	}
	return nil
}

func (d *duSide) refuse(m *f1ap.F1SetupRequest, cause f1ap.Cause, why error) {
	d.peer.sendF1(&f1ap.F1SetupFailure{Transaction: m.Transaction, Cause: cause})
	d.gateway.limited.Warn().Stringer(roleDU, d.peer.remote).Uint64("id", uint64(m.DU)).Err(why).Msg("a DU is refused")
}

// attach hands the DU to the engine, and ends any earlier association of it.
func (d *duSide) attach(m *f1ap.F1SetupRequest, accept func([]pws.Cell)) error {
	g := d.gateway
	if m.DU != d.id {
		d.detach()
	}
	d.id, d.cells = m.DU, translate.Announced(m)
	d.attaching.Lock()
	defer d.attaching.Unlock()
	// Two associations of one DU must agree with the engine on which is the later.
	var earlier *peer
	used, name := 0, escape.Text(m.Name)
	du, err := g.engine.AttachDU(fanout.DULink{DU: pws.DU{ID: d.id, Cells: d.cells}, Send: d.peer.Send, Accept: func(cells []pws.Cell) {
		g.mu.Lock()
		earlier, g.dus[d.id] = g.dus[d.id].peer, duState{d.peer, name, time.Now().UTC()}
		g.mu.Unlock()
		used = len(cells)
		accept(cells)
	}})
	if err != nil {
		return err
	}
	d.attached = du
	if earlier != nil && earlier != d.peer {
		g.running.Go(func() { earlier.Abort(errors.New("it has set up on another association")) })
	}
	d.peer.limited.Info().Uint64("id", uint64(d.id)).Str("name", name).Int("cells", used).Msg("the DU is up")
	return nil
}

// update applies an accepted update, and reports whether the DU has set up.
func (d *duSide) update(m *f1ap.GNBDUConfigurationUpdate, accept func([]pws.Cell)) bool {
	if d.attached != nil {
		d.cells = translate.Updated(d.cells, m)
		d.attached.Update(d.cells, accept)
	}
	return d.attached != nil
}

// detach reports whether the DU had set up.
func (d *duSide) detach() bool {
	d.attaching.Lock()
	du := d.attached
	d.attached = nil
	d.attaching.Unlock()
	if du == nil {
		return false
	}
	du.Detach()
	g := d.gateway
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.dus[d.id].peer == d.peer {
		delete(g.dus, d.id)
	}
	return true
}

// end is for when the association has.
func (d *duSide) end(why error) {
	if d.detach() {
		d.gateway.logEnd(d.peer, why, fmt.Sprintf("the association of DU %d has ended", d.id))
	}
}
