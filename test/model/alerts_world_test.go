package model

import (
	"slices"
	"sync"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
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
	stopping bool // the process has been told to stop, and the next has not started
	engine   *fanout.Engine
	desk     *desk.Desk
	amf      *fanout.AMF
	stations []*station
	sent     chan struct{} // has a value if a DU has been sent something

	oracle
	numbers map[pws.WarningID]string // the text that each has carried

	// meanwhile, if it is set, is called once while a request looks names up.
	meanwhile func()
}

// station is a DU with its association.
type station struct {
	*sim.DU
	cells      []pws.Cell
	link       *fanout.DU // nil while it is away
	unanswered fanout.Unanswered
	unread     []f1ap.Message
	written    map[shown]writing   // the last of each text in each cell
	began      map[shown]time.Time // when each text last began in each cell
	overdue    map[shown]int       // how often each was written after its alert's end
}

// writing says when in the history a DU was sent a write, and by which gateway.
type writing struct {
	request int
	by      *process
}

// shown is a text with its coordinates in a cell.
type shown struct {
	text  string
	shape string
	cell  pws.Cell
}

// process is the life of one gateway. Its steps are its saves and the messages that it sends, and
// from a crash on they have no effect.
type process struct {
	*disk
	mu    sync.Mutex
	steps int // until the crash, or forEver
	dead  bool
	taken bool // the disk has heard of a request since crashAfter was given its steps
}

const forEver = -1

func (p *process) crashAfter(steps int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.steps = steps
	p.taken = false
}

// crash ends the process, and reports whether its latest request has reached the disk.
func (p *process) crash() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.dead = true
	return p.taken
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
	p.mu.Lock()
	p.taken = p.taken || slices.ContainsFunc(change.Notes, func(note pws.Note) bool { return note.Key == "intent" })
	p.mu.Unlock()
	return p.disk.Save(change)
}

func (w *alertWorld) described(s *station) pws.DU {
	du := pws.DU{ID: s.ID}
	for _, cell := range s.cells {
		du.Cells = append(du.Cells, pws.ServedCell{Cell: cell, TAIs: []pws.TAI{{PLMN: alertPLMN, TAC: w.tacs[cell]}}})
	}
	return du
}

// site returns the gNB as a configuration would give it. Each cell lies on the meridian, at the latitude of its number.
func (w *alertWorld) site() desk.Site {
	var areas []alert.Group
	for name, cells := range w.areas {
		areas = append(areas, alert.Group{Name: name, Cells: slices.Clone(cells)})
	}
	return desk.Site{Site: alert.Site{
		PLMN:     alertPLMN,
		DUs:      func() []pws.DU { return w.settings.DUs },
		Coverage: func(cell pws.Cell) *geo.Circle { return &geo.Circle{Lat: float64(cell.NCI()), Radius: 1000} },
		Groups: func() [3][]alert.Group {
			meanwhile := w.meanwhile
			if meanwhile != nil {
				w.meanwhile = nil
				meanwhile()
			}
			return [3][]alert.Group{areas}
		},
	}}
}

func (w *alertWorld) addStation(id pws.DUID, oneSlot bool, cells ...pws.Cell) {
	s := &station{DU: &sim.DU{ID: id}, cells: cells, written: map[shown]writing{}, began: map[shown]time.Time{}, overdue: map[shown]int{}}
	s.DU = sim.NewDU(w.described(s))
	s.Watch = func(cell pws.Cell, b *sim.Broadcast, what sim.Happening) {
		if what == sim.Started {
			s.began[shownIn(cell, b.Message)] = time.Now()
		}
	}
	if oneSlot {
		s.OneSlot = &sim.OneSlot{GrantBytes: 1024, PagingCycle: byGateway.PagingCycle, SIPeriod: byGateway.SIPeriod}
		w.settings.RepetitionOf = map[pws.DUID]fanout.Repetition{id: byGateway}
	}
	w.stations, w.settings.DUs = append(w.stations, s), append(w.settings.DUs, w.described(s))
}

func (w *alertWorld) boot(stored *disk, handedOver []byte) {
	w.stopping = false
	w.process = &process{disk: stored, steps: forEver}
	w.engine = must(fanout.New(fanout.Config{Settings: w.settings, Store: w.process, HandedOver: handedOver}))
	w.amf = w.engine.AttachAMF(fanout.AMFLink{Name: "AMF", Send: func([]byte) {}})
	w.desk = desk.Open(w.engine, desk.Options{
		Site: w.site, SentByAMF: func(pws.WarningID) bool { return false },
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
	s.link = must(w.engine.AttachDU(fanout.DULink{DU: w.described(s), Resumed: resumed, Unanswered: &s.unanswered, Send: func(pdu []byte) {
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
	w.stopping = true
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
	w.stopping = true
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
