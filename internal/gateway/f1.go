package gateway

import (
	"fmt"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// f1Session is an association with a DU in standalone mode.
type f1Session struct {
	*duSide
	newcomer *newcomer
}

func (g *Gateway) serveDU(n *newcomer) {
	s := f1Session{g.newDUSide(g.adopt(n.conn, ap.F1AP, roleDU)), n}
	s.end(g.serve(s.peer, s.handle))
}

func (s f1Session) handle(message transport.Message) {
	p, pdu := s.peer, message.Data
	if s.handlePWS(pdu) || p.aboutUE(pdu) {
		return
	}
	m, _, err := f1ap.Decode(pdu)
	switch m := m.(type) {
	case nil:
		p.sendF1(f1ap.Refusal(err))
		p.complain(err)
	case *f1ap.F1SetupRequest:
		s.pace()
		s.setUp(m)
	case *f1ap.GNBDUConfigurationUpdate:
		s.pace()
		s.reconfigure(m)
	case *f1ap.Reset: // it is about UEs, and leaves warnings alone
		p.sendF1(&f1ap.ResetAcknowledge{Transaction: m.Transaction, Connections: m.Connections})
	case *f1ap.F1RemovalRequest:
		if s.detach() {
			p.limited.Info().Uint64("id", uint64(s.id)).Msg("the DU has removed itself")
			s.newcomer.enter()
		}
		p.sendF1(&f1ap.F1RemovalResponse{Transaction: m.Transaction})
	case *f1ap.ErrorIndication:
		p.complain(fmt.Errorf("the DU sent an Error Indication: %s (%s)", m.Cause, m.Diagnostics))
	default:
		p.outOfPlace(pdu)
	}
}

func (s f1Session) setUp(m *f1ap.F1SetupRequest) {
	cfg := s.gateway.config.Load()
	cause, err := ap.Intervention, s.admissible(m.DU, cfg.F1.AcceptUnknown)
	if err == nil {
		cause, err = ap.Overload, s.attach(m, func(used []pws.Cell) {
			s.peer.sendF1(&f1ap.F1SetupResponse{Transaction: m.Transaction, Name: cfg.GNB.Name, Activate: activations(m.Cells, used)})
		})
	}
	if err == nil {
		s.newcomer.leave()
		return
	}
	if s.detach() { // TS 38.473 8.2.3.1: F1 Setup erases what the association stood for
		s.newcomer.enter()
	}
	s.refuse(m, cause, err)
}

func (s f1Session) reconfigure(m *f1ap.GNBDUConfigurationUpdate) {
	changed := slices.Clone(m.Add)
	for _, change := range m.Modify {
		if change.New.Cell != change.Old {
			changed = append(changed, change.New)
		}
	}
	if !s.update(m, func(used []pws.Cell) {
		s.peer.sendF1(&f1ap.GNBDUConfigurationUpdateAcknowledge{Transaction: m.Transaction, Activate: activations(changed, used)})
	}) {
		s.peer.sendF1(&f1ap.GNBDUConfigurationUpdateFailure{Transaction: m.Transaction, Cause: ap.IncompatibleState})
	}
}

// activations names each announced cell that is used, once. It echoes the PCI,
// without which OpenAirInterface's DU does not start.
func activations(announced []f1ap.ServedCell, used []pws.Cell) (list []f1ap.Activation) {
	seen := map[pws.Cell]bool{}
	for _, cell := range announced {
		if sorted.Has(used, cell.Cell) && !seen[cell.Cell] {
			seen[cell.Cell] = true
			list = append(list, f1ap.Activation{Cell: cell.Cell, PCI: &cell.PCI})
		}
	}
	return list
}
