// Package ngap turns NGAP PDUs (TS 38.413 V19.2.0) into messages and back: the
// four PWS procedures, and the management procedures that a node needs in
// order to take part in them. It has no sockets, logs or state.
//
// The PWS messages are coded by hand, because free5gc/ngap mis-encodes long
// area lists, misreads extension additions and allocates for every cell. The
// tests hold them against it wherever it is right. Of a management message
// only what PWS needs is read; the rest is skipped whatever its criticality.
//
// The package does not import free5gc/ngap, so a CU may use any version of that.
package ngap

import (
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
)

// Message is a pointer to one of this package's message types.
type Message interface {
	header() ap.Header
	describe(*ap.Container)
}

// Cause is the Cause IE as a string of the form "group/value", in the words of
// the ASN.1 ("misc/unknown-PLMN-or-SNPN") or with the value's number.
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
	if refusal.Cause == ap.AbstractSyntaxReject && *d.Procedure == ap.NGSetup {
		// Clause 10.3.5: a procedure that has a failure message uses it. No
		// other such procedure has an IE that must be present.
		return &NGSetupFailure{Cause: refusal.Cause, Diagnostics: ap.InResponse(d)}
	}
	return &ErrorIndication{Cause: refusal.Cause, Diagnostics: d}
}

var codec = ap.NewCodec(ap.NGAP, Message.header, Message.describe,
	func() Message { return new(WriteReplaceWarningRequest) },
	func() Message { return new(WriteReplaceWarningResponse) },
	func() Message { return new(PWSCancelRequest) },
	func() Message { return new(PWSCancelResponse) },
	func() Message { return new(PWSRestartIndication) },
	func() Message { return new(PWSFailureIndication) },
	func() Message { return new(NGSetupRequest) },
	func() Message { return new(NGSetupResponse) },
	func() Message { return new(NGSetupFailure) },
	func() Message { return new(RANConfigurationUpdate) },
	func() Message { return new(RANConfigurationUpdateAcknowledge) },
	func() Message { return new(RANConfigurationUpdateFailure) },
	func() Message { return new(AMFConfigurationUpdate) },
	func() Message { return new(AMFConfigurationUpdateAcknowledge) },
	func() Message { return new(NGReset) },
	func() Message { return new(NGResetAcknowledge) },
	func() Message { return new(ErrorIndication) },
)
