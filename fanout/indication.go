package fanout

import (
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// indicate tells every AMF about cells of a DU, or else the first that comes.
func (e *Engine) indicate(kind Indication, d *du, cells []pws.Cell, why string) {
	if len(cells) == 0 {
		return
	}
	e.observe(CellsIndicated{kind, d.id, cells, why})
	for _, cell := range cells {
		if kind == Failure {
			e.reportedFailed[cell] = struct{}{}
		} else {
			delete(e.reportedFailed, cell)
		}
	}
	if !e.tellAMFs(kind, cells) {
		for _, cell := range cells {
			e.held[cell] = kind
		}
	}
}

func (e *Engine) releaseHeld() {
	for _, kind := range []Indication{Failure, Restart} {
		var cells []pws.Cell
		for cell, held := range e.held {
			if held == kind {
				cells = append(cells, cell)
			}
		}
		if slices.Sort(cells); !e.tellAMFs(kind, cells) {
			return
		}
	}
	clear(e.held)
}

func (e *Engine) tellAMFs(kind Indication, cells []pws.Cell) (told bool) {
	for _, a := range e.amfs {
		if a.node == (pws.GNB{}) {
			continue
		}
		told = true
		if kind == Restart {
			for _, m := range e.site.Restart(a.node, cells) {
				a.reply(m)
			}
			continue
		}
		for some := range slices.Chunk(cells, pws.MaxCells) {
			a.reply(&ngap.PWSFailureIndication{Cells: some, Node: a.node})
		}
	}
	return told
}

// forgetIndications drops what AMFs have been told of a cell, or are yet to be.
func (e *Engine) forgetIndications(cell pws.Cell) {
	delete(e.held, cell)
	delete(e.reportedFailed, cell)
}
