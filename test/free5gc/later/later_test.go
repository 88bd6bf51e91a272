// Package later_test holds our NGAP codec against free5gc/ngap v1.2.0, which shares no package with v1.1.3.
package later_test

import (
	"fmt"
	"testing"

	"github.com/free5gc/ngap/message"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/ngaptest"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

var codec = aptest.Codec[ngap.Message]{Encode: ngap.Encode}

// comesBack checks that free5gc/ngap reads our PDU, and writes what it has read as the same PDU.
func comesBack(t *testing.T, m ngap.Message) {
	t.Helper()
	ours := codec.MustEncode(t, m)
	decoded, err := message.Parse(ours)
	if err != nil {
		t.Fatalf("reading %.200x: %v", ours, err)
	}
	theirs, err := decoded.MarshalBinary()
	if err != nil {
		t.Fatalf("writing %.200x: %v", ours, err)
	}
	aptest.SameBytes(t, theirs, ours)
}

func TestEveryMessageComesBackByteForByte(t *testing.T) {
	r := ngaptest.NewRandom()
	rounds := aptest.Repeat(50, r.Messages)
	for kind, first := range rounds[0] {
		t.Run(fmt.Sprintf("%T", first), func(t *testing.T) {
			for _, messages := range rounds {
				comesBack(t, withoutConnections(messages[kind]))
			}
		})
	}
}

// withoutConnections drops a reset's list, which we only echo, and which is therefore drawn as any octets.
func withoutConnections(m ngap.Message) ngap.Message {
	switch m := m.(type) {
	case *ngap.NGReset:
		m.Connections = nil
	case *ngap.NGResetAcknowledge:
		m.Connections = nil
	}
	return m
}

func TestItsDecoderStopsAt16383Cells(t *testing.T) {
	cells := aptest.Repeat(16384, ngaptest.NewRandom().Cell)
	comesBack(t, &ngap.PWSCancelRequest{Area: pws.Area{Cells: cells[:16383]}})

	pdu := codec.MustEncode(t, &ngap.PWSCancelRequest{Area: pws.Area{Cells: cells}})
	if _, err := message.Parse(pdu); err == nil {
		t.Error("free5gc/ngap now reads 16,384 cells")
	}
}
