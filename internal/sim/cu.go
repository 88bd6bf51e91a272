package sim

import (
	"context"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// CU is a gNB-CU without PWS. It answers F1 Setup, and queues every other PDU unread.
type CU struct {
	server[*Association[[]byte]]
	admit func(pws.DUID) bool
}

func raw(pdu []byte) ([]byte, error) { return pdu, nil }

// ListenCU starts a CU that accepts the DUs which admit does. Accept returns
// their associations.
func ListenCU(network sctp.Network, at transport.Address, admit func(pws.DUID) bool) (*CU, error) {
	c := &CU{admit: admit}
	return c, c.listen(network, at, c.serve)
}

func (c *CU) serve(conn transport.Conn) {
	a := newAssociation(conn, ap.F1AP.PPID, raw)
	a.run(func(message transport.Message) {
		m, _, _ := f1ap.Decode(message.Data)
		setup, ok := m.(*f1ap.F1SetupRequest)
		if !ok {
			a.enqueue(message.Data)
			return
		}
		var answer f1ap.Message = &f1ap.F1SetupFailure{Transaction: setup.Transaction, Cause: ap.Intervention}
		if c.admit(setup.DU) {
			response := &f1ap.F1SetupResponse{Transaction: setup.Transaction, Name: "sim-cu"}
			for _, cell := range setup.Cells {
				response.Activate = append(response.Activate, f1ap.Activation{Cell: cell.Cell, PCI: &cell.PCI})
			}
			answer = response
			c.announce(a, a.ended)
		}
		pdu, err := f1ap.Encode(answer)
		if err == nil {
			a.Send(pdu)
		}
	})
}

// ConnectAMF sets a CU up with an AMF.
func ConnectAMF(
	ctx context.Context,
	network sctp.Network,
	amf transport.Address,
	setup *ngap.NGSetupRequest,
) (*Association[[]byte], error) {
	request, err := ngap.Encode(setup)
	if err != nil {
		return nil, err
	}
	conn, err := network.Dial(ctx, amf, transport.DialOptions{})
	if err != nil {
		return nil, err
	}
	a := newAssociation(conn, ap.NGAP.PPID, raw)
	go a.run(func(message transport.Message) { a.enqueue(message.Data) })
	a.Send(request)
	return a.setUp(ctx, "NG Setup", func(pdu []byte) (answered bool, refusal *ap.Cause) {
		m, _, _ := ngap.Decode(pdu)
		if failure, ok := m.(*ngap.NGSetupFailure); ok {
			return true, &failure.Cause
		}
		_, answered = m.(*ngap.NGSetupResponse)
		return answered, nil
	})
}
