package standalone

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// f1Session is an association with a DU in standalone mode.
type f1Session struct {
	*peers.DU
	mode      *Mode
	setup     *peers.PendingSetup
	activator *activator
}

func (mode *Mode) newF1Session(setup *peers.PendingSetup) f1Session {
	p := mode.Adopt(setup.Conn, ap.F1AP, peers.RoleDU)
	return f1Session{mode.NewDU(p), mode, setup, &activator{send: p.SendF1, notes: p.Notes}}
}

// resumeDU goes on with an association of the earlier process. Cells that a new
// configuration has given to the DU are activated.
func (mode *Mode) resumeDU(setup *peers.PendingSetup) f1Session {
	s := mode.newF1Session(setup)
	s.activator.resume()
	if !s.Resume(func(used []pws.Cell) { s.activator.activate(used) }, s.activator.activate) {
		setup.Begin()
	}
	return s
}

func (s f1Session) serve() {
	why := s.mode.Serve(s.Peer, s.handle)
	if !errors.Is(why, transport.ErrSuspended) {
		s.End(why)
	}
}

func (s f1Session) handle(message transport.Message) {
	p := s.Peer
	pdu := message.Data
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
	case *f1ap.GNBCUConfigurationUpdateAcknowledge:
		s.activated(m.Transaction, m)
	case *f1ap.GNBCUConfigurationUpdateFailure:
		s.activated(m.Transaction, nil)
	case *f1ap.Reset: // it is about UEs, and leaves warnings alone
		p.SendF1(&f1ap.ResetAcknowledge{Transaction: m.Transaction, Connections: m.Connections})
	case *f1ap.F1RemovalRequest:
		if s.Remove() {
			s.setup.Begin()
		}
		p.SendF1(&f1ap.F1RemovalResponse{Transaction: m.Transaction})
	case *f1ap.ErrorIndication:
		p.Complain(fmt.Errorf("the DU sent an Error Indication: %s (%s)", m.Cause, m.Diagnostics))
		d := m.Diagnostics
		if d != nil && d.Procedure != nil && *d.Procedure == ap.F1CUConfigurationUpdate {
			s.activated(*cmp.Or(d.Transaction, &m.Transaction), nil)
		}
	default:
		p.OutOfPlace(pdu)
	}
}

func (s f1Session) setUp(m *f1ap.F1SetupRequest) {
	cfg := s.mode.Config.Load()
	if err := s.mode.Admissible(m.DU, s.Peer.Remote, cfg.F1.AcceptUnknown); err != nil {
		s.refuseSetup(m, ap.Intervention, err)
		return
	}
	all := peers.ActivateAll(m.Cells)
	s.activator.reset(all)
	respond := func(used []pws.Cell) {
		activate := s.activator.take(used)
		s.Peer.SendF1(&f1ap.F1SetupResponse{Transaction: m.Transaction, Name: cfg.GNB.Name, Activate: activate})
	}
	if err := s.Attach(m, &f1ap.F1SetupResponse{Activate: all}, respond, s.activator.activate); err != nil {
		s.refuseSetup(m, ap.Overload, err)
		return
	}
	s.setup.Done()
}

func (s f1Session) refuseSetup(m *f1ap.F1SetupRequest, cause f1ap.Cause, why error) {
	if s.Detach() { // TS 38.473 8.2.3.1: F1 Setup erases what the association stood for
		s.setup.Begin()
	}
	s.Refuse(m, cause, why)
}

func (s f1Session) reconfigure(m *f1ap.GNBDUConfigurationUpdate) {
	apply := func(cells *translate.CellTracker) pws.CellReport {
		fresh := slices.Clone(m.Add)
		gone := slices.Clone(m.Delete)
		for _, change := range m.Modify {
			if change.New.Cell != change.Old {
				fresh = append(fresh, change.New)
				gone = append(gone, change.Old)
			}
		}
		all := peers.ActivateAll(fresh)
		s.activator.update(all, gone)
		update := s.Reconfigured(m, &f1ap.GNBDUConfigurationUpdateAcknowledge{Activate: all})
		return update(cells)
	}
	acknowledge := func(used []pws.Cell) {
		activate := s.activator.take(used)
		s.Peer.SendF1(&f1ap.GNBDUConfigurationUpdateAcknowledge{Transaction: m.Transaction, Activate: activate})
	}
	hasSetUp := s.Update(apply, acknowledge)
	if !hasSetUp {
		s.Peer.SendF1(&f1ap.GNBDUConfigurationUpdateFailure{Transaction: m.Transaction, Cause: ap.IncompatibleState})
	}
}

// activated takes the DU's answer to a gNB-CU Configuration Update. Without an
// acknowledgement, every cell of the update has failed.
func (s f1Session) activated(transaction uint8, ack *f1ap.GNBCUConfigurationUpdateAcknowledge) {
	m := s.activator.answered(transaction)
	if m == nil {
		return
	}
	var asked []pws.Cell
	for _, a := range m.Activate {
		asked = append(asked, a.Cell)
	}
	ack = cmp.Or(ack, &f1ap.GNBCUConfigurationUpdateAcknowledge{Failed: asked})
	s.Update(func(cells *translate.CellTracker) pws.CellReport {
		report := cells.CUUpdate(m, ack)
		report.Restarted = asked
		return report
	}, nil)
}
