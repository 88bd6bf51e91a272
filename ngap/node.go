package ngap

import (
	"encoding/binary"
	"slices"

	"github.com/free5gc/aper"
	"github.com/free5gc/ngap/ngapType"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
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
		id := binary.BigEndian.AppendUint32(nil, node.ID<<(32-node.Bits))[:(node.Bits+7)/8]
		ap.Marshal(w, ngapType.GlobalRANNodeID{
			Present: ngapType.GlobalRANNodeIDPresentGlobalGNBID,
			GlobalGNBID: &ngapType.GlobalGNBID{
				PLMNIdentity: ngapType.PLMNIdentity{Value: node.PLMN[:]},
				GNBID: ngapType.GNBID{
					Present: ngapType.GNBIDPresentGNBID,
					GNBID:   &aper.BitString{Bytes: id, BitLength: uint64(node.Bits)},
				},
			},
		}, "valueLB:0,valueUB:3")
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

func putCoverage(w *per.Writer, coverage Coverage) {
	var list ngapType.SupportedTAList
	var tacs []pws.TAC
	for _, t := range coverage.TAIs {
		i := slices.Index(tacs, t.TAC)
		if i < 0 {
			i, tacs = len(tacs), append(tacs, t.TAC)
			list.List = append(list.List, ngapType.SupportedTAItem{TAC: ngapType.TAC{Value: threeOctets(w, uint32(t.TAC))}})
		}
		plmns := &list.List[i].BroadcastPLMNList
		plmns.List = append(plmns.List, ngapType.BroadcastPLMNItem{
			PLMNIdentity:        ngapType.PLMNIdentity{Value: t.PLMN[:]},
			TAISliceSupportList: sliceList(w, coverage.Slices),
		})
	}
	ap.Marshal(w, list, "")
}

func getCoverage(r *ap.Reader) (coverage Coverage) {
	for range r.Count(1, MaxTACs, taiBits) {
		item, tac := r.Sequence(0), ap.TAC.Get(r)
		for range r.Count(1, MaxPLMNsPerTAC, taiBits) {
			plmn := r.Sequence(0)
			coverage.TAIs = append(coverage.TAIs, pws.TAI{PLMN: ap.PLMN.Get(r), TAC: tac})
			ap.SkipSlices(r)
			r.Close(plmn)
		}
		r.Close(item)
	}
	return coverage
}

func sliceList(w *per.Writer, supported []Slice) (list ngapType.SliceSupportList) {
	for _, s := range supported {
		slice := ngapType.SNSSAI{SST: ngapType.SST{Value: []byte{s.SST}}}
		if s.HasSD {
			slice.SD = &ngapType.SD{Value: threeOctets(w, s.SD)}
		}
		list.List = append(list.List, ngapType.SliceSupportItem{SNSSAI: slice})
	}
	return list
}

func threeOctets(w *per.Writer, v uint32) []byte {
	if v>>24 != 0 {
		w.Fail("%d does not fit in 24 bits", v)
	}
	return binary.BigEndian.AppendUint32(nil, v)[1:]
}

func putPagingDRX(w *per.Writer) {
	ap.Marshal(w, ngapType.PagingDRX{Value: ngapType.PagingDRXPresentV128}, "")
}

// putGUAMIs names the first AMF of the first set and region.
func (m *NGSetupResponse) putGUAMIs(w *per.Writer) {
	ap.Marshal(w, ngapType.ServedGUAMIList{List: []ngapType.ServedGUAMIItem{{GUAMI: ngapType.GUAMI{
		PLMNIdentity: ngapType.PLMNIdentity{Value: m.PLMN[:]},
		AMFRegionID:  ngapType.AMFRegionID{Value: aper.BitString{Bytes: []byte{1}, BitLength: 8}},
		AMFSetID:     ngapType.AMFSetID{Value: aper.BitString{Bytes: []byte{0, 0x40}, BitLength: 10}},
		AMFPointer:   ngapType.AMFPointer{Value: aper.BitString{Bytes: []byte{0}, BitLength: 6}},
	}}}}, "")
}

func (m *NGSetupResponse) putPLMNSupport(w *per.Writer) {
	ap.Marshal(w, ngapType.PLMNSupportList{List: []ngapType.PLMNSupportItem{{
		PLMNIdentity:     ngapType.PLMNIdentity{Value: m.PLMN[:]},
		SliceSupportList: sliceList(w, m.Slices),
	}}}, "")
}
