package fanout

import (
	"context"
	"encoding/json"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file lets the next engine go on where this one stops, if the associations live on.

// handover is what that needs besides the store. Later releases read its JSON, so fields
// are only added.
type handover struct {
	// Saved is the time of the store's last change, if that left nothing out. Only then is
	// what the store has as confirmed still so.
	Saved time.Time `json:"saved"`

	DUs         map[pws.DUID]handedDU `json:"dus"` // those that were attached
	Indications []handedIndication    `json:"indications"`
	Heard       map[string]uint64     `json:"heard"`
}

// inheritance is what an engine has yet to take up of the earlier one's hand-over.
type inheritance struct {
	dus     map[pws.DUID]handedDU // those that have not been attached
	stopped time.Time             // when the earlier engine last saved
	until   time.Time             // when the DUs that have not been attached are given up
}

// resumeLimit is how long after a start a DU may be resumed, and keep what it had confirmed.
const resumeLimit = 10 * time.Second

type handedDU struct {
	InService      []pws.Cell `json:"in_service"`
	Failed         []pws.Cell `json:"failed,omitempty"`
	Dropped        []pws.Cell `json:"missing,omitempty"`
	Clash          bool       `json:"clash,omitempty"`
	Unsent         bool       `json:"unsent,omitempty"` // requests were waiting for a Transaction ID
	AnsweredWrite  bool       `json:"answered_write,omitempty"`
	AnsweredCancel bool       `json:"answered_cancel,omitempty"`
	IgnoredCancel  bool       `json:"ignored_cancel,omitempty"`

	// SecondWrites are the running turns that have had only their first write.
	SecondWrites air.SlotCells `json:"second_writes,omitempty"`
}

func (h handedDU) secondWrites() air.SlotCells {
	slots := air.SlotCells{}
	for sib, cells := range h.SecondWrites {
		slots[sib] = setOf(cells)
	}
	return slots
}

type handedIndication struct {
	Kind   Indication `json:"kind"`
	Number uint64     `json:"number"`
	Cells  []pws.Cell `json:"cells"`
}

// AwaitIdle waits for a moment at which every request has its outcome, or for the end of ctx.
func (e *Engine) AwaitIdle(ctx context.Context) {
	e.mu.Lock()
	if e.openJobs > 0 && e.idle == nil {
		e.idle = make(chan struct{})
	}
	idle := e.idle
	e.mu.Unlock()
	if idle != nil {
		select {
		case <-idle:
		case <-ctx.Done():
		}
	}
}

// HandOver is Close for a host whose associations outlive the engine. Stop reading them
// first. Give the result to the next engine as Config.HandedOver, and attach the DUs to
// that as Resumed before anything else. What they have confirmed then stays confirmed.
func (e *Engine) HandOver() []byte {
	text, _ := json.Marshal(e.close(handedOver)) // it has nothing that JSON cannot hold
	return text
}

func (e *Engine) reasonForLoss() Reason {
	if e.life == handedOver {
		return HandedOver
	}
	return DULost
}

func (d *du) describe() handedDU {
	return handedDU{
		InService:      d.InService,
		Failed:         d.Failed,
		Dropped:        d.Dropped,
		Clash:          d.Clash,
		Unsent:         len(d.queue) > 0,
		AnsweredWrite:  d.answeredWrite,
		AnsweredCancel: d.answeredCancel,
		IgnoredCancel:  d.ignoredCancel,
		SecondWrites:   d.air.LackingSecondWrites(),
	}
}

func (d *du) inherit(handed handedDU, stopped time.Time) {
	d.InService = setOf(handed.InService)
	d.Failed = setOf(handed.Failed)
	d.Dropped = setOf(handed.Dropped)
	d.Clash = handed.Clash
	d.answeredWrite = handed.AnsweredWrite
	d.answeredCancel = handed.AnsweredCancel
	d.ignoredCancel = handed.IgnoredCancel
	d.air.Continue(handed.secondWrites(), stopped, time.Now())
}

// describe returns all of a hand-over but its time.
func (e *Engine) describe() handover {
	h := handover{DUs: map[pws.DUID]handedDU{}}
	for id, d := range e.dus {
		if d.link != nil {
			h.DUs[id] = d.describe()
		}
	}
	for _, a := range e.amfs {
		a.setNode(pws.GNB{})
	}
	h.Heard = e.indications.heard
	cells := map[*indication][]pws.Cell{}
	for cell, latest := range e.indications.latest {
		cells[latest] = append(cells[latest], cell)
	}
	for latest, cells := range cells {
		h.Indications = append(h.Indications, handedIndication{latest.kind, latest.number, cells})
	}
	return h
}

// takeOver reads a hand-over. Without one that can be read, the earlier engine is taken to
// have crashed.
func (e *Engine) takeOver(text []byte, saved time.Time) {
	var h handover
	if json.Unmarshal(text, &h) != nil {
		h = handover{}
	}
	e.earlier.dus = h.DUs
	e.earlier.until = time.Now().Add(resumeLimit)
	storeIsUpToDate := !saved.IsZero() && saved.Equal(h.Saved)
	for id, d := range e.dus {
		_, wasAttached := h.DUs[id]
		goesOn := wasAttached && storeIsUpToDate
		if len(text) > 0 && !goesOn { // without a hand-over, all has been loaded in doubt
			e.doubtInherited(d)
		}
	}
	for name, heard := range h.Heard {
		e.indications.heard[name] = heard
		e.indications.count = max(e.indications.count, heard)
	}
	for _, handed := range h.Indications {
		e.indications.set(handed.Cells, &indication{handed.Kind, handed.Number})
		e.indications.count = max(e.indications.count, handed.Number)
	}
}

// doubtInherited is for a DU that may have changed unheard since the earlier engine stopped.
func (e *Engine) doubtInherited(d *du) { d.air.Disconnect(pws.GatewayStopped, e.earlier.stopped) }

// disinherit drops what was handed over of a DU whose association has not lived on.
func (e *Engine) disinherit(d *du) {
	_, handed := e.earlier.dus[d.ID]
	if handed {
		delete(e.earlier.dus, d.ID)
		e.doubtInherited(d)
	}
}

// resumeDU goes on with a DU that has just been attached on an association which lived on.
func (e *Engine) resumeDU(d *du, report pws.CellReport, accept func([]pws.Cell)) {
	handed, known := e.earlier.dus[d.ID]
	delete(e.earlier.dus, d.ID)
	cause := duOutlivedCrash
	if known {
		cause = duUpdated
		d.inherit(handed, e.earlier.stopped)
	}
	e.applyCellChange(cellChange{du: d, report: report, accept: accept, cause: cause})
	d.air.ReviewCancels()
	cells := sorted.Minus(d.InService, d.Failed)
	e.restore(d, cells)
	if handed.Unsent && !d.air.TakesTurns() {
		e.reload(d, d.air.Reloads(cells, time.Now()))
	}
}
