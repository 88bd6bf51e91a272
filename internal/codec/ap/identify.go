package ap

// Identify names a PDU whose header is valid, as Criticality Diagnostics do. In
// F1AP that includes its Transaction ID, if that can be read.
func (p *Protocol) Identify(pdu []byte) *Diagnostics {
	c, err := p.Decoder(pdu, true)
	if err != nil {
		h, _ := p.Peek(pdu)
		return h.Diagnostics()
	}
	if p.transactions {
		Transaction(c, new(uint8))
	}
	return c.diagnostics()
}
