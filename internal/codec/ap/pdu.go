// Package ap is what NGAP and F1AP share: the PDU envelope, its container of
// IEs, the values common to both, and the error handling of clause 10.
//
// A message describes itself once, as a list of calls to Mandatory, Optional
// and their like, and that list serves both to encode and to decode it.
//
// free5gc/aper encodes the management IEs. It decodes only plain numbers,
// because on other input it allocates lists before it has seen their items,
// misreads extension additions, and logs straight to standard error.
package ap

import (
	"fmt"

	public "github.com/cu-pwsgw/cu-pwsgw/internal/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
)

// Cause is defined in internal/ap, since the public packages export it.
type Cause = public.Cause

// Criticality is defined in internal/ap, since the public packages export it.
type Criticality = public.Criticality

// Diagnostics is defined in internal/ap, since the public packages export it.
type Diagnostics = public.Diagnostics

// IEDiagnostic is defined in internal/ap, since the public packages export it.
type IEDiagnostic = public.IEDiagnostic

// Kind is defined in internal/ap, since the public packages export it.
type Kind = public.Kind

// The alternatives of NGAP-PDU and F1AP-PDU.
const (
	Initiating Kind = iota
	Successful
	Unsuccessful
)

// The values of Criticality.
const (
	Reject Criticality = iota
	Ignore
	Notify
)

// Header is the first three octets of a PDU.
type Header struct {
	Kind        Kind
	Procedure   uint8
	Criticality Criticality
}

// Request is the header of the message that starts a procedure with an answer.
func Request(procedure uint8) Header { return Header{Initiating, procedure, Reject} }

// Response is the header of a procedure's successful outcome.
func Response(procedure uint8) Header { return Header{Successful, procedure, Reject} }

// Failure is the header of a procedure's unsuccessful outcome.
func Failure(procedure uint8) Header { return Header{Unsuccessful, procedure, Reject} }

// Indication is the header of the only message of a procedure.
func Indication(procedure uint8) Header { return Header{Initiating, procedure, Ignore} }

// Peek reads the header of a PDU and nothing else.
func (p *Protocol) Peek(pdu []byte) (h Header, ok bool) {
	if len(pdu) < 3 {
		return Header{}, false
	}
	h = Header{Kind(pdu[0] >> (8 - p.kindBits)), pdu[1], Criticality(pdu[2] >> 6)}
	return h, h.Kind <= Unsuccessful && h.Criticality <= Notify
}

// Encoder returns a container that writes a PDU. Describe the message to it,
// then call Bytes.
func (p *Protocol) Encoder(h Header) *Container {
	c := &Container{encoding: true, protocol: p, header: h}
	c.w.Grow(512)
	c.w.Bits(uint64(h.Kind), p.kindBits)
	c.w.Int(int(h.Procedure), 0, 255)
	c.w.Bits(uint64(h.Criticality), 2)
	c.start = c.w.Enter()
	c.w.Bits(0, 24) // no extension additions, and room for the count of IEs
	return c
}

// Bytes returns the PDU.
func (c *Container) Bytes() ([]byte, error) {
	written, err := c.w.Bytes()
	if err == nil {
		written[c.start+2] = c.count
	}
	c.w.Leave(c.start)
	pdu, err := c.w.Bytes()
	if err != nil {
		return nil, fmt.Errorf("encoding %s procedure %d: %w", c.protocol.Name, c.header.Procedure, err)
	}
	return pdu, nil
}

// Decoder takes a PDU apart as far as its IEs. Describe the message to the
// container, then call Verdict. known says whether the caller has a message
// for the PDU's header.
func (p *Protocol) Decoder(pdu []byte, known bool) (*Container, error) {
	h, ok := p.Peek(pdu)
	if !ok {
		// Clause 10.3.4.1A, unless what can be read says Error Indication (10.5).
		return nil, &Error{
			Cause:  TransferSyntaxError,
			Silent: len(pdu) >= 2 && pdu[0] == 0 && pdu[1] == p.errorIndication,
			text:   p.Name + ": the type of the message cannot be read",
		}
	}
	c := &Container{protocol: p, header: h}
	c.r.Reset(pdu[3:])
	body := c.r.Octets()
	c.r.End()
	if c.r.Err() != nil {
		return nil, c.refuse(TransferSyntaxError, c.r.Err().Error())
	}
	if !known {
		return nil, c.unknownProcedure()
	}
	c.r.Reset(body)
	extended := c.r.Bool()
	c.fields = make([]field, c.r.Count(0, 65535, fieldBits))
	for i := range c.fields {
		f := &c.fields[i]
		f.id, f.criticality = FieldHeader(&c.r.Reader)
		f.value = c.r.InnerOctets()
	}
	if extended {
		c.r.SkipAdditions()
	}
	c.r.End()
	if c.r.Err() != nil {
		return nil, c.refuse(TransferSyntaxError, c.r.Err().Error())
	}
	return c, nil
}

// fieldBits is the least that an id, a criticality and a length take.
const fieldBits = 32

// FieldHeader reads what precedes the open type of an IE or an extension.
func FieldHeader(r *per.Reader) (id uint16, criticality Criticality) {
	r.Align()
	v := r.Bits(18)
	if v&3 > uint64(Notify) {
		r.Fail("IE %d has no valid criticality", v>>2)
	}
	return uint16(v >> 2), Criticality(v & 3)
}

// EnterField begins an IE or an extension. End it with w.Leave.
func EnterField(w *per.Writer, id uint16, criticality Criticality) (start int) {
	w.Align()
	w.Bits(uint64(id)<<8|uint64(criticality)<<6, 24)
	return w.Enter()
}
