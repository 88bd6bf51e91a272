package ap

import "errors"

// Codec turns the messages of one protocol into PDUs and back. M is the interface
// that they all satisfy.
type Codec[M any] struct {
	protocol *Protocol
	header   func(M) Header
	describe func(M, *Container)
	blanks   [Unsuccessful + 1][256]func() M // by kind and procedure
}

// NewCodec returns the codec of the message types that blanks make. header gives
// a message's header, and describe lists its IEs.
func NewCodec[M any](p *Protocol, header func(M) Header, describe func(M, *Container), blanks ...func() M) *Codec[M] {
	codec := &Codec[M]{protocol: p, header: header, describe: describe}
	for _, blank := range blanks {
		h := header(blank())
		codec.blanks[h.Kind][h.Procedure] = blank
	}
	return codec
}

// Encode returns the PDU of a message, or says which value does not fit.
func (codec *Codec[M]) Encode(m M) ([]byte, error) {
	c := codec.protocol.Encoder(codec.header(m))
	codec.describe(m, c)
	return c.Bytes()
}

// Decode returns the message in a PDU, and the notice of Container.Verdict.
func (codec *Codec[M]) Decode(pdu []byte) (_ M, notice *Diagnostics, err error) {
	var none M
	var blank func() M
	if h, ok := codec.protocol.Peek(pdu); ok {
		blank = codec.blanks[h.Kind][h.Procedure]
	}
	c, err := codec.protocol.Decoder(pdu, blank != nil)
	if err != nil {
		return none, nil, err
	}
	m := blank()
	codec.describe(m, c)
	if notice, err = c.Verdict(); err != nil {
		return none, nil, err
	}
	return m, notice, nil
}

// ToAnswer returns the Error in err if its sender is to be told, or else nil.
func ToAnswer(err error) *Error {
	refusal, ok := errors.AsType[*Error](err)
	if ok && !refusal.Silent {
		return refusal
	}
	return nil
}
