package sim

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/sib"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// DU follows TS 38.473 clause 8.5, and keeps what its cells have on air from one
// association to the next.
type DU struct {
	ID    pws.DUID
	Cells []f1ap.ServedCell

	// Watch, if set, is told of what becomes of each broadcast. It
	// must not call the DU.
	Watch func(cell pws.Cell, b *Broadcast, what Happening)

	// OneSlot, if set, makes the DU behave as OCUDU's does.
	OneSlot *OneSlot

	monitor
	air map[pws.Cell][]*Broadcast
}

// Happening is what has become of a broadcast, in words that follow its name.
type Happening string

// The last four happen only on a one-slot DU.
const (
	Started   Happening = "has started"
	Cancelled Happening = "is cancelled"
	Prolonged Happening = "is written again, and stays on air for longer"
	Displaced Happening = "is displaced before its end"
	CountZero Happening = "is confirmed and not broadcast: its count is 0"
	TooLarge  Happening = "is confirmed and not broadcast: a segment exceeds the grant"
)

// Broadcast is one SIB on air, as a phone would put it together.
type Broadcast struct {
	sib.Message
	Period uint32
	Count  uint16
	Since  time.Time

	lasts time.Duration // from the start of its last broadcast; 0 on a full DU
}

// made returns the broadcasts so far, and whether they are over. Even a single
// one stays in the system information for a while.
func (b *Broadcast) made() (n uint16, over bool) {
	elapsed := time.Since(b.Since)
	periods := int64(elapsed/time.Second) / int64(max(1, b.Period))
	if b.lasts > 0 {
		lastBegins := time.Duration(b.Count-1) * time.Duration(b.Period) * time.Second
		return uint16(min(periods+1, int64(b.Count))), elapsed >= lastBegins+b.lasts
	}
	if b.Count == 0 {
		return uint16(min(periods+1, 65535)), false
	}
	return uint16(min(periods+1, int64(b.Count))), periods >= int64(b.Count) && elapsed > 10*time.Second
}

// NewDU returns a DU that will announce the given cells. A cell is in the
// tracking area of its first TAI, and serves the PLMNs of all of them.
func NewDU(du pws.DU) *DU {
	d := &DU{ID: du.ID, air: map[pws.Cell][]*Broadcast{}}
	for _, served := range du.Cells {
		cell := f1ap.ServedCell{Cell: served.Cell, PCI: uint16(served.Cell.NCI() % 1008), TAC: &served.TAIs[0].TAC}
		for _, t := range served.TAIs {
			cell.PLMNs = append(cell.PLMNs, t.PLMN)
		}
		d.Cells = append(d.Cells, cell)
		d.air[served.Cell] = nil
	}
	return d
}

// Connect sets up with a CU.
func (d *DU) Connect(
	ctx context.Context,
	network sctp.Network,
	cu transport.Address,
) (*Association[f1ap.Message], error) {
	conn, err := network.Dial(ctx, cu, transport.DialOptions{})
	if err != nil {
		return nil, err
	}
	a := newAssociation(conn, ap.F1AP.PPID, f1ap.Encode)
	go a.run(func(message transport.Message) {
		m, _, err := f1ap.Decode(message.Data)
		if err != nil {
			refusal := f1ap.Refusal(err)
			if refusal != nil {
				a.Tell(refusal)
			}
			return
		}
		answer := d.Answer(m)
		if answer != nil {
			a.Tell(answer)
		} else {
			a.enqueue(m)
		}
	})
	name := fmt.Sprintf("sim-du-%d", d.ID)
	if d.OneSlot != nil {
		name = fmt.Sprintf("odu%d", d.ID)
	}
	a.Tell(&f1ap.F1SetupRequest{DU: d.ID, Name: name, Cells: d.Cells})
	return a.setUp(ctx, "F1 Setup", func(m f1ap.Message) (answered bool, refusal *ap.Cause) {
		if failure, ok := m.(*f1ap.F1SetupFailure); ok {
			return true, &failure.Cause
		}
		_, answered = m.(*f1ap.F1SetupResponse)
		return answered, nil
	})
}

// Answer acts on a PWS request and returns the response, or returns nil for any
// other message and for a cancel that the DU ignores.
func (d *DU) Answer(m f1ap.Message) (answer f1ap.Message) {
	d.update(func() {
		switch m := m.(type) {
		case *f1ap.WriteReplaceWarningRequest:
			answer = &f1ap.WriteReplaceWarningResponse{Transaction: m.Transaction, Completed: d.write(m)}
		case *f1ap.PWSCancelRequest:
			if d.OneSlot == nil {
				answer = &f1ap.PWSCancelResponse{Transaction: m.Transaction, Cancelled: d.cancel(m)}
			}
		}
	})
	return answer
}

// addressed returns those of the DU's cells that a request's list means.
func (d *DU) addressed(list []pws.Cell) (cells []pws.Cell) {
	if len(list) == 0 {
		for _, served := range d.Cells {
			list = append(list, served.Cell)
		}
	}
	for _, cell := range list {
		air, ours := d.air[cell]
		if ours {
			d.air[cell] = slices.DeleteFunc(air, func(b *Broadcast) bool {
				_, over := b.made()
				return over
			})
			cells = append(cells, cell)
		}
	}
	return cells
}

func (d *DU) write(m *f1ap.WriteReplaceWarningRequest) []pws.Cell {
	message, err := sib.Decode(m.Information.SIB, m.Information.Segments)
	if err != nil {
		return nil
	}
	b := &Broadcast{Message: message, Period: m.Period, Count: m.Count, Since: time.Now()}
	cells := d.addressed(m.Cells)
	if d.OneSlot != nil {
		d.writeToSlots(b, m.Information.Segments, cells)
		return cells
	}
	for _, cell := range cells {
		if slices.ContainsFunc(d.air[cell], func(on *Broadcast) bool { return on.SIB == b.SIB && on.ID == b.ID }) {
			continue
		}
		kept := slices.DeleteFunc(d.air[cell], func(on *Broadcast) bool { return on.SIB == b.SIB && b.SIB != pws.SIB8 })
		d.air[cell] = append(kept, b)
		d.report(cell, b, Started)
	}
	return cells
}

func (d *DU) cancel(m *f1ap.PWSCancelRequest) (counts []pws.CellCount) {
	for _, cell := range d.addressed(m.Cells) {
		count := pws.CellCount{Cell: cell}
		before := len(d.air[cell])
		d.air[cell] = slices.DeleteFunc(d.air[cell], func(b *Broadcast) bool {
			if !m.CancelAll {
				if m.Notification == nil || b.ID != *m.Notification {
					return false
				}
				count.Broadcasts, _ = b.made()
			}
			d.report(cell, b, Cancelled)
			return true
		})
		if len(d.air[cell]) < before {
			counts = append(counts, count)
		}
	}
	return counts
}

func (d *DU) report(cell pws.Cell, b *Broadcast, what Happening) {
	if d.Watch != nil {
		d.Watch(cell, b, what)
	}
}

// Restart makes cells forget their warnings, and returns the indication of that.
func (d *DU) Restart(cells ...pws.Cell) *f1ap.PWSRestartIndication {
	d.update(func() {
		for _, cell := range d.addressed(cells) {
			d.air[cell] = nil
		}
	})
	return &f1ap.PWSRestartIndication{Cells: cells}
}

// OnAir returns what a cell broadcasts, oldest first.
func (d *DU) OnAir(cell pws.Cell) []*Broadcast {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.addressed([]pws.Cell{cell})
	return slices.Clone(d.air[cell])
}

// Await waits until what a cell broadcasts satisfies done.
func (d *DU) Await(ctx context.Context, cell pws.Cell, done func([]*Broadcast) bool) error {
	return d.await(ctx, func() bool { return done(d.air[cell]) })
}
