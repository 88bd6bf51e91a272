// Package f1ap turns F1AP PDUs (TS 38.473 V19.2.0) into messages and back: the
// four PWS procedures, and the management procedures that a node needs in
// order to take part in them. It has no sockets, logs or state.
//
// free5GC has no F1AP, and free5gc/aper misreads extension additions and
// allocates for every cell, so the cell lists are coded by hand. Of a
// management message only what PWS needs is read; the rest is skipped whatever
// its criticality.
package f1ap

import (
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
)

// Message is a pointer to one of this package's message types.
type Message interface {
	header() ap.Header
	describe(*ap.Container)
}

// Cause is the Cause IE as a string of the form "group/value", in the words of
// the ASN.1 ("misc/om-intervention") or with the value's number.
type Cause = ap.Cause

// Diagnostics is the Criticality Diagnostics IE. Its String method describes it.
type Diagnostics = ap.Diagnostics

// Encode returns the PDU of a message, or says which value does not fit.
func Encode(m Message) ([]byte, error) { return codec.Encode(m) }

// Decode returns the message in a PDU, with which it may share memory. A notice
// lists IEs that were skipped and whose sender asked to be told so (clause
// 10.3.4.2). After an error, Refusal says what to answer.
func Decode(pdu []byte) (m Message, notice *Diagnostics, err error) { return codec.Decode(pdu) }

// Refusal returns the answer that clause 10 requires to a PDU for which Decode
// returned err, or nil if there must be none.
func Refusal(err error) Message {
	refusal := ap.ToAnswer(err)
	if refusal == nil {
		return nil
	}
	d := refusal.Diagnostics
	if d == nil || d.Transaction == nil {
		return &ErrorIndication{Cause: refusal.Cause, Diagnostics: d}
	}
	if refusal.Cause != ap.TransferSyntaxError {
		// Clause 10.3.5: a procedure that has a failure message uses it.
		failure := F1SetupFailure{Transaction: *d.Transaction, Cause: refusal.Cause, Diagnostics: ap.InResponse(d)}
		switch *d.Procedure {
		case ap.F1Setup:
			return &failure
		case ap.F1DUConfigurationUpdate:
			return (*GNBDUConfigurationUpdateFailure)(&failure)
		case ap.F1CUConfigurationUpdate:
			return (*GNBCUConfigurationUpdateFailure)(&failure)
		}
	}
	return &ErrorIndication{Transaction: *d.Transaction, Cause: refusal.Cause, Diagnostics: d}
}

var codec = ap.NewCodec(ap.F1AP, Message.header, Message.describe,
	func() Message { return new(WriteReplaceWarningRequest) },
	func() Message { return new(WriteReplaceWarningResponse) },
	func() Message { return new(PWSCancelRequest) },
	func() Message { return new(PWSCancelResponse) },
	func() Message { return new(PWSRestartIndication) },
	func() Message { return new(PWSFailureIndication) },
	func() Message { return new(F1SetupRequest) },
	func() Message { return new(F1SetupResponse) },
	func() Message { return new(F1SetupFailure) },
	func() Message { return new(GNBDUConfigurationUpdate) },
	func() Message { return new(GNBDUConfigurationUpdateAcknowledge) },
	func() Message { return new(GNBDUConfigurationUpdateFailure) },
	func() Message { return new(GNBCUConfigurationUpdate) },
	func() Message { return new(GNBCUConfigurationUpdateAcknowledge) },
	func() Message { return new(GNBCUConfigurationUpdateFailure) },
	func() Message { return new(Reset) },
	func() Message { return new(ResetAcknowledge) },
	func() Message { return new(F1RemovalRequest) },
	func() Message { return new(F1RemovalResponse) },
	func() Message { return new(ErrorIndication) },
)
