package ngap

import (
	"unicode/utf8"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/networks"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Slice is an S-NSSAI. An absent SD is not SD 0.
type Slice struct {
	SST   uint8
	SD    uint32
	HasSD bool
}

// Coverage is the Supported TA List, with the same slices in every TAI. Slices
// are not read.
type Coverage struct {
	TAIs   []pws.TAI
	Slices []Slice

	// Networks lists the networks in each of the TAIs, and is encoded in their place.
	// It may be empty if all are public, and is then decoded as empty.
	Networks []pws.Network
}

// The most that a Coverage can hold.
const (
	MaxTACs        = 256
	MaxPLMNsPerTAC = 12
)

var globalRANNodeID = ap.Type[pws.GNB]{
	Put: func(w *per.Writer, node pws.GNB) {
		if node.Bits < 22 || node.Bits > 32 || uint64(node.ID)>>node.Bits != 0 {
			w.Fail("%s is no gNB ID", node)
			return
		}
		w.Bits(0, 2) // a gNB
		w.Zeros(2)
		ap.PLMN.Put(w, node.PLMN)
		w.Bool(false)
		w.Int(node.Bits, 22, 32)
		w.Align()
		w.Bits(uint64(node.ID), node.Bits)
	},
	Get: func(r *ap.Reader) (node pws.GNB) {
		kind := r.Bits(2)
		s := r.Sequence(0)
		node.PLMN = ap.PLMN.Get(r)
		if kind != 0 || r.Bool() {
			r.Fail("the node is not a gNB")
		}
		node.Bits = r.Int(22, 32)
		r.Align()
		node.ID = uint32(r.Bits(node.Bits))
		r.Close(s)
		return node
	},
}

var supportedTAList = ap.Type[Coverage]{Put: putCoverage, Get: getCoverage, Lenient: true}

const idNPNSupport = 258

func putCoverage(w *per.Writer, coverage Coverage) {
	var tacs []pws.TAC
	byTAC := map[pws.TAC][]pws.Network{}
	for _, n := range networks.Of(coverage.TAIs, coverage.Networks) {
		if byTAC[n.TAI.TAC] == nil {
			tacs = append(tacs, n.TAI.TAC)
		}
		byTAC[n.TAI.TAC] = append(byTAC[n.TAI.TAC], n)
	}
	w.Int(len(tacs), 1, MaxTACs)
	for _, tac := range tacs {
		w.Zeros(2)
		ap.TAC.Put(w, tac)
		w.Int(len(byTAC[tac]), 1, MaxPLMNsPerTAC)
		for _, n := range byTAC[tac] {
			w.Bool(false)
			w.Bool(n.HasNID)
			ap.PLMN.Put(w, n.TAI.PLMN)
			putSlices(w, coverage.Slices)
			if n.HasNID {
				w.Int(1, 1, 65535)
				ap.PutField(w, ap.Rejecting(idNPNSupport), n.NID, ap.NPNSupport.Put)
			}
		}
	}
}

func getCoverage(r *ap.Reader) Coverage {
	var all []pws.Network
	for range r.Count(1, MaxTACs, taiBits) {
		item := r.Sequence(0)
		tac := ap.TAC.Get(r)
		for range r.Count(1, MaxPLMNsPerTAC, taiBits) {
			plmn := r.Sequence(0)
			n := pws.Network{TAI: pws.TAI{PLMN: ap.PLMN.Get(r), TAC: tac}}
			ap.SkipSlices(r)
			r.CloseWith(plmn, map[uint16]func(){
				idNPNSupport: ap.Leniently(r, ap.NPNSupport.Get, func(nid pws.NID) {
					n.NID = nid
					n.HasNID = true
				}),
			})
			all = append(all, n)
		}
		r.Close(item)
	}
	tais, listed := networks.Split(all)
	return Coverage{TAIs: tais, Networks: listed}
}

// putSlices writes a Slice Support List.
func putSlices(w *per.Writer, supported []Slice) {
	w.Int(len(supported), 1, 1024)
	for _, s := range supported {
		w.Zeros(2 + 1) // the preamble of the item, and the extension bit of its S-NSSAI
		w.Bool(s.HasSD)
		w.Bool(false)
		w.Bits(uint64(s.SST), 8)
		if s.HasSD {
			w.Align()
			w.Bits(uint64(s.SD), 24)
		}
	}
}

// putPagingDRX writes v128, the third of four values.
func putPagingDRX(w *per.Writer) {
	w.Bool(false)
	w.Int(2, 0, 3)
}

// putGUAMIs names the first AMF of the first set and region.
func (m *NGSetupResponse) putGUAMIs(w *per.Writer) {
	w.Int(1, 1, 256)
	w.Zeros(3 + 2) // the preambles of the item and of its GUAMI
	ap.PLMN.Put(w, m.PLMN)
	w.Bits(1, 8)  // AMF Region ID
	w.Bits(1, 10) // AMF Set ID
	w.Bits(0, 6)  // AMF Pointer
}

func (m *NGSetupResponse) putPLMNSupport(w *per.Writer) {
	w.Int(1, 1, 12)
	w.Zeros(2)
	ap.PLMN.Put(w, m.PLMN)
	putSlices(w, m.Slices)
}

// readExtendedName lets an Extended AMF Name take the place of the AMF Name (clause 8.7.3.2).
func readExtendedName(c *ap.Container, name *string) {
	var extended string
	ap.Optional(c, ap.Ignoring(274), &extended, extendedName, false)
	if extended != "" {
		*name = extended
	}
}

// extendedName is only ever read. Of its two forms, that in UTF-8 is preferred.
var extendedName = ap.Type[string]{Lenient: true, Get: func(r *ap.Reader) (name string) {
	s := r.Sequence(2)
	if s.Has(0) {
		name = ap.Name.Get(r)
	}
	if s.Has(1) {
		const limit = 150 * utf8.UTFMax
		octets := r.Octets()
		name = string(octets[:min(limit, len(octets))])
	}
	r.Close(s)
	return name
}}
