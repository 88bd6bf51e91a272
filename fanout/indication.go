package fanout

import (
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// maxAMFNames bounds the AMFs of which it is remembered what they have heard. One that
// is forgotten hears of every cell when it returns.
const maxAMFNames = 256

// indications are what AMFs have been told of cells, or are yet to be.
type indications struct {
	count  uint64
	latest map[pws.Cell]*indication
	heard  map[string]uint64 // by an AMF's name, the count when it stopped hearing
}

type indication struct {
	kind   Indication
	number uint64
}

// hears reports whether the AMF is sent indications.
func (a *AMF) hears() bool { return a.send != nil && a.node != pws.GNB{} }

// indicate tells every AMF about cells of a DU: at once, or else when it comes.
func (e *Engine) indicate(kind Indication, d *du, cells []pws.Cell, why string) {
	if len(cells) == 0 {
		return
	}
	e.tell(CellsIndicated{kind, d.ID, cells, why})
	e.indications.count++
	e.indications.set(cells, &indication{kind, e.indications.count})
	for _, a := range e.amfs {
		if a.hears() {
			e.sendIndication(a, kind, cells)
		}
	}
}

// sendMissedIndications sends an AMF that has just begun to hear the latest indication of each cell,
// unless it has had that.
func (e *Engine) sendMissedIndications(a *AMF) {
	hasHeardAll := func(other *AMF) bool { return other != a && other.name == a.name && other.hears() }
	if slices.ContainsFunc(e.amfs, hasHeardAll) {
		return
	}
	missed := map[Indication][]pws.Cell{}
	for cell, latest := range e.indications.latest {
		if latest.number > e.indications.heard[a.name] {
			missed[latest.kind] = append(missed[latest.kind], cell)
		}
	}
	for _, kind := range []Indication{Failure, Restart} {
		e.sendIndication(a, kind, sorted.Set(missed[kind]))
	}
}

func (x *indications) set(cells []pws.Cell, latest *indication) {
	for _, cell := range cells {
		x.latest[cell] = latest
	}
}

// stopHearing records how far an AMF has been told.
func (x *indications) stopHearing(name string) {
	_, known := x.heard[name]
	if !known && len(x.heard) == maxAMFNames {
		clear(x.heard)
	}
	x.heard[name] = x.count
}

func (e *Engine) sendIndication(a *AMF, kind Indication, cells []pws.Cell) {
	if kind == Restart {
		for _, m := range e.site.Index.Restart(a.node, cells) {
			a.reply(m)
		}
		return
	}
	for some := range slices.Chunk(e.withAliases(cells), pws.MaxCells) {
		a.reply(&ngap.PWSFailureIndication{Cells: some, Node: a.node})
	}
}

// withAliases adds the further identities of shared cells, which may have left the site.
func (e *Engine) withAliases(cells []pws.Cell) []pws.Cell {
	all := slices.Clip(cells)
	for _, cell := range cells {
		for _, alias := range e.site.Describe(cell).Aliases {
			all = append(all, alias.Cell)
		}
	}
	return all
}
