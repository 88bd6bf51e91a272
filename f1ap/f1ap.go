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
	"errors"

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
func Encode(m Message) ([]byte, error) {
	c := ap.F1AP.Encoder(m.header())
	m.describe(c)
	return c.Bytes()
}

// Decode returns the message in a PDU, with which it may share memory. A notice
// lists IEs that were skipped and whose sender asked to be told so (clause
// 10.3.4.2). After an error, Refusal says what to answer.
func Decode(pdu []byte) (m Message, notice *Diagnostics, err error) {
	h, _ := ap.F1AP.Peek(pdu)
	m = blank(h)
	c, err := ap.F1AP.Decoder(pdu, m != nil)
	if err != nil {
		return nil, nil, err
	}
	m.describe(c)
	if notice, err = c.Verdict(); err != nil {
		return nil, nil, err
	}
	return m, notice, nil
}

// Refusal returns the answer that clause 10 requires to a PDU for which Decode
// returned err, or nil if there must be none.
func Refusal(err error) Message {
	refusal, ok := errors.AsType[*ap.Error](err)
	if !ok || refusal.Silent {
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
		}
	}
	return &ErrorIndication{Transaction: *d.Transaction, Cause: refusal.Cause, Diagnostics: d}
}

func blank(h ap.Header) Message {
	switch h.Kind {
	case ap.Initiating:
		switch h.Procedure {
		case ap.F1WriteReplaceWarning:
			return new(WriteReplaceWarningRequest)
		case ap.F1PWSCancel:
			return new(PWSCancelRequest)
		case ap.F1PWSRestart:
			return new(PWSRestartIndication)
		case ap.F1PWSFailure:
			return new(PWSFailureIndication)
		case ap.F1Setup:
			return new(F1SetupRequest)
		case ap.F1DUConfigurationUpdate:
			return new(GNBDUConfigurationUpdate)
		case ap.F1Reset:
			return new(Reset)
		case ap.F1Removal:
			return new(F1RemovalRequest)
		case ap.F1ErrorIndication:
			return new(ErrorIndication)
		}
	case ap.Successful:
		switch h.Procedure {
		case ap.F1WriteReplaceWarning:
			return new(WriteReplaceWarningResponse)
		case ap.F1PWSCancel:
			return new(PWSCancelResponse)
		case ap.F1Setup:
			return new(F1SetupResponse)
		case ap.F1DUConfigurationUpdate:
			return new(GNBDUConfigurationUpdateAcknowledge)
		case ap.F1Reset:
			return new(ResetAcknowledge)
		case ap.F1Removal:
			return new(F1RemovalResponse)
		}
	case ap.Unsuccessful:
		switch h.Procedure {
		case ap.F1Setup:
			return new(F1SetupFailure)
		case ap.F1DUConfigurationUpdate:
			return new(GNBDUConfigurationUpdateFailure)
		}
	}
	return nil
}
