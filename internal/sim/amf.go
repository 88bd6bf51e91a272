package sim

import (
	"context"
	"fmt"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// AMF accepts any gNB whose NG Setup Request can be read, and acknowledges its configuration updates.
type AMF struct {
	server[*GNB]
	answerSetup SetupAnswerer
}

// A SetupAnswerer reads an NG Setup Request and returns the response, both encoded. It is ngsetup.Answer, which this
// package must not import: the tests of the public packages import this one, and must do without free5gc/ngap.
type SetupAnswerer func(request []byte) (response []byte, err error)

// GNB is an AMF's association with a gNB that has set up.
type GNB struct {
	*Association[ngap.Message]
	Setup *ngap.NGSetupRequest
}

// ListenAMF starts an AMF.
func ListenAMF(network sctp.Network, at transport.Address, answerSetup SetupAnswerer) (*AMF, error) {
	a := &AMF{answerSetup: answerSetup}
	return a, a.listen(network, at, a.serve)
}

func (a *AMF) serve(conn transport.Conn) {
	g := &GNB{Association: newAssociation(conn, ap.NGAP.PPID, ngap.Encode)}
	g.run(func(message transport.Message) {
		m, _, err := ngap.Decode(message.Data)
		if err != nil {
			refusal := ngap.Refusal(err)
			if refusal != nil {
				g.Tell(refusal)
			}
			return
		}
		switch m := m.(type) {
		case *ngap.NGSetupRequest:
			response, err := a.answerSetup(message.Data)
			if err != nil {
				g.Tell(&ngap.NGSetupFailure{Cause: ap.TransferSyntaxError})
				return
			}
			g.Send(response)
			if g.Setup == nil {
				g.Setup = m
				a.announce(g, g.ended)
			}
			return
		case *ngap.RANConfigurationUpdate:
			g.Tell(&ngap.RANConfigurationUpdateAcknowledge{})
		}
		g.enqueue(m)
	})
}

// Write sends a warning and waits for the answer.
func (g *GNB) Write(
	ctx context.Context,
	m *ngap.WriteReplaceWarningRequest,
) (*ngap.WriteReplaceWarningResponse, error) {
	return ask(ctx, g, m, func(r *ngap.WriteReplaceWarningResponse) bool { return r.ID == m.Warning.ID })
}

// Cancel sends a cancel and waits for the answer.
func (g *GNB) Cancel(ctx context.Context, m *ngap.PWSCancelRequest) (*ngap.PWSCancelResponse, error) {
	return ask(ctx, g, m, func(r *ngap.PWSCancelResponse) bool { return r.ID == m.ID })
}

func ask[R ngap.Message](
	ctx context.Context,
	g *GNB,
	request ngap.Message,
	answers func(R) bool,
) (response R, err error) {
	g.Tell(request)
	m, err := g.Take(ctx, func(m ngap.Message) bool {
		if refusal, ok := m.(*ngap.ErrorIndication); ok {
			return ap.NGAP.Concerns(refusal.Diagnostics)
		}
		r, ok := m.(R)
		return ok && answers(r)
	})
	if err != nil {
		return response, fmt.Errorf("waiting for the gNB's answer: %w", err)
	}
	if refusal, ok := m.(*ngap.ErrorIndication); ok {
		return response, fmt.Errorf("the gNB sent an Error Indication: %s (%s)", refusal.Cause, refusal.Diagnostics)
	}
	return m.(R), nil
}

// Cells returns the entries of an area list in whichever form, in order.
func Cells[C pws.Cell | pws.CellCount](list ngap.AreaList[C]) (cells []C) {
	cells = append(cells, list.Cells...)
	for _, group := range list.TAIs {
		cells = append(cells, group.Cells...)
	}
	for _, group := range list.EmergencyAreas {
		cells = append(cells, group.Cells...)
	}
	return cells
}
