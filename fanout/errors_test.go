package fanout_test

import (
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
)

func TestFaultyRequestGetsWhatClause10Asks(t *testing.T) {
	good := must(ngap.Encode(alert(1, 11)))
	request := aptest.Split(good)
	for name, c := range map[string]struct {
		pdu        []byte
		sent, told string
	}{
		"cut short":       {good[:len(good)-1], "", "protocol/transfer-syntax-error (procedure 51)"},
		"missing IE":      {request.Without(87).Bytes(), "", "protocol/abstract-syntax-error-reject (procedure 51: IE 87 is missing)"},
		"ignorable IE":    {request.With(aptest.Later(ap.Ignore)).Bytes(), "SIB8 1 [11]", "completed 1 [11]"},
		"unreadable area": {request.Set(122, []byte{0x20, 0xff}).Bytes(), "", "completed 1 []"},
		"wrong direction": {
			must(ngap.Encode(&ngap.PWSFailureIndication{Cells: cells{11}, Node: node})), "",
			"protocol/message-not-compatible-with-receiver-state (procedure 33)",
		},
		"stray response":   {must(ngap.Encode(&ngap.PWSCancelResponse{})), "", ""},
		"Error Indication": {must(ngap.Encode(&ngap.ErrorIndication{Diagnostics: ap.Indication(ap.NGPWSRestart).Diagnostics()})), "", ""},
	} {
		t.Run(name, func(t *testing.T) {
			play(t, fanout.Settings{}, func(w *world) {
				taken, _ := w.amf.Handle(c.pdu)
				same(w, taken, true)
				same(w, w.one.serve(), c.sent)
				same(w, w.amf.told(), c.told)
			})
		})
	}
}

func TestSkippedIEIsReportedInTheResponseIfItsSenderAsks(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		later := aptest.Later(ap.Notify)
		must(w.amf.Handle(aptest.Split(must(ngap.Encode(alert(1, 11)))).With(later).Bytes()))
		w.serve()
		response := w.amf.received()[0].(*ngap.WriteReplaceWarningResponse)
		same(w, response.Completed.Cells, cells{11})
		same(w, response.Diagnostics, &ngap.Diagnostics{IEs: []ap.IEDiagnostic{{Criticality: ap.Notify, ID: uint16(later.ID)}}})
	})
}

func TestFaultyResponseConfirmsNothing(t *testing.T) {
	response := aptest.Split(must(f1ap.Encode(&f1ap.WriteReplaceWarningResponse{Completed: cells{11}})))
	for name, c := range map[string]struct {
		pdu     []byte
		answers int
		told    string
	}{
		"unknown IE to reject": {response.With(aptest.Later(ap.Reject)).Bytes(), 0, "completed 1 []"},
		"unknown IE to notify": {response.With(aptest.Later(ap.Notify)).Bytes(), 1, "completed 1 [11]"},
		"unreadable list":      {response.Set(146, []byte{0, 0, 1}).Bytes(), 1, "completed 1 []"},
		"no Transaction ID":    {response.Without(78).Bytes(), 0, ""},
	} {
		t.Run(name, func(t *testing.T) {
			play(t, fanout.Settings{}, func(w *world) {
				w.amf.send(alert(1, 11))
				w.one.ignore()
				_, _ = w.one.link.Handle(c.pdu)
				same(w, len(w.one.received()), c.answers)
				same(w, w.amf.told(), c.told)
			})
		})
	}
}

func TestRequestFromADUIsOutOfPlace(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.one.send(&f1ap.PWSCancelRequest{Transaction: 5, CancelAll: true})
		refusal := w.one.received()[0].(*f1ap.ErrorIndication)
		same(w, refusal.Cause, ap.IncompatibleState)
		same(w, refusal.Transaction, 5)
	})
}
