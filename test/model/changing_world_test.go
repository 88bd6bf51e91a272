package model

import (
	"context"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// changingWorld is an engine with one AMF and the changing site. Each of its
// actions ends with the engine idle and all that it sent judged.
type changingWorld struct {
	*journal
	chronicle *chronicle
	stopping  bool // the engine is being closed, and answers what it can
	settings  fanout.Settings
	file      file
	disk      *disk
	engine    *fanout.Engine
	amf       *fanout.AMF
	units     []*unit
	radios    []*radio

	disturbed time.Time // when anything last happened that may put running turns in doubt
	resumed   time.Time // when the latest hand-over ended

	requests  []*request
	claims    []*claim // parallel to requests
	answers   []ngap.Message
	indicated map[pws.Cell][]fanout.Indication // during the current action
	everTAIs  map[pws.Cell][]pws.TAI           // all that each identity has been in
}

func (w *changingWorld) boot(handedOver []byte) {
	w.settings.DUs = w.file.dus()
	w.chronicle.start(handedOver != nil)
	w.engine = must(fanout.New(fanout.Config{Settings: w.settings, Store: w.disk, HandedOver: handedOver, Observe: func(event fanout.Event) {
		w.chronicle.observe(event)
		if p, ok := event.(fanout.Progress); ok {
			w.hear(func() {
				w.note("    step of %v from %v on DU %d: %s %s %d", p.ID, p.Requested.Sub(w.began), p.DU, p.Step, p.Cause, p.Cells)
			})
		}
		if outcome, ok := event.(*fanout.Outcome); ok && outcome.From != "" {
			w.hear(func() { w.judgeAnswer(outcome) })
		}
	}}))
	w.amf = w.engine.AttachAMF(fanout.AMFLink{Name: "AMF", Node: pws.GNB{ID: 411, Bits: 22}, Send: func(pdu []byte) {
		w.hear(func() { w.toAMF(pdu) })
	}})
}

func (w *changingWorld) settle() {
	for _, f := range w.collect() {
		f()
	}
}

func (w *changingWorld) toAMF(pdu []byte) {
	m, _, err := ngap.Decode(pdu)
	indicate := func(kind fanout.Indication, cells []pws.Cell) {
		w.note("    to the AMF: %s of %d", kind, cells)
		for _, cell := range cells {
			w.indicated[cell] = append(w.indicated[cell], kind)
		}
	}
	switch m := must(m, err).(type) {
	case *ngap.PWSRestartIndication:
		indicate(fanout.Restart, m.Cells)
	case *ngap.PWSFailureIndication:
		indicate(fanout.Failure, m.Cells)
	default:
		w.answers = append(w.answers, m)
	}
}

// ask gives a request an instant to itself, by which its Outcome is known.
func (w *changingWorld) ask(r request) {
	time.Sleep(time.Microsecond)
	w.requests = append(w.requests, &r)
	r.n = len(w.requests)
	r.arrived = time.Now()
	w.note("%v %d %d %d", &r, r.area.Cells, r.area.TAIs, r.area.EmergencyAreas)
	c := w.claimOf(&r)
	w.claims = append(w.claims, c)
	if r.local {
		// The context ends only the waiting, and the outcome is heard like any other.
		ctx, cancel := context.WithCancel(context.Background())
		cancel()
		_, _ = w.engine.Originate(ctx, "operator", r.message().(*ngap.WriteReplaceWarningRequest), nil)
	} else {
		must(w.amf.Handle(must(ngap.Encode(r.message()))))
	}
	w.settle()
	w.judgeDispatch(c)
	time.Sleep(time.Microsecond)
}

// disturb precedes whatever may put running turns in doubt.
func (w *changingWorld) disturb() { w.disturbed = time.Now().Add(time.Nanosecond) }

// manage runs a procedure that may take radios out of service or bring them back,
// and judges what the AMF is told of that.
func (w *changingWorld) manage(procedure func()) {
	before := w.serving()
	clear(w.indicated)
	w.disturb()
	procedure()
	w.settle()
	w.judgeIndications(before)
}

// flush has a DU send what it has under way, as it would before its next message.
func (w *changingWorld) flush(u *unit) {
	for len(u.link.unsent) > 0 {
		m := u.link.unsent[0]
		u.link.unsent = u.link.unsent[1:]
		if m, ok := m.(*f1ap.WriteReplaceWarningResponse); ok {
			u.confirmTurn(u.link.open[m.Transaction])
			delete(u.link.open, m.Transaction)
		}
		_, _ = u.link.Handle(must(f1ap.Encode(m))) // it reports an Error Indication as an error
		w.settle()
	}
}

// tell notes that the gateway is about to hear how a DU describes its cells.
func (w *changingWorld) tell(u *unit) {
	for _, r := range u.radios {
		if r.offered {
			r.told = pws.ServedCell{Cell: r.cell, TAIs: []pws.TAI{{TAC: r.tac}}}
			w.everTAIs[r.cell] = append(w.everTAIs[r.cell], r.told.TAIs...)
		}
	}
}

// setUp gives a DU a new association, on which the CU activates the radios that are
// marked active. Another DU with its ID loses its own.
func (w *changingWorld) setUp(u *unit) {
	u.retired = false
	w.disturb()
	request := new(f1ap.F1SetupRequest)
	response := new(f1ap.F1SetupResponse)
	for _, r := range u.radios {
		r.broken = false
		if r.offered {
			request.Cells = append(request.Cells, r.served())
		}
		if r.inService() {
			response.Activate = append(response.Activate, f1ap.Activation{Cell: r.cell})
		} else if r.offered {
			r.silence()
		}
	}
	report := u.tracker.SetUp(request, response)
	w.note("%s sets up with %v, out of service %d", u.name, report.Cells, report.OutOfService)
	for _, other := range w.units {
		if other.id == u.id {
			w.reach("two DUs with one ID", other != u && other.link != nil)
			other.link = nil
		}
	}
	w.tell(u)
	u.link = &association{open: map[uint8]*transaction{}}
	u.since = time.Now()
	w.attach(u, false)
}

func (w *changingWorld) attach(u *unit, resumed bool) {
	link := u.link
	report := u.tracker.Report()
	link.DU = must(w.engine.AttachDU(fanout.DULink{
		DU: pws.DU{ID: u.id, Cells: report.Cells}, OutOfService: report.OutOfService, Resumed: resumed, Unanswered: &u.unanswered,
		Send: func(pdu []byte) {
			at := time.Now()
			w.hear(func() { link.unread = append(link.unread, w.toDU(u, pdu, at)) })
		},
	}))
	w.settle()
}

// updateByDU carries out a gNB-DU Configuration Update. change alters the radios.
func (w *changingWorld) updateByDU(u *unit, change func(*f1ap.GNBDUConfigurationUpdate, *f1ap.GNBDUConfigurationUpdateAcknowledge)) {
	w.flush(u)
	w.manage(func() {
		m := new(f1ap.GNBDUConfigurationUpdate)
		ack := new(f1ap.GNBDUConfigurationUpdateAcknowledge)
		change(m, ack)
		w.report(u, u.tracker.DUUpdate(m, ack))
	})
}

// updateByCU is the same for a gNB-CU Configuration Update.
func (w *changingWorld) updateByCU(u *unit, change func(*f1ap.GNBCUConfigurationUpdate, *f1ap.GNBCUConfigurationUpdateAcknowledge)) {
	w.flush(u)
	w.manage(func() {
		m := new(f1ap.GNBCUConfigurationUpdate)
		ack := new(f1ap.GNBCUConfigurationUpdateAcknowledge)
		change(m, ack)
		w.report(u, u.tracker.CUUpdate(m, ack))
	})
}

func (w *changingWorld) report(u *unit, report pws.CellReport) {
	w.note("%s has %v, out of service %d", u.name, report.Cells, report.OutOfService)
	w.tell(u)
	u.link.Change(report, nil)
}

func (w *changingWorld) reload(next file) {
	w.note("the file is now %+v", next)
	w.manage(func() {
		b := w.units[1]
		b.retired = b.retired || (b.link == nil && (next.without2 || w.file.without2))
		w.file = next
		w.settings.DUs = next.dus()
		w.engine.Configure(w.settings)
	})
}

// read has a DU act on its next request. The answer is not sent yet.
func (w *changingWorld) read(u *unit, how conduct) {
	t := u.link.unread[0]
	u.link.unread = u.link.unread[1:]
	w.note("%s %s t%d", u.name, how, t.number)
	act := (*unit).obey
	if u.oneSlot {
		act = w.takeTurn
	}
	if answer := act(u, t, how); answer != nil {
		u.link.unsent = append(u.link.unsent, answer)
	}
	w.noteAir()
}

// drain has the DUs obey and answer until they are asked nothing more.
func (w *changingWorld) drain() {
	for _, u := range w.units {
		w.serve(u)
	}
}

func (w *changingWorld) serve(u *unit) {
	for u.link != nil && len(u.link.unread)+len(u.link.unsent) > 0 {
		w.flush(u)
		if len(u.link.unread) > 0 {
			w.read(u, obeys)
		}
	}
}

// waitServing lets time pass while a one-slot DU answers its turns.
func (w *changingWorld) waitServing(d time.Duration) {
	u := w.units[1]
	if !u.oneSlot || u.link == nil {
		w.wait(d)
		return
	}
	w.note("%v pass, in which %s keeps up", d, u.name)
	for end := time.Now().Add(d); time.Now().Before(end); w.settle() {
		w.serve(u)
		time.Sleep(min(airtime*5/8, time.Until(end)))
	}
}

func (w *changingWorld) wait(d time.Duration) {
	w.note("%v pass", d)
	time.Sleep(d)
	w.settle()
}

// restart replaces the engine. If last is set, it runs while the disk is stalled,
// and what it changed is lost in a crash.
func (w *changingWorld) restart(downtime time.Duration, last func()) {
	w.wait(20 * time.Millisecond) // for what no answer waits for to be saved
	if last != nil {
		w.disk.stall()
		last()
		w.note("the gateway crashes")
		left, _ := w.disk.afterCrash()
		w.chronicle.crash()
		w.disk.resume()
		w.engine.Close()
		w.collect()
		w.disk = left
		c := w.claims[len(w.claims)-1]
		c.lost = !c.answered
		for _, open := range w.claims {
			open.orphaned = !open.answered
		}
		w.forgetUnreportedTurns()
		w.reach("crash that loses a write", c.lost && c.warning != nil)
	} else {
		w.note("the gateway stops and starts")
		w.stop(w.engine.Close)
	}
	for _, u := range w.units {
		u.link = nil
	}
	w.wait(downtime)
	w.boot(nil)
}

// stop ends the engine in good order, which leaves no request without an answer.
func (w *changingWorld) stop(end func()) {
	w.stopping = true
	end()
	w.settle()
	w.stopping = false
	w.chronicle.stop()
	w.judgeAllAnswered()
}

// handOver replaces the engine and keeps the associations. The DUs go on with what they have been sent.
func (w *changingWorld) handOver(downtime time.Duration) {
	w.note("the gateway hands over")
	var handedOver []byte
	w.stop(func() { handedOver = w.engine.HandOver() })
	for _, u := range w.units {
		for u.link != nil && downtime > 0 && len(u.link.unread) > 0 {
			w.read(u, obeys)
		}
		if u.link != nil {
			for _, t := range u.link.open {
				t.late = true // the next engine credits no answer to it
			}
		}
		for _, r := range u.radios {
			w.reach("hand-over with a turn running", r.slots[pws.SIB8].running())
		}
	}
	w.wait(downtime)
	w.resumed = time.Now()
	w.boot(handedOver)
	for _, u := range w.units {
		if u.link != nil {
			w.attach(u, true)
		}
	}
}

// finish brings each DU back with all its cells in service, and judges its air: at
// once, and again when all that has an end is over. The reports take long, so they are
// judged either before that or after it.
func (w *changingWorld) finish(reportEarly bool) {
	w.note("from here on all goes well")
	w.drain()
	if reportEarly {
		w.judgeReports()
	}
	w.awaitAnswers()
	for _, pause := range []time.Duration{timeout, 3*time.Minute + timeout} {
		w.waitServing(pause)
		w.drain()
		for _, u := range w.units {
			for _, r := range u.radios {
				r.offered = true
				r.active = true
			}
			w.setUp(u)
			w.drain()
			if u.oneSlot && pause > timeout {
				w.waitServing(10 * time.Second) // for each warning to have a turn
			}
			w.judgeAir(u, pause > timeout)
		}
	}
	if !reportEarly {
		w.judgeReports()
	}
}

// awaitAnswers lets time pass until every request is answered. No DU sets up meanwhile, which
// would release a request that is stuck. One that follows a refused turn may wait a period for the next.
func (w *changingWorld) awaitAnswers() {
	for range 90 {
		if w.unanswered() == nil {
			return
		}
		w.waitServing(time.Second)
		w.drain()
		w.reach("request that waited for a turn is answered", w.units[1].oneSlot && w.unanswered() == nil)
	}
	w.judgeAllAnswered()
}
