package e2e

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func TestOversizeMessageIsIndicatedAndTheAssociationGoesOn(t *testing.T) {
	t.Parallel()
	r := rig.New(t).Start()
	conn := r.DialUnlimited(2 * transport.MaxMessage)
	context.AfterFunc(r.Ctx, func() { _ = conn.Close() })
	exchange := func(pdu []byte) f1ap.Message {
		_, err := conn.Write(pdu)
		r.Check(err)
		answer := make([]byte, 4096)
		n, err := conn.Read(answer)
		r.Check(err)
		m, _, err := f1ap.Decode(answer[:n])
		r.Check(err)
		return m
	}
	rig.Same[f1ap.Message](t, "answer", exchange(make([]byte, transport.MaxMessage+1)), &f1ap.ErrorIndication{Cause: ap.TransferSyntaxError})
	r.Gateway.AwaitLine("too large")
	setup, err := f1ap.Encode(&f1ap.F1SetupRequest{DU: 3, Cells: r.DUs[2].Cells})
	r.Check(err)
	if m, ok := exchange(setup).(*f1ap.F1SetupResponse); !ok {
		t.Errorf("F1 Setup got %#v", m)
	}
}

// cuttableF1 returns an address that leads one UDP client to F1 until cut is set.
func cuttableF1(r *rig.Rig, cut *atomic.Bool) transport.Address {
	gateway, err := net.ResolveUDPAddr("udp4", r.Config.F1.Listen.String())
	r.Check(err)
	socket, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	r.Check(err)
	var forwarder sync.WaitGroup
	forwarder.Go(func() {
		var client *net.UDPAddr
		for buffer := make([]byte, 1<<16); ; {
			n, from, err := socket.ReadFromUDP(buffer)
			if err != nil {
				return
			}
			to := client
			if from.String() != gateway.String() {
				client = from
				to = gateway
			}
			if !cut.Load() {
				_, _ = socket.WriteToUDP(buffer[:n], to) // SCTP makes up for a loss
			}
		}
	})
	r.T.Cleanup(func() {
		_ = socket.Close()
		forwarder.Wait()
	})
	return transport.Address{Hosts: []string{"127.0.0.1"}, Port: uint16(socket.LocalAddr().(*net.UDPAddr).Port)}
}

func TestDUThatVanishesIsAPWSFailure(t *testing.T) {
	if rig.Network().Kind != sctp.UDP {
		t.Skip("package transport covers the kernel")
	}
	// It is not parallel, as the short timeout also applies to the peers that stay.
	r := rig.New(t)
	patient := r.Config.Network
	r.Config.Network.Heartbeat = 100 * time.Millisecond
	r.Config.Network.PeerTimeout = 2 * time.Second
	r.Launch()
	r.Accept(0)
	var cut atomic.Bool
	link, err := sim.NewDU(r.Config.Site(rig.Node().PLMN)[2]).Connect(r.Ctx, patient, cuttableF1(r, &cut))
	r.Check(err)
	defer link.Close()
	rig.Same(t, "completed", r.Write(rig.Alert(1, inTAC(3))), []pws.Cell{rig.C1})

	cut.Store(true)
	rig.Same(t, "completed after the cut", r.Write(rig.Alert(2, inTAC(3))), nil)
	rig.Same(t, "failed", rig.Expect[*ngap.PWSFailureIndication](r, r.GNBs[0].Association).Cells, []pws.Cell{rig.C1})
	r.Gateway.AwaitLine("DU 3 has ended", "does not answer")
}
