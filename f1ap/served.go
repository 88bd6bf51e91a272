package f1ap

import (
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// ServedCell is what PWS needs of Served Cell Information (clause 9.3.1.10).
// When it is encoded, it has up to six PLMNs and a 20 MHz TDD carrier in band n78.
type ServedCell struct {
	Cell  pws.Cell
	PCI   uint16
	TAC   *pws.TAC // nil for a cell that only serves EN-DC
	PLMNs []pws.PLMN

	// SNPNs are the stand-alone non-public networks that the cell serves or
	// broadcasts. When it is encoded, it has up to twelve.
	SNPNs []SNPN

	// Identities is the Broadcast PLMN Identity Info List of a shared cell.
	Identities []Identity
}

// Modification replaces the cell Old, perhaps by one with another identity.
type Modification struct {
	Old pws.Cell
	New ServedCell
}

// Activation is a cell that the CU puts into service.
type Activation struct {
	Cell pws.Cell
	PCI  *uint16
}

const (
	maxPCI         = 1007
	maxServedPLMNs = 6
	maxARFCN       = 3279165
	maxBands       = 32

	idExtendedPLMNs = 196
	idIdentities    = 223
	idNPNBroadcast  = 383
	idNPNSupport    = 384
)

var (
	cellsServed   = itemList(43, servedItem)
	cellsToAdd    = itemList(57, servedItem)
	cellsToDelete = cellList(59)

	// In an item, what follows the cell's information is not read.
	servedItem = ap.Type[ServedCell]{
		Put: func(w *per.Writer, cell ServedCell) {
			w.Zeros(3)
			putServedCell(w, cell)
		},
		Get: func(r *ap.Reader) ServedCell {
			r.Sequence(1)
			return getServedCell(r)
		},
	}
	cellsToModify = itemList(61, ap.Type[Modification]{
		Put: func(w *per.Writer, m Modification) {
			w.Zeros(3)
			ap.PutCell(w, m.Old)
			putServedCell(w, m.New)
		},
		Get: func(r *ap.Reader) Modification {
			r.Sequence(1)
			return Modification{ap.GetCell(r), getServedCell(r)}
		},
	})
	cellsToActivate = itemList(4, ap.Type[Activation]{
		Put: func(w *per.Writer, a Activation) {
			w.Bool(false)
			w.Bool(a.PCI != nil)
			w.Bool(false)
			ap.PutCell(w, a.Cell)
			if a.PCI != nil {
				w.Int(int(*a.PCI), 0, maxPCI)
			}
		},
		Get: func(r *ap.Reader) (a Activation) {
			s := r.Sequence(1)
			a.Cell = ap.GetCell(r)
			if s.Has(0) {
				a.PCI = new(uint16(r.Int(0, maxPCI)))
			}
			r.Rest()
			return a
		},
	})
)

func putServedCell(w *per.Writer, cell ServedCell) {
	extensions := min(1, len(cell.Identities)) + min(1, len(cell.SNPNs))
	w.Bool(false)
	w.Bool(cell.TAC != nil)
	w.Bool(false)
	w.Bool(extensions > 0)
	ap.PutCell(w, cell.Cell)
	w.Int(int(cell.PCI), 0, maxPCI)
	if cell.TAC != nil {
		ap.TAC.Put(w, *cell.TAC)
	}
	w.Int(len(cell.PLMNs), 1, maxServedPLMNs)
	for _, plmn := range cell.PLMNs {
		w.Zeros(2)
		ap.PLMN.Put(w, plmn)
	}

	w.Bits(1, 2)               // TDD
	w.Zeros(2 + 3)             // the preambles of TDD-Info and NRFreqInfo
	w.Int(650000, 0, maxARFCN) // 3.75 GHz
	w.Int(1, 1, maxBands)      // one band
	w.Zeros(2 + 1)             // its preamble, and its number's
	w.Int(78, 1, 1024)         // n78
	w.Int(0, 0, maxBands)      // no supplementary uplink
	w.Zeros(2)                 // the preamble of Transmission-Bandwidth
	w.Bits(0, 1+2)             // 15 kHz
	w.Bits(14, 1+5)            // 106 resource blocks
	w.Octets([]byte{0})        // an empty MeasurementTimingConfiguration

	if extensions > 0 {
		w.Int(extensions, 1, 65535)
	}
	if len(cell.Identities) > 0 {
		ap.PutField(w, ap.Ignoring(idIdentities), cell.Identities, identities.Put)
	}
	if len(cell.SNPNs) > 0 {
		ap.PutField(w, ap.Rejecting(idNPNBroadcast), cell.SNPNs, putSNPNs)
	}
}

// getServedCell reads to the end of the enclosing item.
func getServedCell(r *ap.Reader) (cell ServedCell) {
	s := r.Sequence(2)
	cell.Cell = ap.GetCell(r)
	cell.PCI = uint16(r.Int(0, maxPCI))
	if s.Has(0) {
		cell.TAC = new(ap.TAC.Get(r))
	}
	if s.Has(1) {
		r.Bits(16) // Configured EPS TAC
	}
	for range r.Count(1, maxServedPLMNs, 24) {
		cell.getServedPLMN(r, r.Sequence(0), false)
	}

	// The extensions lie behind the radio parameters. A fault in those must not cost
	// the cell, so a copy of the reader goes there.
	ahead := &ap.Reader{Reader: r.Reader}
	skipModeInfo(ahead)
	ahead.Octets() // Measurement Timing Configuration
	ahead.CloseWith(s, map[uint16]func(){
		idExtendedPLMNs: ap.Leniently(ahead, getExtendedPLMNs, func(more ServedCell) {
			if len(cell.PLMNs) <= maxServedPLMNs { // a repeated extension must not make the list grow
				cell.PLMNs = append(cell.PLMNs, more.PLMNs...)
				cell.addSNPNs(more.SNPNs...)
			}
		}),
		idIdentities:   ap.Leniently(ahead, identities.Get, func(list []Identity) { cell.Identities = list }),
		idNPNBroadcast: ap.Leniently(ahead, getNPNBroadcast, func(npn Identity) { cell.addSNPNs(npn.SNPNs...) }),
	})
	r.Rest()
	return cell
}

// getServedPLMN reads the rest of an item of either list of served PLMNs.
func (cell *ServedCell) getServedPLMN(r *ap.Reader, item ap.Preamble, hasSlices bool) {
	plmn := ap.PLMN.Get(r)
	cell.PLMNs = append(cell.PLMNs, plmn)
	if hasSlices {
		ap.SkipSlices(r)
	}
	r.CloseWith(item, map[uint16]func(){
		idNPNSupport: ap.Leniently(r, ap.NPNSupport.Get, func(nid pws.NID) { cell.addSNPNs(SNPN{plmn, nid}) }),
	})
}

func getExtendedPLMNs(r *ap.Reader) (more ServedCell) {
	for range r.Count(1, maxServedPLMNs, 24) {
		item := r.Sequence(1)
		more.getServedPLMN(r, item, item.Has(0))
	}
	return more
}

func (cell *ServedCell) addSNPNs(more ...SNPN) {
	for _, snpn := range more {
		if len(cell.SNPNs) < maxNetworks && !slices.Contains(cell.SNPNs, snpn) {
			cell.SNPNs = append(cell.SNPNs, snpn)
		}
	}
}

func skipModeInfo(r *ap.Reader) {
	mode := r.Int(0, 2)
	if mode == 2 {
		r.Unknown(ap.FieldHeader(&r.Reader))
		return
	}
	carriers := 2 - mode // FDD has two, TDD one
	s := r.Sequence(0)
	for range carriers {
		skipFrequency(r)
	}
	for range carriers {
		skipBandwidth(r)
	}
	r.Close(s)
}

func skipFrequency(r *ap.Reader) {
	s := r.Sequence(1)
	r.Int(0, maxARFCN)
	if s.Has(0) {
		uplink := r.Sequence(0)
		r.Int(0, maxARFCN)
		skipBandwidth(r)
		r.Close(uplink)
	}
	for range r.Count(1, maxBands, 16) {
		band := r.Sequence(0)
		ap.RootInt(r, 1, 1024)
		for range r.Count(0, maxBands, 16) {
			uplink := r.Sequence(0)
			ap.RootInt(r, 1, 1024)
			r.Close(uplink)
		}
		r.Close(band)
	}
	r.Close(s)
}

func skipBandwidth(r *ap.Reader) {
	s := r.Sequence(0)
	r.Enum(4)  // subcarrier spacing
	r.Enum(29) // resource blocks
	r.Close(s)
}
