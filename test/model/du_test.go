package model

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// du keeps its cells' air as TS 38.473 8.5 says, across associations.
type du struct {
	id   pws.DUID
	air  map[slot]broadcast
	link *association // nil while it is away
}

type broadcast struct {
	since  time.Time
	period uint32
	count  uint16
	origin *request
}

// association is a DU's F1 link, with what is under way in each direction.
type association struct {
	*fanout.DU
	unread []*transaction
	unsent []f1ap.Message

	open    map[uint8]*transaction   // not answered, whether timed out or not
	cancels map[place][]*transaction // sent since a request last called for it
	stuck   bool                     // a cancel may have to wait for the next F1 Setup
}

// transaction is an F1 request.
type transaction struct {
	pdu     []byte
	number  uint8
	cells   []pws.Cell
	sent    time.Time
	late    bool // it has timed out
	refused bool
	id      pws.WarningID
	all     bool

	write  *f1ap.WriteReplaceWarningRequest // nil in a cancel
	origin *request                         // of a write, or of a cancel that an AMF waits for

	// overtaken has, by cell, the first request that came after a write was
	// called off. No request from there on may rely on the write.
	overtaken map[pws.Cell]int
}

// sib returns that of a write, and else 0.
func (t *transaction) sib() pws.SIB {
	if t.write == nil {
		return 0
	}
	return t.write.Information.SIB
}

func (t *transaction) String() string {
	switch {
	case t.write != nil:
		return fmt.Sprintf("t%d SIB%d %v of #%d count %d in %d", t.number, t.write.Information.SIB, t.id, t.origin.n, t.write.Count, t.cells)
	case t.all:
		return fmt.Sprintf("t%d Cancel-all in %d", t.number, t.cells)
	}
	return fmt.Sprintf("t%d cancel %v in %d", t.number, t.id, t.cells)
}

// conduct is how a DU treats a request.
type conduct string

const (
	obeys   conduct = "obeys"
	skimps  conduct = "leaves a cell out of"
	refuses conduct = "refuses"
	balks   conduct = "refuses, naming no procedure,"
	ignores conduct = "ignores"
	hushes  conduct = "obeys but never answers"
)

// onAir returns what is being broadcast.
func (d *du) onAir() map[slot]broadcast {
	maps.DeleteFunc(d.air, func(_ slot, b broadcast) bool { return time.Since(b.since) >= lifetime(b.period, b.count) })
	return d.air
}

func (d *du) forget(cells []pws.Cell) {
	maps.DeleteFunc(d.air, func(s slot, _ broadcast) bool { return slices.Contains(cells, s.cell) })
}

// treat acts on a request and returns the answer, if any.
func (d *du) treat(t *transaction, how conduct) (answer f1ap.Message) {
	skipped := 0
	switch how {
	case ignores:
		return nil
	case refuses:
		return &f1ap.ErrorIndication{Transaction: t.number, Cause: "misc/om-intervention", Diagnostics: ap.F1AP.Identify(t.pdu)}
	case balks:
		return &f1ap.ErrorIndication{Transaction: t.number, Cause: "misc/om-intervention"}
	case skimps:
		skipped = 1
	}
	if t.write != nil {
		d.start(t, t.cells[skipped:])
		answer = &f1ap.WriteReplaceWarningResponse{Transaction: t.number, Completed: t.cells[skipped:]}
	} else {
		// A cell that went on broadcasting would look like one that had nothing
		// to stop, so even a cell that is left out obeys.
		counts := d.stop(t)
		answer = &f1ap.PWSCancelResponse{Transaction: t.number, Cancelled: counts[min(skipped, len(counts)):]}
	}
	if how == hushes {
		return nil
	}
	return answer
}

func (d *du) start(t *transaction, cells []pws.Cell) {
	for _, cell := range cells {
		s := slot{place{cell, t.id}, t.write.Information.SIB}
		if _, duplicate := d.onAir()[s]; !duplicate {
			maps.DeleteFunc(d.air, func(old slot, _ broadcast) bool { return s.displaces(old) })
			d.air[s] = broadcast{time.Now(), t.write.Period, t.write.Count, t.origin}
		}
	}
}

// displaces says what a DU replaces by itself: a SIB6 or SIB7 by the next of its type.
func (s slot) displaces(old slot) bool {
	return s.sib != pws.SIB8 && old.sib == s.sib && old.cell == s.cell && old.id != s.id
}

func (d *du) stop(t *transaction) (counts []pws.CellCount) {
	for _, cell := range t.cells {
		var made time.Duration
		for s, b := range d.onAir() {
			if s.cell == cell && (t.all || s.id == t.id) {
				made = max(made, 1+time.Since(b.since)/time.Second/time.Duration(max(1, b.period)))
				delete(d.air, s)
			}
		}
		if made > 0 {
			counts = append(counts, pws.CellCount{Cell: cell, Broadcasts: uint16(made)})
		}
	}
	return counts
}
