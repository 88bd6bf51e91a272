package fanout_test

import (
	"fmt"
	"log"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// A CU that has associations of its own gives the engine a way to send on each,
// and offers it every PDU that arrives. Here two channels stand for them.
func Example() {
	engine, err := fanout.New(fanout.Config{}) // give it a store.Store to survive restarts
	if err != nil {
		log.Fatal(err)
	}
	defer engine.Close()

	// After NG Setup and F1 Setup:
	plmn, _ := pws.ParsePLMN("001-01")
	toAMF := make(chan []byte, 64)
	toDU := make(chan []byte, 64)
	amf := engine.AttachAMF(fanout.AMFLink{
		Node: pws.GNB{PLMN: plmn, ID: 411, Bits: 22},
		Send: func(pdu []byte) { toAMF <- pdu },
	})
	defer amf.Detach()
	du, err := engine.AttachDU(fanout.DULink{
		DU:   pws.DU{ID: 1, Cells: []pws.ServedCell{{Cell: pws.NewCell(plmn, 0x66c011), TAIs: []pws.TAI{{PLMN: plmn, TAC: 1}}}}},
		Send: func(pdu []byte) { toDU <- pdu },
	})
	if err != nil {
		log.Print(err)
		return
	}
	defer du.Detach()

	// In the CU's receive loops. What the engine does not take is the CU's own.
	for _, pdu := range [][]byte{pagingFromAMF(), earthquakeFromAMF()} {
		taken, err := amf.Handle(pdu)
		fmt.Println("taken:", taken, err)
	}
	taken, err := du.Handle(answerFromDU(<-toDU))
	fmt.Println("taken:", taken, err)

	answer, _, _ := ngap.Decode(<-toAMF)
	fmt.Println("completed:", answer.(*ngap.WriteReplaceWarningResponse).Completed.Cells)
	// Output:
	// taken: false <nil>
	// taken: true <nil>
	// taken: true <nil>
	// completed: [001-01/0x66c011]
}

func pagingFromAMF() []byte { return []byte{0, 24, 0x40, 3, 0, 0, 0} }

func earthquakeFromAMF() []byte {
	pdu, _ := ngap.Encode(&ngap.WriteReplaceWarningRequest{
		Warning: pws.Warning{ID: pws.WarningID{Identifier: 4352, Serial: 1}, Type: new(uint16(0x0180)), Count: 1},
		Area:    pws.Area{All: true},
	})
	return pdu
}

func answerFromDU(pdu []byte) []byte {
	m, _, _ := f1ap.Decode(pdu)
	request := m.(*f1ap.WriteReplaceWarningRequest)
	pdu, _ = f1ap.Encode(&f1ap.WriteReplaceWarningResponse{Transaction: request.Transaction, Completed: request.Cells})
	return pdu
}
