package model

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// world is an engine with its peers. Each of its actions ends with the engine
// idle and all that it sent judged.
type world struct {
	*journal
	settings fanout.Settings
	disk     *disk
	engine   *fanout.Engine
	amfs     [2]*amf // nil while away
	dus      [2]*du
	ledger   *ledger
	sequence *sequence // nil unless the DUs answer everything in order
}

// amf is one NG association.
type amf struct {
	*fanout.AMF
	name        string
	gone        bool
	answers     []ngap.Message // not yet paired with a request
	indications int
}

// play runs a history from the moment when all peers are attached, brings it to
// an end, and returns the situations that it reached.
func play(t *testing.T, title string, settings fanout.Settings, orderly bool, history func(*world)) map[string]bool {
	reached := map[string]bool{}
	synctest.Test(t, func(t *testing.T) {
		j := &journal{t: t, title: title, began: time.Now(), reached: reached}
		j.note("restore local %t, restart on setup %t, avoid count zero %t", settings.RestoreLocal, settings.RestartOnSetup, settings.AvoidCountZero)
		settings.DUs = []pws.DU{describe(1, true), describe(2, true)}
		settings.ResponseTimeout = timeout
		w := &world{journal: j, settings: settings, disk: newDisk(), ledger: newLedger(j, settings)}
		w.dus = [2]*du{{id: 1, air: map[slot]broadcast{}}, {id: 2, air: map[slot]broadcast{}}}
		if orderly {
			w.sequence = newSequence(j, settings)
		}
		w.boot()
		defer func() {
			w.disk.resume()
			w.engine.Close()
		}()
		w.gather()
		history(w)
		w.finish()
	})
	return reached
}

// settle judges what the engine has done.
func (w *world) settle() {
	for _, f := range w.collect() {
		f()
	}
	for s := range w.ledger.interrupted {
		if !w.ledger.queued {
			w.fail("a Cancel-all has stopped the later %v, which is not written anew", s)
		}
	}
	w.ledger.pairAnswers(w.amfs[:], w.sequence != nil)
}

func (w *world) boot() {
	w.engine = must(fanout.New(fanout.Config{Settings: w.settings, Store: w.disk, Observe: func(event fanout.Event) {
		if outcome, ok := event.(*fanout.Outcome); ok {
			w.hear(func() { w.ledger.concluded(outcome) })
		}
	}}))
}

// gather attaches the peers that are away.
func (w *world) gather() {
	for i := range 2 {
		if w.amfs[i] == nil {
			w.attachAMF(i)
		}
		if w.dus[i].link == nil {
			w.setUp(w.dus[i])
		}
	}
}

func (w *world) attachAMF(i int) {
	a := &amf{name: fmt.Sprintf("AMF %d", i+1)}
	w.note("%s attaches", a.name)
	w.amfs[i] = a
	a.AMF = w.engine.AttachAMF(fanout.AMFLink{Name: a.name, Node: pws.GNB{ID: 411, Bits: 22}, Send: func(pdu []byte) {
		w.hear(func() { w.ledger.toAMF(a, pdu) })
	}})
	w.settle()
}

func (w *world) loseAMF(i int) {
	a := w.amfs[i]
	w.note("%s is lost", a.name)
	w.reach("AMF lost with requests open", slices.ContainsFunc(w.ledger.open, func(r *request) bool { return r.from == a }))
	a.gone = true
	w.amfs[i] = nil
	a.Detach()
	w.settle()
}

// ask sends a request through an AMF, which attaches first if it is away. The
// request has an instant to itself, by which the ledger knows its Outcome and
// the F1 requests that it causes at once.
func (w *world) ask(i int, r request) {
	if w.amfs[i] == nil {
		w.attachAMF(i)
	}
	time.Sleep(time.Microsecond)
	r.from = w.amfs[i]
	w.ledger.asked(&r)
	if w.sequence != nil {
		w.sequence.take(&r)
	}
	if taken, err := r.from.Handle(must(ngap.Encode(r.message()))); !taken || err != nil {
		w.fail("%v was not taken: %v", &r, err)
	}
	w.settle()
	time.Sleep(time.Microsecond)
}

// setUp gives a DU a new association, whether or not its old one has ended.
func (w *world) setUp(d *du) {
	w.note("DU %d sets up", d.id)
	old := d.link
	link := &association{open: map[uint8]*transaction{}, cancels: map[place][]*transaction{}}
	w.ledger.connected(d.id, link)
	d.link = link
	link.DU = must(w.engine.AttachDU(fanout.DULink{DU: describe(d.id, false), Send: func(pdu []byte) {
		at := time.Now()
		w.hear(func() { link.unread = append(link.unread, w.ledger.toDU(d.id, link, pdu, at)) })
	}}))
	if old != nil {
		w.reach("DU takes over from itself", true)
		old.Detach()
	}
	w.settle()
	w.reach("cancel owed at F1 Setup", len(link.cancels) > 0)
}

func (w *world) loseDU(d *du) {
	w.note("DU %d is lost", d.id)
	w.reach("DU lost with requests open", len(d.link.open) > 0)
	w.ledger.connected(d.id, nil)
	d.link.Detach()
	d.link = nil
	w.settle()
}

// read has a DU act on its next request. The answer is not sent yet.
func (w *world) read(d *du, how conduct) {
	t := d.link.unread[0]
	d.link.unread = d.link.unread[1:]
	w.note("DU %d %s t%d", d.id, how, t.number)
	answer := d.treat(t, how)
	if answer != nil {
		d.link.unsent = append(d.link.unsent, answer)
	}
	w.reach("missing answer", answer == nil)
	w.reach("partial answer", how == skimps)
}

// deliver hands the engine the i-th of the messages that a DU has under way.
func (w *world) deliver(d *du, i int) {
	m := d.link.unsent[i]
	d.link.unsent = slices.Delete(d.link.unsent, i, i+1)
	indication := w.ledger.fromDU(d.id, m)
	amfs := filter(w.amfs[:], func(a *amf) bool { return a != nil })
	for _, a := range amfs {
		a.indications = 0
	}
	_, _ = d.link.Handle(must(f1ap.Encode(m))) // it reports an Error Indication as an error
	w.settle()
	if indication && !every(amfs, func(a *amf) bool { return a.indications == 1 }) {
		w.fail("the indication did not go to every AMF once")
	}
}

// restartCells has cells lose their broadcasts, and the DU prepare to say so.
func (w *world) restartCells(d *du, cells []pws.Cell) {
	w.note("cells %d restart", cells)
	d.forget(cells)
	d.link.unsent = append(d.link.unsent, &f1ap.PWSRestartIndication{Cells: cells})
}

// failCells is like restartCells. No cells means all.
func (w *world) failCells(d *du, cells []pws.Cell) {
	w.note("cells %d of DU %d fail", cells, d.id)
	m := new(f1ap.PWSFailureIndication)
	for _, cell := range cells {
		m.Failed = append(m.Failed, pws.CellCount{Cell: cell})
	}
	d.forget(cells)
	d.link.unsent = append(d.link.unsent, m)
}

// serve has a DU obey and answer until it is asked nothing more.
func (w *world) serve(d *du) {
	for d.link != nil && len(d.link.unread)+len(d.link.unsent) > 0 {
		if len(d.link.unsent) == 0 {
			w.read(d, obeys)
		}
		w.deliver(d, 0)
	}
}

// drain leaves nothing under way, and then checks the air if it is predictable.
func (w *world) drain() {
	w.serve(w.dus[0])
	w.serve(w.dus[1])
	if w.sequence != nil {
		w.sequence.compare(w.dus[:])
	}
}

func (w *world) stallDisk() {
	w.note("the disk stalls")
	w.disk.stall()
}

func (w *world) resumeDisk() {
	w.disk.resume()
	w.settle()
}

// wait lets time pass. The disk catches up first: it is slow, not broken.
func (w *world) wait(d time.Duration) {
	w.resumeDisk()
	w.note("%v pass", d)
	time.Sleep(d)
	w.settle()
	w.ledger.timePassed()
}

// restart replaces the engine. All peers are away afterwards.
func (w *world) restart(crash bool) {
	if crash {
		// What no answer waits for is saved a little later. After that, a crash
		// loses state only if the disk is stalled, which the ledger is told.
		time.Sleep(20 * time.Millisecond)
		w.settle()
		w.ledger.timePassed()
		w.note("the gateway crashes")
		left, saving := w.disk.afterCrash()
		w.reach("crash during a save", saving)
		w.reach("crash with requests open", len(w.ledger.open) > 0)
		w.disk.resume()
		w.engine.Close()
		w.collect() // the dead engine's last words reach nobody
		w.disk = left
		w.ledger.crashed(saving)
	} else {
		w.resumeDisk()
		w.note("the gateway stops and starts")
		w.reach("clean stop with requests open", len(w.ledger.open) > 0)
		w.engine.Close()
		w.settle()
		w.ledger.allAnswered()
	}
	for i, d := range w.dus {
		w.amfs[i] = nil
		d.link = nil
		w.ledger.connected(d.id, nil)
	}
	w.boot()
}

// finish brings the DUs back, has them behave, and checks what is left.
func (w *world) finish() {
	w.note("from here on all goes well")
	w.gather()
	w.drain()
	w.wait(timeout) // for a cancel that was ignored to be sent again
	w.drain()
	for _, d := range w.dus {
		if d.link.stuck {
			w.setUp(d)
		}
	}
	w.drain()
	w.wait(5 * timeout)
	w.drain()
	w.ledger.allAnswered()
	w.ledger.nothingCancelledOnAir(w.dus[:])
}
