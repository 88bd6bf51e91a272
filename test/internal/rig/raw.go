package rig

import (
	"context"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
)

// Raw is a peer that reads and writes only when the test does.
type Raw[M any] struct {
	transport.Conn
	rig    *Rig
	encode func(M) ([]byte, error)
	decode func([]byte) (M, *ngap.Diagnostics, error)
}

// Send writes octets.
func (p *Raw[M]) Send(pdu []byte) {
	p.rig.T.Helper()
	p.rig.Check(p.Write(transport.Message{Data: pdu}))
}

// Encode returns the octets of a message.
func (p *Raw[M]) Encode(m M) []byte {
	p.rig.T.Helper()
	pdu, err := p.encode(m)
	p.rig.Check(err)
	return pdu
}

// Tell writes a message.
func (p *Raw[M]) Tell(m M) {
	p.rig.T.Helper()
	p.Send(p.Encode(m))
}

// Next reads one message, which must be a T.
func Next[T, M any](p *Raw[M]) T {
	p.rig.T.Helper()
	message, err := p.Read()
	p.rig.Check(err)
	m, _, err := p.decode(message.Data)
	p.rig.Check(err)
	found, ok := any(m).(T)
	if !ok {
		p.rig.T.Fatalf("got %#v, want %T", m, found)
	}
	return found
}

// Own closes an association when the test ends or times out.
func (r *Rig) Own(conn transport.Conn, err error) transport.Conn {
	r.T.Helper()
	r.Check(err)
	context.AfterFunc(r.Ctx, conn.Close)
	r.T.Cleanup(conn.Close)
	return conn
}

// Listen returns a listener that is closed as Own closes an association.
func (r *Rig) Listen() transport.Listener {
	r.T.Helper()
	l, err := r.Config.Network.Listen(FreeAddress())
	r.Check(err)
	context.AfterFunc(r.Ctx, l.Close)
	r.T.Cleanup(l.Close)
	return l
}

func (r *Rig) dial(to transport.Address, streams int) transport.Conn {
	r.T.Helper()
	return r.Own(r.Config.Network.Dial(r.Ctx, to, transport.DialOptions{Streams: streams}))
}

// DialF1 makes an association that has not set up.
func (r *Rig) DialF1() *Raw[f1ap.Message] {
	r.T.Helper()
	return &Raw[f1ap.Message]{r.dial(r.Config.F1.Listen, 0), r, f1ap.Encode, f1ap.Decode}
}

// RawDU sets up as a DU, in place of any association that it has.
func (r *Rig) RawDU(du *sim.DU) *Raw[f1ap.Message] {
	r.T.Helper()
	p := r.DialF1()
	p.Tell(&f1ap.F1SetupRequest{DU: du.ID, Cells: du.Cells})
	Next[*f1ap.F1SetupResponse](p)
	return p
}

// StartWithRawAMF is Start with one more AMF, which sets up last.
func (r *Rig) StartWithRawAMF() *Raw[ngap.Message] {
	r.T.Helper()
	address := FreeAddress()
	r.Config.AMFs = append(r.Config.AMFs, config.AMF{Address: address})
	r.Start()
	listener, err := r.Config.Network.Listen(address)
	r.Check(err)
	defer listener.Close()
	defer context.AfterFunc(r.Ctx, listener.Close)()
	p := r.AcceptRawAMF(listener)
	r.Gateway.AwaitLine("the AMF is up", "raw-amf")
	return p
}

// AcceptRawAMF answers the NG Setup of a gateway that dials a listener.
func (r *Rig) AcceptRawAMF(listener transport.Listener) *Raw[ngap.Message] {
	r.T.Helper()
	p := &Raw[ngap.Message]{r.Own(listener.Accept()), r, ngap.Encode, ngap.Decode}
	setup := Next[*ngap.NGSetupRequest](p)
	p.Tell(&ngap.NGSetupResponse{Name: "raw-amf", PLMN: setup.Node.PLMN, Slices: r.Config.GNB.Slices})
	return p
}
