package fanout

import (
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// AMFLink is an association on which NG Setup has succeeded.
type AMFLink struct {
	// Name is for events, and tells AMFs apart. One that is attached under the name of an
	// earlier one is taken to know what that was told.
	Name string

	// Node is the gNB as this AMF knows it. Without it the AMF gets no
	// indications.
	Node pws.GNB

	// Send queues a PDU, which it may keep, for stream 0. Without it, Handle carries
	// requests out and returns an error.
	Send func(pdu []byte)
}

// AMF is an attached AMF.
type AMF struct {
	engine *Engine
	name   string
	node   pws.GNB
	send   func([]byte) // nil once detached
	mute   bool         // it was attached without a Send
	load   int          // about the memory that its unanswered requests hold
}

// maxLoad is the load at which an AMF is no longer read from.
const maxLoad = 64 << 20

// AttachAMF starts to serve an AMF, and sends it the latest indication of each cell
// that it has not heard.
func (e *Engine) AttachAMF(link AMFLink) *AMF {
	e.mu.Lock()
	defer e.mu.Unlock()
	a := &AMF{engine: e, name: link.Name, mute: link.Send == nil}
	if e.life == running {
		a.send = link.Send
		e.amfs = append(e.amfs, a)
		a.setNode(link.Node)
	}
	return a
}

// SetNode changes the gNB's identity, after a RAN Configuration Update.
func (a *AMF) SetNode(node pws.GNB) {
	a.engine.mu.Lock()
	defer a.engine.mu.Unlock()
	a.setNode(node)
}

func (a *AMF) setNode(node pws.GNB) {
	heard := a.hears()
	a.node = node
	if a.hears() && !heard {
		a.engine.sendMissedIndications(a)
	} else if heard && !a.hears() {
		a.engine.indications.stopHearing(a.name)
	}
}

// Detach says that the association has ended. Its open requests are still
// carried out.
func (a *AMF) Detach() {
	e := a.engine
	e.mu.Lock()
	defer e.mu.Unlock()
	a.setNode(pws.GNB{})
	a.send = nil
	e.amfs = slices.DeleteFunc(e.amfs, func(other *AMF) bool { return other == a })
	e.answered.Broadcast()
}

// Handle takes a PDU from the AMF if it belongs to a PWS procedure or is an
// Error Indication about one, and may then keep it. Other PDUs are the host's.
// The error says what was wrong with a PDU taken; the AMF has had its answer.
//
// Call it for one PDU after the other. It waits for no DU and no disk, unless
// the AMF has thousands of requests open.
func (a *AMF) Handle(pdu []byte) (taken bool, err error) {
	arrived := time.Now()
	h, ok := ap.NGAP.Peek(pdu)
	isError := h.Procedure == ap.NGErrorIndication
	mayBeOurs := ok && (ap.NGAP.IsPWS(h.Procedure) || isError)
	if !mayBeOurs {
		return false, nil
	}
	m, diagnostics, err := ngap.Decode(pdu)
	if isError {
		return takeError(m)
	}

	e := a.engine
	e.mu.Lock()
	defer e.settleAndUnlock()
	for a.load > maxLoad && a.send != nil && e.life == running {
		e.answered.Wait()
	}
	if e.life != running {
		return true, errClosed
	}
	if err != nil {
		a.reply(ngap.Refusal(err))
		return true, err
	}
	j := newJob(bridge.Origin{Asker: bridge.ByAMF}, a.name, arrived)
	j.amf = a
	j.diagnostics = ap.InResponse(diagnostics)
	isRequest := e.begin(j, m)
	switch {
	case !isRequest:
		if h.Kind == ap.Initiating { // clause 10.4
			a.reply(&ngap.ErrorIndication{Cause: ap.IncompatibleState, Diagnostics: h.Diagnostics()})
		}
		err = fmt.Errorf("an AMF does not send %T", m)
	case a.mute:
		err = errNoSend
	}
	return true, err
}

// takeError takes an Error Indication if it is about a PWS procedure.
func takeError(m ngap.Message) (taken bool, err error) {
	indication, decoded := m.(*ngap.ErrorIndication)
	if !decoded || !ap.NGAP.Concerns(indication.Diagnostics) {
		return false, nil
	}
	return true, fmt.Errorf("the AMF sent an Error Indication: %s (%s)", indication.Cause, indication.Diagnostics)
}

// begin starts a job on a request, and reports whether m is one.
func (e *Engine) begin(j *job, m ngap.Message) bool {
	switch m := m.(type) {
	case *ngap.WriteReplaceWarningRequest:
		prepared := e.prepareWrite(j, m, time.Time{})
		e.write(&prepared)
	case *ngap.PWSCancelRequest:
		e.cancel(j, m, nil)
	default:
		return false
	}
	return true
}

func (a *AMF) reply(m ngap.Message) {
	if m == nil || a.send == nil {
		return
	}
	pdu, err := ngap.Encode(m)
	if err != nil {
		a.engine.notify("%s cannot be told: %v", a.name, err)
		return
	}
	a.send(pdu)
}
