package f1ap_test

import (
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const (
	idDU               = 42
	idServedCells      = 44
	idTransaction      = 78
	idInformation      = 140
	idCellsToBroadcast = 144
	idCellsToCancel    = 148
	idCellsCancelled   = 150
	idCellsRestarted   = 152
	idCellsFailed      = 154
)

var transaction = aptest.Field{ID: idTransaction, Value: []byte{0, 7}}

func vector(name string) aptest.PDU { return aptest.Split(vectors.F1AP()[name]) }

// indication returns the Error Indication about a request of transaction 7.
func indication(request aptest.PDU, cause f1ap.Cause) *f1ap.ErrorIndication {
	return &f1ap.ErrorIndication{Transaction: 7, Cause: cause, Diagnostics: &f1ap.Diagnostics{
		Procedure: &request.Procedure, Trigger: new(ap.Initiating), Criticality: &request.Criticality, Transaction: new(uint8(7)),
	}}
}

func TestF1SetupWithoutADUGetsItsFailure(t *testing.T) {
	codec.Refuses(t, vector("setup_request").Without(idDU).Bytes(), &f1ap.F1SetupFailure{
		Transaction: 7, Cause: ap.AbstractSyntaxReject,
		Diagnostics: &f1ap.Diagnostics{IEs: []ap.IEDiagnostic{{ID: idDU, Missing: true}}},
	})
}

// Clause 10.3.5: the failure message needs a Transaction ID.
func TestF1SetupWithoutATransactionGetsAnErrorIndication(t *testing.T) {
	request := vector("setup_request").Without(idTransaction)
	want := indication(request, ap.AbstractSyntaxReject)
	want.Transaction = 0
	want.Diagnostics.Transaction = nil
	want.Diagnostics.IEs = []ap.IEDiagnostic{{ID: idTransaction, Missing: true}}
	codec.Refuses(t, request.Bytes(), want)
}

func TestADUIDOfMoreThan36BitsIsRefused(t *testing.T) {
	for _, id := range []string{"80 1000000000", "e0 ffffffffffffffff"} {
		request := vector("setup_request").Set(idDU, vectors.Hex(id))
		codec.Refuses(t, request.Bytes(), indication(request, ap.TransferSyntaxError))
	}
}

func TestAListOfOnlyUnknownItemsIsNotEveryCell(t *testing.T) {
	for name, id := range map[string]int{
		"write_sib6": idCellsToBroadcast, "cancel": idCellsToCancel, "restart": idCellsRestarted, "failure": idCellsFailed,
	} {
		request := vector(name).Set(id, aptest.Fields(aptest.Later(ap.Ignore)))
		codec.Refuses(t, request.Bytes(), indication(request, ap.TransferSyntaxError))
	}
}

func TestExtensionsAndUnknownItemsAreSkippedInACellList(t *testing.T) {
	for _, level := range []string{"none", "item", "NR CGI"} {
		t.Run(level, func(t *testing.T) {
			s := aptest.Sequences{Extend: level, Criticality: ap.Ignore}
			item := func(c pws.CellCount) aptest.Field {
				return aptest.Field{ID: 151, Value: aptest.Bits(s.Of("item", "", s.Cell(c.Cell), aptest.Uint(int(c.Broadcasts), 2)))}
			}
			list := aptest.Fields(item(counts[0]), aptest.Later(ap.Ignore), item(counts[1]))
			codec.Decodes(t, vector("cancelled").Set(idCellsCancelled, list).Bytes(), &f1ap.PWSCancelResponse{Transaction: 7, Cancelled: counts})
		})
	}
}

func TestExtensionsAreSkippedAtEveryLevelOfSystemInformation(t *testing.T) {
	s := aptest.Sequences{Extend: "notification", Criticality: ap.Ignore}
	later := aptest.Later(ap.Ignore)
	notification := aptest.Bits(s.Of("notification", "", "0001000100010010 0011000000000000"))
	additional := aptest.Bits("000001", "1", aptest.Open([]byte{2}), aptest.Fields(later), "0", aptest.Open([]byte{3}))
	extensions := aptest.Fields(later, aptest.Field{ID: 220, Value: notification}, later, aptest.Field{ID: 231, Value: additional})
	information := aptest.Bits("11 0 10", aptest.Open([]byte{1}), extensions, aptest.Additions())
	codec.Decodes(t, vector("write_sib6").Set(idInformation, information).Bytes(), &f1ap.WriteReplaceWarningRequest{
		Transaction: 7, Count: 1, Cells: cells,
		Information: f1ap.SystemInformation{SIB: pws.SIB8, Segments: [][]byte{{1}, {2}, {3}}, Notification: &cmas},
	})
}

func TestAnErrorIndicationSaysWhetherItNamesAUE(t *testing.T) {
	for id, want := range map[int]bool{40: true, 41: true, aptest.LaterID: false} {
		pdu := aptest.PDU{Procedure: 2, Criticality: ap.Ignore}.With(transaction, aptest.Field{ID: id, Value: []byte{0, 5}})
		codec.Decodes(t, pdu.Bytes(), &f1ap.ErrorIndication{Transaction: 7, AboutUE: want})
	}
}
