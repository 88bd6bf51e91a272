package main

import (
	"errors"
	"fmt"

	"github.com/free5gc/aper"
	free5gc "github.com/free5gc/ngap"
	"github.com/free5gc/ngap/ngapType"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// This file stands for what a real CU has already: its identities and its peers.

func testNetwork() ngapType.PLMNIdentity {
	return ngapType.PLMNIdentity{Value: []byte{0x00, 0xf1, 0x10}}
}

func ownID() ngapType.GlobalGNBID {
	bits := aper.BitString{Bytes: []byte{0x00, 0x06, 0x6c}, BitLength: 22}
	return ngapType.GlobalGNBID{
		PLMNIdentity: testNetwork(),
		GNBID:        ngapType.GNBID{Present: ngapType.GNBIDPresentGNBID, GNBID: &bits},
	}
}

func servedCell() ngapType.NRCGI {
	identity := aper.BitString{Bytes: []byte{0x00, 0x06, 0x6c, 0x01, 0x10}, BitLength: 36}
	return ngapType.NRCGI{PLMNIdentity: testNetwork(), NRCellIdentity: ngapType.NRCellIdentity{Value: identity}}
}

func servedTAI() ngapType.TAI {
	return ngapType.TAI{PLMNIdentity: testNetwork(), TAC: ngapType.TAC{Value: []byte{0, 0, 1}}}
}

// fromAMF returns an Overload Stop, which is none of the engine's business, and a warning.
func fromAMF() ([][]byte, error) {
	other, err := free5gc.Encoder(ngapType.NGAPPDU{
		Present: ngapType.NGAPPDUPresentInitiatingMessage,
		InitiatingMessage: &ngapType.InitiatingMessage{
			ProcedureCode: ngapType.ProcedureCode{Value: ngapType.ProcedureCodeOverloadStop},
			Value: ngapType.InitiatingMessageValue{
				Present:      ngapType.InitiatingMessagePresentOverloadStop,
				OverloadStop: &ngapType.OverloadStop{},
			},
		},
	})
	if err != nil {
		return nil, err
	}
	id := pws.WarningID{Identifier: 4380, Serial: 0x3000}
	request := &ngap.WriteReplaceWarningRequest{
		Warning: pws.Warning{ID: id, Period: 30, Count: 10, Concurrent: true},
		Area:    pws.Area{TAIs: []pws.TAI{taiOf(servedTAI())}},
	}
	if err := translate.SetText(&request.Warning, "Flood drill"); err != nil {
		return nil, err
	}
	warning, err := ngap.Encode(request)
	return [][]byte{other, warning}, err
}

// fromDU confirms a request in all its cells.
func fromDU(pdu []byte) ([]byte, error) {
	message, _, err := f1ap.Decode(pdu)
	request, ok := message.(*f1ap.WriteReplaceWarningRequest)
	if !ok {
		return nil, errors.Join(errors.New("the DU was sent no warning"), err)
	}
	return f1ap.Encode(&f1ap.WriteReplaceWarningResponse{Transaction: request.Transaction, Completed: request.Cells})
}

// readAsAMF prints the engine's answer as free5gc/ngap reads it.
func readAsAMF(pdu []byte) error {
	message, err := free5gc.Decoder(pdu)
	if err != nil {
		return err
	}
	for _, ie := range message.SuccessfulOutcome.Value.WriteReplaceWarningResponse.ProtocolIEs.List {
		completed := ie.Value.BroadcastCompletedAreaList
		if completed == nil {
			continue
		}
		for _, area := range completed.TAIBroadcastNR.List {
			cell := area.CompletedCellsInTAINR.List[0].NRCGI
			fmt.Println("AMF: completed in", taiOf(area.TAI), "by", cellOf(cell))
		}
	}
	return nil
}
