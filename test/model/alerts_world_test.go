package model

import (
	"sync"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// alertWorld is a desk of alerts on an engine with two DUs. Each of its actions ends with
// the engine idle and all that it sent judged.
type alertWorld struct {
	*journal
	settings fanout.Settings
	process  *process
	engine   *fanout.Engine
	desk     *alert.Desk
	amf      *fanout.AMF
	stations []*station
	sent     chan struct{} // has a value if a DU has been sent something

	stories []*story
	numbers map[pws.WarningID]string // the text that each has carried
}

// station is a DU with its association.
type station struct {
	*sim.DU
	cells      []pws.Cell
	link       *fanout.DU // nil while it is away
	unanswered fanout.Unanswered
	unread     []f1ap.Message
	began      map[shown]time.Time // when each text last began in each cell
	overdue    map[shown]int       // how often each was written after its alert's end
}

// shown is a text in a cell.
type shown struct {
	text string
	cell pws.Cell
}

// process is the life of one gateway. Its steps are its saves and the messages that it sends, and
// from a crash on they have no effect.
type process struct {
	*disk
	mu    sync.Mutex
	steps int // until the crash, or forEver
	dead  bool
}

const forEver = -1

func (p *process) crashAfter(steps int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.steps = steps
}

func (p *process) alive() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return !p.dead
}

// step reports whether the process lives to take another.
func (p *process) step() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.dead = p.dead || p.steps == 0
	if p.steps > 0 {
		p.steps--
	}
	return !p.dead
}

func (p *process) Save(change pws.Snapshot) error {
	if !p.step() {
		return nil
	}
	return p.disk.Save(change)
}

func (s *station) described() pws.DU {
	du := pws.DU{ID: s.ID}
	for _, cell := range s.cells {
		du.Cells = append(du.Cells, pws.ServedCell{Cell: cell, TAIs: []pws.TAI{{TAC: 1}}})
	}
	return du
}

func (w *alertWorld) addStation(id pws.DUID, oneSlot bool, cells ...pws.Cell) {
	s := &station{DU: &sim.DU{ID: id}, cells: cells, began: map[shown]time.Time{}, overdue: map[shown]int{}}
	s.DU = sim.NewDU(s.described())
	s.Watch = func(cell pws.Cell, b *sim.Broadcast, what sim.Happening) {
		if what == sim.Started {
			s.began[shown{textOf(b.Message), cell}] = time.Now()
		}
	}
	if oneSlot {
		s.OneSlot = &sim.OneSlot{GrantBytes: 1024, PagingCycle: byGateway.PagingCycle, SIPeriod: byGateway.SIPeriod}
		w.settings.RepetitionOf = map[pws.DUID]fanout.Repetition{id: byGateway}
	}
	w.stations, w.settings.DUs = append(w.stations, s), append(w.settings.DUs, s.described())
}

func (w *alertWorld) boot(stored *disk, handedOver []byte) {
	w.process = &process{disk: stored, steps: forEver}
	w.engine = must(fanout.New(fanout.Config{Settings: w.settings, Store: w.process, HandedOver: handedOver}))
	w.amf = w.engine.AttachAMF(fanout.AMFLink{Name: "AMF", Send: func([]byte) {}})
	site := alert.Site{DUs: func() []pws.DU { return w.settings.DUs }, Coverage: func(pws.Cell) *geo.Circle { return nil }}
	w.desk = alert.Open(w.engine, alert.DeskOptions{
		Site: func() alert.Site { return site }, SentByAMF: func(pws.WarningID) bool { return false },
		Ended: func(*alert.Alert) {}, Trouble: func(err error) { w.hear(func() { w.fail("%v", err) }) },
	})
	w.settle()
}

func (w *alertWorld) settle() {
	for _, f := range w.collect() {
		f()
	}
}

func (w *alertWorld) attach(s *station, resumed bool) {
	if !resumed {
		w.note("DU %d sets up", s.ID)
		s.unread = nil
	}
	p := w.process
	s.link = must(w.engine.AttachDU(fanout.DULink{DU: s.described(), Resumed: resumed, Unanswered: &s.unanswered, Send: func(pdu []byte) {
		if !p.step() {
			return
		}
		m, _, err := f1ap.Decode(pdu)
		at := time.Now()
		w.hear(func() {
			w.judgeSent(s, must(m, err), at)
			s.unread = append(s.unread, m)
		})
		select {
		case w.sent <- struct{}{}:
		default:
		}
	}}))
	w.settle()
}

// answer has a DU act on its next request, or refuse it.
func (w *alertWorld) answer(s *station, refuses bool) {
	m := s.unread[0]
	s.unread = s.unread[1:]
	var answer f1ap.Message
	if write, ok := m.(*f1ap.WriteReplaceWarningRequest); ok && refuses {
		w.note("DU %d refuses a write", s.ID)
		answer = &f1ap.WriteReplaceWarningResponse{Transaction: write.Transaction}
	} else {
		answer = s.Answer(m)
	}
	if answer != nil && s.link != nil {
		must(s.link.Handle(must(f1ap.Encode(answer))))
		w.settle()
	}
}

func (w *alertWorld) serve(s *station) {
	for len(s.unread) > 0 {
		w.answer(s, false)
	}
}

// wait lets time pass, in which the given DUs keep up.
func (w *alertWorld) wait(d time.Duration, prompt ...*station) {
	w.note("%v pass, and %d DUs keep up", d, len(prompt))
	for end := time.After(d); ; {
		w.settle()
		for _, s := range prompt {
			w.serve(s)
		}
		select {
		case <-w.sent:
		case <-end:
			w.settle()
			return
		}
	}
}

// saveDelay is enough for what no answer waits for to be saved.
const saveDelay = 20 * time.Millisecond

// restart replaces the gateway, which may have crashed. What it has sent still reaches the DUs.
func (w *alertWorld) restart(downtime time.Duration) {
	w.desk.Close()
	w.engine.Close()
	w.settle()
	for _, s := range w.stations {
		s.link = nil
		w.serve(s)
	}
	w.wait(downtime)
	w.boot(w.process.disk, nil)
}

func (w *alertWorld) handOver(downtime time.Duration) {
	w.desk.Close()
	handedOver := w.engine.HandOver()
	w.wait(downtime)
	w.boot(w.process.disk, handedOver)
	for _, s := range w.stations {
		if s.link != nil {
			w.attach(s, true)
		}
	}
}
