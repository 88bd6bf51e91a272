package rig

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim/ngsetup"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/store"
)

// The cells of the usual site: A on DU 1, B on DU 2, C on DU 3.
const (
	A1 pws.Cell = 0x00f110_00066c011 // TAC 1, emergency area 7
	A2 pws.Cell = 0x00f110_00066c012 // TAC 2
	B1 pws.Cell = 0x00f110_00066c021 // TAC 2, emergency areas 7 and 8
	B2 pws.Cell = 0x00f110_00066c022 // TAC 2
	C1 pws.Cell = 0x00f110_00066c031 // TAC 3, emergency area 8
)

// All returns the cells of the usual site.
func All() []pws.Cell { return []pws.Cell{A1, A2, B1, B2, C1} }

// Node returns the gNB.
func Node() pws.GNB { return pws.GNB{PLMN: A1.PLMN(), ID: 411, Bits: 22} }

// TAI returns a tracking area of the gNB's PLMN.
func TAI(tac pws.TAC) pws.TAI { return pws.TAI{PLMN: A1.PLMN(), TAC: tac} }

// LargeSite returns DUs of equal size, each in a tracking area of its own.
func LargeSite(dus, cellsEach int) (site []config.DU) {
	for i := range dus {
		du := config.DU{ID: pws.DUID(i + 1)}
		for k := range cellsEach {
			du.Cells = append(du.Cells, config.Cell{NCI: uint64(411<<14 + i*cellsEach + k), TAC: pws.TAC(1 + i%200)})
		}
		site = append(site, du)
	}
	return site
}

// Alert returns a concurrent test warning of one page that runs until cancelled.
func Alert(serial uint16, area pws.Area) *ngap.WriteReplaceWarningRequest {
	coding, contents, _ := cbs.Pack("Test: flood warning")
	return &ngap.WriteReplaceWarningRequest{Area: area, Warning: pws.Warning{
		ID:         pws.WarningID{Identifier: 4380, Serial: serial},
		Period:     60,
		Concurrent: true,
		Coding:     &coding,
		Contents:   contents,
	}}
}

// Everywhere returns the area of all cells.
func Everywhere() pws.Area { return pws.Area{All: true} }

// Rig is a gateway with its peers.
type Rig struct {
	T       testing.TB
	Ctx     context.Context
	Config  config.Config
	Path    string // of the configuration file
	Gateway *Process

	AMFs  []*sim.AMF
	GNBs  []*sim.GNB // the association of each AMF
	DUs   []*sim.DU
	Links []*sim.Association[f1ap.Message] // of each DU

	launch func() // nil unless the gateway runs under Systemd
}

// New prepares the usual site with one AMF. Change Config, then call Start.
func New(t testing.TB) *Rig {
	dir := t.TempDir()
	r := &Rig{T: t, Ctx: Context(t), Config: config.Default(), Path: filepath.Join(dir, "config.yaml")}
	c := &r.Config
	c.Network = Network()
	c.GNB.GNB = Node()
	c.F1.Listen = FreeAddress()
	// No peer is taken for silent or lost because the machine is busy.
	c.Network.Heartbeat = time.Second
	c.Network.PeerTimeout = time.Minute
	c.PWS.ResponseTimeout = Timeout
	c.Store.Path = filepath.Join(dir, "state.db")
	c.DUs = []config.DU{
		{ID: 1, Cells: []config.Cell{
			{NCI: A1.NCI(), TAC: 1, EmergencyAreas: []pws.EmergencyArea{7}},
			{NCI: A2.NCI(), TAC: 2},
		}},
		{ID: 2, Cells: []config.Cell{
			{NCI: B1.NCI(), TAC: 2, EmergencyAreas: []pws.EmergencyArea{7, 8}},
			{NCI: B2.NCI(), TAC: 2},
		}},
		{ID: 3, Cells: []config.Cell{{NCI: C1.NCI(), TAC: 3, EmergencyAreas: []pws.EmergencyArea{8}}}},
	}
	r.AddAMF()
	return r
}

// AddAMF starts an AMF and configures it.
func (r *Rig) AddAMF() {
	amf, err := sim.ListenAMF(r.Config.Network, FreeAddress(), ngsetup.Answer)
	r.Check(err)
	r.T.Cleanup(amf.Close)
	r.AMFs = append(r.AMFs, amf)
	r.GNBs = append(r.GNBs, nil)
	r.Config.AMFs = append(r.Config.AMFs, config.AMF{Address: amf.Address()})
}

// Start launches the gateway and joins all peers to it.
func (r *Rig) Start() *Rig {
	r.T.Helper()
	r.Launch()
	r.Join()
	return r
}

// Save writes the configuration file.
func (r *Rig) Save() {
	r.T.Helper()
	r.Check(os.WriteFile(r.Path, r.Config.YAML(), 0o600))
}

// Launch starts the gateway, and waits until it listens.
func (r *Rig) Launch() {
	r.T.Helper()
	r.Save()
	if r.launch != nil {
		r.launch()
		return
	}
	r.Gateway = Command(r.T, "run", "--config", r.Path)
	r.Gateway.AwaitLine("serving")
}

// Join waits for every AMF to be up, and connects the configured DUs.
func (r *Rig) Join() {
	r.T.Helper()
	for i := range r.AMFs {
		r.Accept(i)
	}
	r.Gateway.AwaitLines(len(r.AMFs), "the AMF is up")
	r.ConnectAll()
}

// Accept waits for the gateway to set up with the ith AMF.
func (r *Rig) Accept(i int) {
	r.T.Helper()
	var err error
	r.GNBs[i], err = r.AMFs[i].Accept(r.Ctx)
	r.Check(err)
}

// ConnectAll connects the configured DUs, and takes the indications of that.
func (r *Rig) ConnectAll() {
	r.T.Helper()
	if r.DUs == nil {
		for _, du := range r.Config.Site(Node().PLMN) {
			r.DUs = append(r.DUs, sim.NewDU(du))
			r.Links = append(r.Links, nil)
		}
	}
	for i, du := range r.DUs {
		r.Links[i] = r.Connect(du)
		for _, gnb := range r.GNBs {
			if r.Config.PWS.RestartOnSetup {
				Expect[*ngap.PWSRestartIndication](r, gnb.Association)
			}
		}
	}
}

// Connect sets a DU up.
func (r *Rig) Connect(du *sim.DU) *sim.Association[f1ap.Message] {
	r.T.Helper()
	link, err := du.Connect(r.Ctx, r.Config.Network, r.Config.F1.Listen)
	r.Check(err)
	r.T.Cleanup(link.Close)
	return link
}

// Write sends a warning from the first AMF, and returns the completed cells.
func (r *Rig) Write(m *ngap.WriteReplaceWarningRequest) []pws.Cell {
	r.T.Helper()
	response, err := r.GNBs[0].Write(r.Ctx, m)
	r.Check(err)
	return sim.Cells(response.Completed)
}

// Cancel sends a cancel from the first AMF, and returns the cancelled cells.
func (r *Rig) Cancel(id pws.WarningID, area pws.Area) (cells []pws.Cell) {
	r.T.Helper()
	response, err := r.GNBs[0].Cancel(r.Ctx, &ngap.PWSCancelRequest{ID: id, Area: area})
	r.Check(err)
	for _, count := range sim.Cells(response.Cancelled) {
		cells = append(cells, count.Cell)
	}
	return cells
}

// OnAir returns the cells that broadcast a warning.
func (r *Rig) OnAir(id pws.WarningID) (cells []pws.Cell) {
	for _, du := range r.DUs {
		for _, served := range du.Cells {
			if has(du.OnAir(served.Cell), id) {
				cells = append(cells, served.Cell)
			}
		}
	}
	return cells
}

// AwaitOnAir waits until just the given cells broadcast a warning.
func (r *Rig) AwaitOnAir(id pws.WarningID, cells ...pws.Cell) {
	r.T.Helper()
	for _, du := range r.DUs {
		for _, served := range du.Cells {
			wanted := slices.Contains(cells, served.Cell)
			err := du.Await(r.Ctx, served.Cell, func(air []*sim.Broadcast) bool { return has(air, id) == wanted })
			if err != nil {
				r.T.Fatalf("%s is on air in %v, want %v", id, r.OnAir(id), cells)
			}
		}
	}
}

// Phone returns what a cell of a simulated DU has on air, each as `4371 "text"`.
func (r *Rig) Phone(du int, cell pws.Cell) (lines []string) {
	for _, b := range r.DUs[du].OnAir(cell) {
		_, text, _ := strings.Cut(b.String(), ": ")
		lines = append(lines, fmt.Sprint(b.ID.Identifier, " ", text))
	}
	slices.Sort(lines)
	return lines
}

func has(air []*sim.Broadcast, id pws.WarningID) bool {
	return slices.ContainsFunc(air, func(b *sim.Broadcast) bool { return b.ID == id })
}

// Stored returns what a store file holds. It must be intact, and not in use.
func (r *Rig) Stored(path string) pws.Snapshot {
	r.T.Helper()
	s, err := store.Open(path)
	r.Check(err)
	stored, err := s.Load()
	r.Check(errors.Join(err, s.Trouble(), s.Close()))
	return stored
}

// Check ends the test on an error.
func (r *Rig) Check(err error) {
	r.T.Helper()
	if err != nil {
		r.T.Fatal(err)
	}
}

// AwaitEnd waits for an association's Ended channel.
func (r *Rig) AwaitEnd(ended <-chan struct{}) {
	r.T.Helper()
	select {
	case <-ended:
	case <-r.Ctx.Done():
		r.T.Fatal("the association does not end")
	}
}

// Expect waits for a message of type T.
func Expect[T, M any](r *Rig, a *sim.Association[M]) T {
	r.T.Helper()
	m, err := sim.Expect[T](r.Ctx, a)
	r.Check(err)
	return m
}

// Same ends the test unless got is want.
func Same[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}
