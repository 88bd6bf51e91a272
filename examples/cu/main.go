// Command cu shows how a gNB-CU that is built on free5gc/ngap gets PWS from the engine.
//
// The engine takes and gives encoded PDUs, so it needs none of the CU's types. The CU
// tells it the gNB and each DU's cells, and offers it every PDU before decoding that itself.
// Channels stand for the SCTP associations here, and peers.go for an AMF and a DU.
package main

import (
	"fmt"
	"log"

	free5gc "github.com/free5gc/ngap"
	"github.com/free5gc/ngap/ngapType"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	// With a store.Store in the Config, the engine remembers its warnings across restarts.
	outcomes := make(chan *fanout.Outcome, queueLength)
	engine, err := fanout.New(fanout.Config{Observe: func(event fanout.Event) {
		if outcome, ok := event.(*fanout.Outcome); ok {
			outcomes <- outcome
		}
	}})
	if err != nil {
		return err
	}
	defer engine.Close()

	// The CU has sent its Global gNB ID in NG Setup, and has had the DU's cells in F1 Setup.
	toAMF := make(chan []byte, queueLength)
	toDU := make(chan []byte, queueLength)
	amf := engine.AttachAMF(fanout.AMFLink{
		Name: "amf",
		Node: nodeOf(ownID()),
		Send: func(pdu []byte) { toAMF <- pdu },
	})
	defer amf.Detach()
	served := pws.ServedCell{Cell: cellOf(servedCell()), TAIs: []pws.TAI{taiOf(servedTAI())}}
	du, err := engine.AttachDU(fanout.DULink{
		DU:   pws.DU{ID: 1, Cells: []pws.ServedCell{served}},
		Send: func(pdu []byte) { toDU <- pdu },
	})
	if err != nil {
		return err
	}
	defer du.Detach()

	received, err := fromAMF()
	if err != nil {
		return err
	}
	for _, pdu := range received {
		if err := receiveNG(amf, pdu); err != nil {
			return err
		}
	}
	answer, err := fromDU(<-toDU)
	if err != nil {
		return err
	}
	if _, err := du.Handle(answer); err != nil { // what it does not take is for the CU's own F1AP code
		return err
	}

	outcome := <-outcomes
	text, err := translate.Text(outcome.Warning)
	if err != nil {
		return err
	}
	fmt.Printf("CU: %s %q is confirmed in %v\n", outcome.ID, text, outcome.Results[0].Confirmed)
	return readAsAMF(<-toAMF)
}

// queueLength is ample for this example. Send and Observe must never block, so a real CU
// ends an association whose queue is full.
const queueLength = 64

// receiveNG is the body of the CU's receive loop.
func receiveNG(amf *fanout.AMF, pdu []byte) error {
	taken, err := amf.Handle(pdu)
	if taken {
		return err
	}
	message, err := free5gc.Decoder(pdu)
	if err == nil && message.InitiatingMessage != nil {
		fmt.Println("CU: procedure", message.InitiatingMessage.ProcedureCode.Value, "is my own")
	}
	return err
}

func nodeOf(id ngapType.GlobalGNBID) pws.GNB {
	bits := id.GNBID.GNBID
	return pws.GNB{
		PLMN: pws.PLMN(id.PLMNIdentity.Value),
		ID:   uint32(number(bits.Bytes, bits.BitLength)),
		Bits: int(bits.BitLength),
	}
}

func cellOf(cgi ngapType.NRCGI) pws.Cell {
	return pws.NewCell(pws.PLMN(cgi.PLMNIdentity.Value), number(cgi.NRCellIdentity.Value.Bytes, 36))
}

func taiOf(tai ngapType.TAI) pws.TAI {
	return pws.TAI{PLMN: pws.PLMN(tai.PLMNIdentity.Value), TAC: pws.TAC(number(tai.TAC.Value, 24))}
}

// number reads the first bits of some octets.
func number(octets []byte, bits uint64) (n uint64) {
	for _, octet := range octets {
		n = n<<8 | uint64(octet)
	}
	return n >> (8*uint64(len(octets)) - bits)
}
