package model

import (
	"slices"
	"sync"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// The site is small, so that requests collide. A cell's tens are its DU.
var (
	allCells       = []pws.Cell{11, 12, 21, 22}
	trackingAreas  = map[pws.TAI][]pws.Cell{{TAC: 1}: {11, 21}, {TAC: 2}: {12, 22}}
	emergencyAreas = map[pws.EmergencyArea][]pws.Cell{7: {11, 12}, 8: {12, 21}}
)

// Two CMAS warnings and two of ETWS.
var warningIDs = []pws.WarningID{
	{Identifier: 4370, Serial: 1}, {Identifier: 4370, Serial: 2},
	{Identifier: 4352, Serial: 1}, {Identifier: 4353, Serial: 3},
}

func owner(cell pws.Cell) pws.DUID { return pws.DUID(cell / 10) }

// describe returns a DU as it announces itself or, with its emergency areas, as
// it is configured.
func describe(id pws.DUID, configured bool) pws.DU {
	du := pws.DU{ID: id}
	for _, cell := range cellsOf(id) {
		served := pws.ServedCell{Cell: cell, TAIs: containing(trackingAreas, cell)}
		if configured {
			served.EmergencyAreas = slices.Sorted(slices.Values(containing(emergencyAreas, cell)))
		}
		du.Cells = append(du.Cells, served)
	}
	return du
}

func containing[A comparable](areas map[A][]pws.Cell, cell pws.Cell) (found []A) {
	for area, cells := range areas {
		if slices.Contains(cells, cell) {
			found = append(found, area)
		}
	}
	return found
}

func cellsOf(id pws.DUID) []pws.Cell {
	return filter(allCells, func(cell pws.Cell) bool { return owner(cell) == id })
}

func cellsIn(area pws.Area) []pws.Cell {
	named := slices.Clone(area.Cells)
	for _, tai := range area.TAIs {
		named = append(named, trackingAreas[tai]...)
	}
	for _, id := range area.EmergencyAreas {
		named = append(named, emergencyAreas[id]...)
	}
	return filter(allCells, func(cell pws.Cell) bool { return area.All || slices.Contains(named, cell) })
}

// disk is a fanout.Store whose saves can be held up.
type disk struct {
	mu sync.Mutex
	testenv.State
	gate    chan struct{} // if set, Save waits until it is closed
	waiting bool          // a Save is at the gate
}

func newDisk() *disk {
	return &disk{State: testenv.NewState()}
}

func (d *disk) Load() (pws.Snapshot, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.Snapshot(), nil
}

func (d *disk) Save(change pws.Snapshot) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if gate := d.gate; gate != nil {
		d.waiting = true
		d.mu.Unlock()
		<-gate
		d.mu.Lock()
		d.waiting = false
	}
	d.Apply(change)
	return nil
}

func (d *disk) stall() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.gate == nil {
		d.gate = make(chan struct{})
	}
}

func (d *disk) resume() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.gate != nil {
		close(d.gate)
		d.gate = nil
	}
}

// afterCrash returns what a power cut would leave, and whether it cuts a save short.
func (d *disk) afterCrash() (left *disk, saving bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return &disk{State: d.Clone()}, d.waiting
}

func filter[T any](list []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(list), func(v T) bool { return !keep(v) })
}

func every[T any](list []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(list, func(v T) bool { return !holds(v) })
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
