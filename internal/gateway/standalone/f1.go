package standalone

import (
	"fmt"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// f1Session is an association with a DU in standalone mode.
type f1Session struct {
	*peers.DU
	mode  *Mode
	setup *peers.PendingSetup
}

func (mode *Mode) serveDU(n *peers.PendingSetup) {
	s := f1Session{mode.NewDU(mode.Adopt(n.Conn, ap.F1AP, peers.RoleDU)), mode, n}
	s.End(mode.Serve(s.Peer, s.handle))
}

func (s f1Session) handle(message transport.Message) {
	p, pdu := s.Peer, message.Data
	if s.HandlePWS(pdu) || p.AboutUE(pdu) {
		return
	}
	m, _, err := f1ap.Decode(pdu)
	switch m := m.(type) {
	case nil:
		p.SendF1(f1ap.Refusal(err))
		p.Complain(err)
	case *f1ap.F1SetupRequest:
		s.Pace()
		s.setUp(m)
	case *f1ap.GNBDUConfigurationUpdate:
		s.Pace()
		s.reconfigure(m)
	case *f1ap.Reset: // it is about UEs, and leaves warnings alone
		p.SendF1(&f1ap.ResetAcknowledge{Transaction: m.Transaction, Connections: m.Connections})
	case *f1ap.F1RemovalRequest:
		if s.Detach() {
			p.Limited.Info().Uint64("id", uint64(s.ID)).Msg("the DU has removed itself")
			s.setup.Begin()
		}
		p.SendF1(&f1ap.F1RemovalResponse{Transaction: m.Transaction})
	case *f1ap.ErrorIndication:
		p.Complain(fmt.Errorf("the DU sent an Error Indication: %s (%s)", m.Cause, m.Diagnostics))
	default:
		p.OutOfPlace(pdu)
	}
}

func (s f1Session) setUp(m *f1ap.F1SetupRequest) {
	cfg := s.mode.Config.Load()
	cause, err := ap.Intervention, s.Admissible(m.DU, cfg.F1.AcceptUnknown)
	if err == nil {
		cause, err = ap.Overload, s.Attach(m, func(used []pws.Cell) {
			s.Peer.SendF1(&f1ap.F1SetupResponse{Transaction: m.Transaction, Name: cfg.GNB.Name, Activate: activations(m.Cells, used)})
		})
	}
	if err == nil {
		s.setup.Done()
		return
	}
	if s.Detach() { // TS 38.473 8.2.3.1: F1 Setup erases what the association stood for
		s.setup.Begin()
	}
	s.Refuse(m, cause, err)
}

func (s f1Session) reconfigure(m *f1ap.GNBDUConfigurationUpdate) {
	changed := slices.Clone(m.Add)
	for _, change := range m.Modify {
		if change.New.Cell != change.Old {
			changed = append(changed, change.New)
		}
	}
	if !s.Update(m, func(used []pws.Cell) {
		s.Peer.SendF1(&f1ap.GNBDUConfigurationUpdateAcknowledge{Transaction: m.Transaction, Activate: activations(changed, used)})
	}) {
		s.Peer.SendF1(&f1ap.GNBDUConfigurationUpdateFailure{Transaction: m.Transaction, Cause: ap.IncompatibleState})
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
