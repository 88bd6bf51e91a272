package f1ap

import (
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the IEs by which a cell belongs to several networks, or to a private one.

// SNPN is a stand-alone non-public network.
type SNPN struct {
	PLMN pws.PLMN
	NID  pws.NID
}

// Identity is what a shared cell is to some of its networks (clause 9.3.1.10). It has
// either PLMNs or SNPNs. When it is encoded, it has up to six PLMNs.
type Identity struct {
	NCI   uint64
	TAC   *pws.TAC
	PLMNs []pws.PLMN
	SNPNs []SNPN
}

// maxNetworks is the most that one SIB1 broadcasts (TS 38.331 6.3.2), and the bound of
// each list here.
const maxNetworks = 12

var (
	identities = ap.ListOf(ap.Type[Identity]{Put: putIdentity, Get: getIdentity}, maxNetworks, 64)

	// availablePLMNs has items with iE-Extensions and no extension marker.
	availablePLMNs = ap.ListOf(ap.Type[pws.PLMN]{
		Put: func(w *per.Writer, plmn pws.PLMN) {
			w.Bool(false)
			ap.PLMN.Put(w, plmn)
		},
		Get: func(r *ap.Reader) pws.PLMN {
			extended := r.Bool()
			plmn := ap.PLMN.Get(r)
			if extended {
				r.Extensions(nil)
			}
			return plmn
		},
	}, maxServedPLMNs, 24)
)

func putIdentity(w *per.Writer, id Identity) {
	private := len(id.SNPNs) > 0
	if private {
		id.PLMNs = []pws.PLMN{id.SNPNs[0].PLMN} // the list is mandatory, though it is ignored
	}
	w.Zeros(2)
	w.Bool(id.TAC != nil)
	w.Bool(false)
	w.Bool(private)
	availablePLMNs.Put(w, id.PLMNs)
	if id.TAC != nil {
		ap.TAC.Put(w, *id.TAC)
	}
	w.Align()
	w.Bits(id.NCI, 36)
	if private {
		w.Int(1, 1, 65535)
		ap.PutField(w, ap.Rejecting(idNPNBroadcast), id.SNPNs, putSNPNs)
	}
}

func getIdentity(r *ap.Reader) (id Identity) {
	s := r.Sequence(3)
	id.PLMNs = availablePLMNs.Get(r)
	if s.Has(0) {
		id.PLMNs = append(id.PLMNs, availablePLMNs.Get(r)...)
	}
	if s.Has(1) {
		id.TAC = new(ap.TAC.Get(r))
	}
	r.Align()
	id.NCI = r.Bits(36)
	if s.Has(2) {
		r.Int(0, 255) // RANAC
	}
	r.CloseWith(s, map[uint16]func(){idNPNBroadcast: func() {
		// With this IE the PLMN lists are ignored, even if it cannot be read.
		id.PLMNs = nil
		ap.Leniently(r, getNPNBroadcast, func(npn Identity) {
			id.PLMNs = npn.PLMNs
			id.SNPNs = npn.SNPNs
		})()
	}})
	return id
}

// putSNPNs writes NPN Broadcast Information.
func putSNPNs(w *per.Writer, snpns []SNPN) {
	w.Zeros(2 + 2) // the first alternative, and its preamble
	w.Int(len(snpns), 1, maxNetworks)
	for _, snpn := range snpns {
		w.Zeros(2)
		ap.PLMN.Put(w, snpn.PLMN)
		w.Int(1, 1, maxNetworks)
		ap.NID.Put(w, snpn.NID)
	}
}

// getNPNBroadcast reads NPN Broadcast Information (clause 9.3.1.157): SNPNs, or the
// PLMNs of closed access groups.
func getNPNBroadcast(r *ap.Reader) (npn Identity) {
	standAlone := r.Int(0, 2) == 0
	s := r.Sequence(0)
	for range r.Count(1, maxNetworks, 56) {
		item := r.Sequence(0)
		plmn := ap.PLMN.Get(r)
		for range r.Count(1, maxNetworks, 32) {
			if standAlone {
				npn.SNPNs = append(npn.SNPNs, SNPN{plmn, ap.NID.Get(r)})
			} else {
				r.Raw(4) // CAG ID
			}
		}
		if !standAlone {
			npn.PLMNs = append(npn.PLMNs, plmn)
		}
		r.Close(item)
	}
	r.Close(s)
	npn.SNPNs = npn.SNPNs[:min(len(npn.SNPNs), maxNetworks)]
	return npn
}
