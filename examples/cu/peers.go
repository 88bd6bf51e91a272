package main

import (
	"fmt"
	"log"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// This file stands for what a real CU has already: its own codec, and its peers.

func trackingArea() pws.TAI { return pws.TAI{PLMN: pws.PLMN{0x00, 0xf1, 0x10}, TAC: 1} }

func servedCell() pws.Cell { return pws.NewCell(trackingArea().PLMN, 0x66c011) }

// ngSetupRequest is what the CU has sent to the AMF. With free5gc/ngap, it comes from
// ngap.Encoder in v1.1, and from the message's MarshalBinary in v1.2.
func ngSetupRequest() []byte {
	tai := trackingArea()
	return must(ngap.Encode(&ngap.NGSetupRequest{
		Node:     pws.GNB{PLMN: tai.PLMN, ID: 411, Bits: 22},
		Coverage: ngap.Coverage{TAIs: []pws.TAI{tai}, Slices: []ngap.Slice{{SST: 1}}},
	}))
}

// f1SetupRequest is what the DU has sent to the CU.
func f1SetupRequest() []byte {
	tai := trackingArea()
	cell := f1ap.ServedCell{Cell: servedCell(), TAC: &tai.TAC, PLMNs: []pws.PLMN{tai.PLMN}}
	return must(f1ap.Encode(&f1ap.F1SetupRequest{DU: 1, Cells: []f1ap.ServedCell{cell}}))
}

// f1SetupResponse is what the CU means to answer.
func f1SetupResponse() []byte {
	return must(f1ap.Encode(&f1ap.F1SetupResponse{Activate: []f1ap.Activation{{Cell: servedCell()}}}))
}

// dispatch is the CU's own handling of a PDU, which may run in a goroutine of its own. With
// free5gc/ngap, it begins with ngap.Decoder in v1.1, and with message.Parse in v1.2.
func dispatch(pdu []byte) { fmt.Println("CU: procedure", pdu[1], "is my own") }

// overloadStop is a PDU from the AMF that is none of the engine's business.
func overloadStop() []byte { return []byte{0x00, 23, 0x00, 0x03, 0x00, 0x00, 0x00} }

// warningRequest is the AMF's Write-Replace Warning Request.
func warningRequest() []byte {
	id := pws.WarningID{Identifier: 4380, Serial: 0x3000}
	request := &ngap.WriteReplaceWarningRequest{
		Warning: pws.Warning{ID: id, Period: 30, Count: 10, Concurrent: true},
		Area:    pws.Area{TAIs: []pws.TAI{trackingArea()}},
	}
	if err := translate.SetText(&request.Warning, "Flood drill"); err != nil {
		log.Fatal(err)
	}
	return must(ngap.Encode(request))
}

// confirmation is the DU's answer to a warning, for all its cells.
func confirmation(pdu []byte) []byte {
	request := must(as[*f1ap.WriteReplaceWarningRequest](f1ap.Decode(pdu)))
	response := &f1ap.WriteReplaceWarningResponse{Transaction: request.Transaction, Completed: request.Cells}
	return must(f1ap.Encode(response))
}

// readAsAMF prints the engine's answer.
func readAsAMF(pdu []byte) {
	response := must(as[*ngap.WriteReplaceWarningResponse](ngap.Decode(pdu)))
	for _, group := range response.Completed.TAIs {
		fmt.Println("AMF: completed in", group.Area, "by", group.Cells[0])
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
