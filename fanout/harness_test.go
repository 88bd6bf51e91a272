package fanout_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// The site: DU 1 has cells 11 and 12, DU 2 has 21 and 22. Odd cells are in TAC
// 1, and even ones in TAC 2.
type cells = []pws.Cell

const (
	timeout   = 3 * time.Second
	saveDelay = 20 * time.Millisecond // ample for a change that no answer waits for
)

var node = pws.GNB{ID: 411, Bits: 22}

func served(list ...pws.Cell) (served []pws.ServedCell) {
	for _, cell := range list {
		served = append(served, pws.ServedCell{Cell: cell, TAIs: []pws.TAI{{TAC: pws.TAC(2 - cell%2)}}})
	}
	return served
}

func site() []pws.DU {
	return []pws.DU{{ID: 1, Cells: served(11, 12)}, {ID: 2, Cells: served(21, 22)}}
}

// mailbox collects what the engine hands out from any goroutine.
type mailbox[T any] struct {
	mu    sync.Mutex
	items []T
}

func (m *mailbox[T]) put(item T) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.items = append(m.items, item)
}

// take returns what has come by the time that the engine is idle.
func (m *mailbox[T]) take() (items []T) {
	synctest.Wait()
	m.mu.Lock()
	defer m.mu.Unlock()
	items, m.items = m.items, nil
	return items
}

// memoryStore is a fanout.Store whose disk can fail or hang.
type memoryStore struct {
	mu sync.Mutex
	testenv.State
	saves []pws.Snapshot
	fault error
	stale bool // as Load is to say
	lost  bool
	gate  chan struct{} // if set, Save waits until it is closed
}

func newMemoryStore() *memoryStore {
	return &memoryStore{State: testenv.NewState()}
}

func (s *memoryStore) with(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
}

func (s *memoryStore) Load() (stored pws.Snapshot, err error) {
	s.with(func() {
		stored = s.Snapshot()
		stored.Stale = s.stale
	})
	return stored, nil
}

func (s *memoryStore) Save(change pws.Snapshot) (err error) {
	var gate chan struct{}
	s.with(func() { gate = s.gate })
	if gate != nil {
		<-gate
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.fault != nil {
		return s.fault
	}
	s.saves = append(s.saves, change)
	s.Apply(change)
	s.lost = s.lost && !change.Whole
	return nil
}

func (s *memoryStore) Lost() (lost bool) {
	s.with(func() { lost = s.lost })
	return lost
}

// hang blocks saves until the result is called.
func (s *memoryStore) hang() (resume func()) {
	gate := make(chan struct{})
	s.with(func() { s.gate = gate })
	return func() { close(gate) }
}

// copy returns what a crash would leave.
func (s *memoryStore) copy() (left *memoryStore) {
	s.with(func() { left = &memoryStore{State: s.Clone()} })
	return left
}

func (s *memoryStore) warnings() (n int) {
	time.Sleep(saveDelay)
	s.with(func() { n = len(s.Records) })
	return n
}

// world is an engine on a fake clock, with peers that do only what a test says.
type world struct {
	*testing.T
	settings fanout.Settings
	store    *memoryStore
	engine   *fanout.Engine
	events   *mailbox[fanout.Event]
	amf      *amf
	one, two *du

	handedOver []byte // for the next engine
}

// play runs a test with one AMF and both DUs attached.
func play(t *testing.T, settings fanout.Settings, test func(*world)) {
	synctest.Test(t, func(t *testing.T) {
		settings.DUs = site()
		w := &world{T: t, settings: settings, store: newMemoryStore()}
		w.boot()
		defer func() { w.engine.Close() }()
		w.one, w.two = w.newDU(site()[0]), w.newDU(site()[1])
		w.amf.received()
		test(w)
	})
}

func (w *world) boot() {
	var err error
	w.events = new(mailbox[fanout.Event])
	if w.engine, err = fanout.New(fanout.Config{Settings: w.settings, Store: w.store, Observe: w.events.put, HandedOver: w.handedOver}); err != nil {
		w.Fatal(err)
	}
	w.amf = w.newAMF()
}

// crash starts a new engine on what the old one had saved. No DU is attached.
func (w *world) crash() { w.crashAnd(func() {}) }

// crashAnd is crash, with something done while no engine runs.
func (w *world) crashAnd(meanwhile func()) {
	time.Sleep(saveDelay)
	w.store = w.store.copy()
	w.engine.Close()
	meanwhile()
	w.boot()
}

// serve lets both DUs answer until they are asked nothing more.
func (w *world) serve() {
	for w.one.serve()+w.two.serve() != "" {
	}
}

// broadcast has a warning confirmed, and discards the answer.
func (w *world) broadcast(m *ngap.WriteReplaceWarningRequest) {
	w.amf.send(m)
	w.serve()
	w.amf.received()
}

func (w *world) onAir(serial uint16) (found cells) {
	for _, d := range []*du{w.one, w.two} {
		for _, c := range d.Cells {
			if slices.ContainsFunc(d.OnAir(c.Cell), func(b *sim.Broadcast) bool { return b.ID.Serial == serial }) {
				found = append(found, c.Cell)
			}
		}
	}
	return found
}

// states sums up what is shown of warning 1, as in "DU 1 confirmed [11]".
func (w *world) states() string {
	var lines []string
	for _, record := range w.engine.Live() {
		for _, p := range record.Placements {
			if record.Key.ID.Serial == 1 {
				lines = append(lines, fmt.Sprintf("DU %d %s %d", p.DU, p.State, p.Cells))
			}
		}
	}
	slices.Sort(lines)
	return strings.Join(lines, "; ")
}

func eventsOf[E fanout.Event](w *world) (found []E) {
	for _, event := range w.events.take() {
		if e, ok := event.(E); ok {
			found = append(found, e)
		}
	}
	return found
}

func same[T any](t testing.TB, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("\n got %+v\nwant %+v", got, want)
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func area(list ...pws.Cell) pws.Area { return pws.Area{All: len(list) == 0, Cells: list} }

// alert is a concurrent CMAS warning that runs until it is cancelled.
func alert(serial uint16, in ...pws.Cell) *ngap.WriteReplaceWarningRequest {
	return &ngap.WriteReplaceWarningRequest{Area: area(in...), Warning: pws.Warning{
		ID: pws.WarningID{Identifier: 4370, Serial: serial}, Period: 60, Concurrent: true, Coding: new(uint8), Contents: []byte("text"),
	}}
}

// replacing is an alert without the Concurrent Warning Message Indicator.
func replacing(serial uint16, in ...pws.Cell) *ngap.WriteReplaceWarningRequest {
	m := alert(serial, in...)
	m.Warning.Concurrent = false
	m.Warning.Count = 100
	return m
}

// quake is an alert with a primary and a secondary notification.
func quake(serial uint16, in ...pws.Cell) *ngap.WriteReplaceWarningRequest {
	m := alert(serial, in...)
	m.Warning.Type = new(uint16)
	m.Warning.Count = 100
	return m
}

// once makes an alert a single broadcast, which runs for ten seconds.
func once(m *ngap.WriteReplaceWarningRequest) *ngap.WriteReplaceWarningRequest {
	m.Warning.Period = 0
	m.Warning.Count = 1
	return m
}

func cancel(serial uint16, in ...pws.Cell) *ngap.PWSCancelRequest {
	return &ngap.PWSCancelRequest{ID: alert(serial).Warning.ID, Area: area(in...)}
}

func cancelAll(in ...pws.Cell) *ngap.PWSCancelRequest {
	return &ngap.PWSCancelRequest{Area: area(in...), CancelAll: true}
}

type amf struct {
	*fanout.AMF
	inbox mailbox[[]byte]
}

func (w *world) newAMF() *amf { return w.namedAMF("amf") }

func (w *world) namedAMF(name string) *amf {
	a := new(amf)
	a.AMF = w.engine.AttachAMF(fanout.AMFLink{Name: name, Node: node, Send: a.inbox.put})
	return a
}

func (a *amf) send(messages ...ngap.Message) {
	for _, m := range messages {
		must(a.Handle(must(ngap.Encode(m))))
	}
}

func (a *amf) received() (messages []ngap.Message) {
	for _, pdu := range a.inbox.take() {
		m, _, err := ngap.Decode(pdu)
		messages = append(messages, must(m, err))
	}
	return messages
}

// told sums up what the AMF has received, as in "completed 1 [11 12]; restart [11]".
func (a *amf) told() string {
	var lines []string
	for _, m := range a.received() {
		switch m := m.(type) {
		case *ngap.WriteReplaceWarningResponse:
			lines = append(lines, fmt.Sprintf("completed %d %d", m.ID.Serial, sim.Cells(m.Completed)))
		case *ngap.PWSCancelResponse:
			lines = append(lines, fmt.Sprintf("cancelled %d %d", m.ID.Serial, cellsOf(sim.Cells(m.Cancelled))))
		case *ngap.PWSRestartIndication:
			lines = append(lines, fmt.Sprintf("restart %d", m.Cells))
		case *ngap.PWSFailureIndication:
			lines = append(lines, fmt.Sprintf("failure %d", m.Cells))
		case *ngap.ErrorIndication:
			lines = append(lines, fmt.Sprintf("%s (%s)", m.Cause, m.Diagnostics))
		}
	}
	return strings.Join(lines, "; ")
}

func cellsOf(counts []pws.CellCount) (list cells) {
	for _, c := range counts {
		list = append(list, c.Cell)
	}
	return list
}

type du struct {
	*sim.DU
	world      *world
	announced  pws.DU
	link       *fanout.DU
	inbox      *mailbox[[]byte]
	unanswered fanout.Unanswered
}

func (w *world) newDU(announced pws.DU) *du {
	d := &du{DU: sim.NewDU(announced), world: w, announced: announced}
	d.attach()
	return d
}

func (d *du) attach() {
	d.inbox = new(mailbox[[]byte])
	d.link = must(d.world.engine.AttachDU(fanout.DULink{DU: d.announced, Send: d.inbox.put, Unanswered: &d.unanswered}))
}

// received returns the requests that have come, and does not act on them.
func (d *du) received() (messages []f1ap.Message) {
	for _, pdu := range d.inbox.take() {
		m, _, err := f1ap.Decode(pdu)
		messages = append(messages, must(m, err))
	}
	return messages
}

func (d *du) send(messages ...f1ap.Message) {
	for _, m := range messages {
		_, _ = d.link.Handle(must(f1ap.Encode(m))) // it reports an Error Indication as an error
	}
}

// hold acts on the requests that have come, and returns the answers unsent.
func (d *du) hold() (answers []f1ap.Message) {
	for _, m := range d.received() {
		answers = append(answers, d.Answer(m))
	}
	return answers
}

// serve answers the requests that have come, and sums them up.
func (d *du) serve() string {
	requests := d.received()
	for _, m := range requests {
		if answer := d.Answer(m); answer != nil {
			d.send(answer)
		}
	}
	return summary(requests)
}

// ignore drops the requests that have come, and sums them up.
func (d *du) ignore() string { return summary(d.received()) }

// summary reads like "SIB8 1 [11 12]; cancel 2 [11]".
func summary(requests []f1ap.Message) string {
	var lines []string
	for _, m := range requests {
		switch m := m.(type) {
		case *f1ap.WriteReplaceWarningRequest:
			lines = append(lines, fmt.Sprintf("SIB%d %d %d", m.Information.SIB, m.Information.Notification.Serial, m.Cells))
		case *f1ap.PWSCancelRequest:
			if m.CancelAll {
				lines = append(lines, fmt.Sprintf("cancel all %d", m.Cells))
			} else {
				lines = append(lines, fmt.Sprintf("cancel %d %d", m.Notification.Serial, m.Cells))
			}
		case *f1ap.ErrorIndication:
			lines = append(lines, fmt.Sprintf("%s (%s)", m.Cause, m.Diagnostics))
		}
	}
	return strings.Join(lines, "; ")
}
