package peers

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/admin/report"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// AMF is a configured AMF as the status shows it. It belongs to Host.mu.
type AMF struct {
	report.AMF
	associations int // that have set up; inline mode may have several
}

// AMFUp notes that an association with an AMF has set up.
func (h *Host) AMFUp(a *AMF, name string, node pws.GNB) {
	h.mu.Lock()
	defer h.mu.Unlock()
	a.associations++
	a.Up, a.Since, a.Name, a.Error, h.node = true, time.Now().UTC(), name, "", node
}

// AMFDown notes the end of an association, which may not have set up.
func (h *Host) AMFDown(a *AMF, wasUp bool, why error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if wasUp {
		if a.associations--; a.associations == 0 {
			a.Up, a.Since = false, time.Now().UTC()
		}
	}
	if !a.Up {
		a.Error = why.Error()
	}
}

// HandleAMF offers a PDU to the engine, and journals a request that it rejects.
func (h *Host) HandleAMF(amf *fanout.AMF, from *AMF, p *Peer, pdu []byte) (taken bool) {
	if amf == nil {
		return false
	}
	taken, err := amf.Handle(pdu)
	if err != nil {
		p.Complain(err)
		if header, _ := ap.NGAP.Peek(pdu); ap.NGAP.IsPWS(header.Procedure) && h.rejections.Allow() {
			h.Journal.Rejection(from.Address, err)
		}
	}
	return taken
}
