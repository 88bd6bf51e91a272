package peers

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// AMF is a configured AMF as the status shows it. It belongs to Host.mu.
type AMF struct {
	view.AMF
	associations int // that have set up; inline mode may have several
}

// savedAMF is what the status shows of an AMF that is up.
type savedAMF struct {
	Name          string    `json:"name"`
	Since         time.Time `json:"since"`
	UpdateRefused string    `json:"update_refused,omitempty"`
	Bypass        []string  `json:"bypass,omitempty"`
}

func (a *AMF) part() string { return "amf/" + a.Address }

// saveAndUnlock ends each change of an AMF. It saves the AMF for the next process, and releases mu.
func (h *Host) saveAndUnlock(a *AMF) {
	defer h.mu.Unlock()
	if a.Up {
		h.Keeper.Own().Save(a.part(), savedAMF{a.Name, a.Since, a.UpdateRefused, a.Bypass})
	} else {
		h.Keeper.Own().Delete(a.part())
	}
}

// AMFResumed is AMFUp for an association that set up with the earlier process.
func (h *Host) AMFResumed(a *AMF, node pws.GNB) {
	var saved savedAMF
	known := h.Keeper.Own().Load(a.part(), &saved)
	h.AMFUp(a, node)
	h.mu.Lock()
	defer h.saveAndUnlock(a)
	if known {
		a.Name = saved.Name
		a.Since = saved.Since
		a.UpdateRefused = saved.UpdateRefused
		a.Bypass = saved.Bypass
	}
}

// maxBypass bounds the addresses that are listed for one AMF.
const maxBypass = 64

// AMFUp records that an association with an AMF has set up, and returns the AMF's name. A
// zero node is one that the association has not named.
func (h *Host) AMFUp(a *AMF, node pws.GNB) (name string) {
	h.mu.Lock()
	defer h.saveAndUnlock(a)
	a.associations++
	if !a.Up {
		a.Up = true
		a.Since = time.Now().UTC()
		a.Error = ""
	}
	h.node = cmp.Or(node, h.node)
	return a.Name
}

// NameAMF records the name that an AMF has given, unless that is empty.
func (h *Host) NameAMF(a *AMF, name string) {
	h.mu.Lock()
	defer h.saveAndUnlock(a)
	a.Name = cmp.Or(escape.Text(name), a.Name)
}

// SetUpdateRefused records why an AMF has not taken the gNB's TAIs, or with "" that it has.
func (h *Host) SetUpdateRefused(a *AMF, why string) {
	h.mu.Lock()
	defer h.saveAndUnlock(a)
	a.UpdateRefused = why
}

// ChangeBypass records the addresses at which the CU may now dial an AMF directly, and those at which it no
// longer does.
func (h *Host) ChangeBypass(a *AMF, added, ended []string) {
	h.mu.Lock()
	defer h.saveAndUnlock(a)
	withAdded := sorted.Set(slices.Concat(a.Bypass, added))
	all := sorted.Minus(withAdded, sorted.Set(ended))
	a.Bypass = all[:min(len(all), maxBypass)]
}

// AMFDown records the end of an association, which may not have set up.
func (h *Host) AMFDown(a *AMF, wasUp bool, why error) {
	h.mu.Lock()
	defer h.saveAndUnlock(a)
	if wasUp {
		a.associations--
		if a.associations == 0 {
			a.Up = false
			a.Since = time.Now().UTC()
			a.UpdateRefused = ""
			a.Bypass = nil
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
	header, readable := ap.NGAP.Peek(pdu)
	isPWS := readable && ap.NGAP.IsPWS(header.Procedure)
	if isPWS && p.kept != nil && h.hasReached(deferring) {
		p.deferred = append(p.deferred, transport.Message{Data: pdu})
		return true
	}
	taken, err := amf.Handle(pdu)
	if err != nil {
		p.Complain(err)
		if ap.NGAP.IsPWS(header.Procedure) && h.rejections.Allow() {
			h.Journal.Rejection(from.Address, err)
		}
	}
	if taken {
		p.AwaitBacklog(ngAnswersWaiting, ngAnswersTimeout)
	}
	return taken
}
