package fanout

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/site"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// DULink is an association on which a DU has set up.
type DULink struct {
	DU pws.DU // as it announced itself

	// OutOfService are the cells that the F1 Setup Response does not activate.
	OutOfService []pws.Cell

	// OneSlot says that the DU is of a kind that is known to need
	// Repetition.ByGateway. Without that setting, the operator is then warned. Such a
	// DU also spoils SIB6 and SIB7 that have coordinates, so it is sent them without.
	OneSlot bool

	// Send queues a PDU, which it may keep, for stream 0.
	Send func(pdu []byte)

	// Accept, if set, gets the cells that will be used, ascending, before
	// anything is sent. It is the place to queue the F1 Setup Response: the DU
	// then gets no request before it, and misses none after it.
	Accept func(cells []pws.Cell)

	// Activate, if set, gets announced cells that come into use at another time,
	// as when new settings give them to the DU. It returns those that it has asked
	// the DU to activate. They are reloaded once Change reports them restarted.
	Activate func(cells []pws.Cell) (asked []pws.Cell)

	// Resumed says that the DU set up with an earlier engine, on an association that has
	// lived on. Its cells have not restarted, and AMFs are told only of what has changed.
	Resumed bool

	// Unanswered, if set, is kept up to date until the DU is detached. Give it to the next
	// engine with Resumed, so that no answer to a request of this one is credited to one
	// of that. In memory that outlives the process, it serves after a crash too.
	Unanswered *Unanswered
}

// DU is an attached DU. Once it has been detached, or another has been attached
// with its ID, its methods change nothing.
type DU struct {
	engine *Engine
	du     *du
	host   *duHost // a pointer, so that a DU can be compared
}

// duHost is what is kept of a DULink. Its lists of cells would take memory.
type duHost struct {
	send     func(pdu []byte)
	activate func(cells []pws.Cell) (asked []pws.Cell) // may be nil
}

// du is all that is known of a DU, here or away.
type du struct {
	*site.DU
	link *DU // nil while away
	air  *air.DU

	ids        *transactionIDs
	queue      []*transaction // waiting for an ID
	overflowed bool           // the queue has dropped requests since it was last empty

	waitingWrites  []waitingWrite
	waitingCancels []*waitingCancel
	heldCancels    []heldCancel
	turnTimer      *time.Timer

	// These are the signs of what it can do. Each is a fact of its own: see deaf.go and cannotCancel.
	oneSlot        bool // as in DULink
	deaf           bool // it has let a write time out, and has never answered one
	answeredWrite  bool
	answeredCancel bool
	ignoredCancel  bool // it has let a cancel time out, or has refused one

	toldCannotCancel bool
}

// maxDUs bounds the DUs that are known, here or away.
const maxDUs = 4096

// AttachDU starts to use a DU, in place of any that has its ID. The DU's
// warnings are in doubt unless they were handed over, and it is sent the cancels that it is owed.
func (e *Engine) AttachDU(link DULink) (*DU, error) {
	e.mu.Lock()
	defer e.settleAndUnlock()
	switch {
	case e.life != running:
		return nil, errClosed
	case link.Send == nil:
		return nil, errNoSend
	case e.dus[link.DU.ID] == nil && len(e.dus) >= maxDUs:
		return nil, fmt.Errorf("%d DUs are known already", maxDUs)
	}
	d := e.duFor(link.DU.ID)
	tookOver := d.link != nil
	before := d.AnnouncedCells
	report := pws.CellReport{Cells: link.DU.Cells, OutOfService: link.OutOfService}
	// The answers that the old association's end releases must not list cells that are gone.
	d.Operating = sorted.Intersect(d.Operating, operatingIn(report))
	e.disconnect(d)
	if link.Unanswered != nil && !link.Resumed {
		*link.Unanswered = Unanswered{}
	}
	d.link = &DU{e, d, &duHost{link.Send, link.Activate}}
	d.ids = newTransactionIDs(link.Unanswered)
	d.oneSlot = link.OneSlot
	e.site.Attach(d.DU)
	if link.Resumed {
		e.resumeDU(d, report, link.Accept)
	} else {
		e.disinherit(d)
		e.applyCellChange(cellChange{du: d, report: report, accept: link.Accept, cause: duSetUp})
		e.rememberDropped(d, before, tookOver)
	}
	e.reportCannotCancel(d)
	return d.link, nil
}

// rememberDropped remembers the cells that a DU announced before its F1 Setup, and does
// no longer. If it has others in their place, it may be a second DU with the same ID.
func (e *Engine) rememberDropped(d *du, before []pws.Cell, tookOver bool) {
	lost := sorted.Minus(before, d.AnnouncedCells)
	gained := sorted.Minus(d.AnnouncedCells, before)
	if len(lost) == 0 {
		return
	}
	d.Dropped = sorted.Intersect(sorted.Union(d.Dropped, lost), site.Identities(d.Unused))
	lostOnAir := sorted.Intersect(lost, d.air.MayBeOnAir(air.CancelAll()))
	matters := tookOver || len(lostOnAir) > 0
	if len(gained) > 0 && matters {
		d.Clash = true
		e.notify("DU %d has set up with other cells than before, and without %d such as %s: "+
			"if two DUs have this ID, give each its own", d.ID, len(lost), lost[0])
	}
}

// Update replaces all that the DU announced, after a gNB-DU Configuration
// Update. Cells that were out of service stay so. accept is as in DULink.
func (l *DU) Update(cells []pws.ServedCell, accept func(cells []pws.Cell)) {
	l.ifAttached(func(e *Engine, d *du) {
		report := pws.CellReport{Cells: cells, OutOfService: sorted.Minus(d.AnnouncedCells, d.Operating)}
		e.applyCellChange(cellChange{du: d, report: report, accept: accept, cause: duUpdated})
	})
}

// Change takes the state of the DU's cells after any management procedure, as
// translate.CellTracker reports it. A cell that leaves service is a failure, and
// one that returns or changes its TAIs is a restart. accept is as in DULink.
func (l *DU) Change(report pws.CellReport, accept func(cells []pws.Cell)) {
	l.ifAttached(func(e *Engine, d *du) {
		e.applyCellChange(cellChange{du: d, report: report, accept: accept, cause: duUpdated})
	})
}

// Detach says that the association has ended, which is a failure of all the
// DU's cells.
func (l *DU) Detach() { l.ifAttached(func(e *Engine, d *du) { e.detach(d, "the DU is gone") }) }

// Remove is Detach after an F1 Removal, by which the cells are known to be out of
// service.
func (l *DU) Remove() {
	l.ifAttached(func(e *Engine, d *du) {
		d.Operating = nil
		e.detach(d, "F1 has been removed")
	})
}

func (l *DU) ifAttached(f func(*Engine, *du)) {
	l.engine.mu.Lock()
	defer l.engine.settleAndUnlock()
	if l.du.link == l {
		f(l.engine, l.du)
	}
}

func (e *Engine) detach(d *du, why string) {
	e.disconnect(d)
	e.indicate(Failure, d, d.InService, why)
	d.InService = nil
	e.followUp(e.place(d.DU), cellChange{})
}

// disconnect ends all that belongs to a DU's association.
func (e *Engine) disconnect(d *du) {
	if d.link == nil {
		return
	}
	open := slices.Concat(d.ids.open(), d.queue)
	d.link = nil
	d.ids = nil
	d.queue = nil
	d.Detach(time.Now())
	slices.SortFunc(open, func(a, b *transaction) int { return cmp.Compare(a.order, b.order) })
	for _, t := range open {
		e.finish(t, answer{reason: e.reasonForLoss()})
	}
	if e.life != handedOver {
		d.air.Disconnect(pws.DUGone, time.Time{})
	}
	e.releaseWrites(d)
	e.sendHeldCancels(d)
	d.air.Wake()
}
