package store_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/store"
)

func Example() {
	dir, _ := os.MkdirTemp("", "example")
	defer func() { _ = os.RemoveAll(dir) }()

	s, err := store.Open(filepath.Join(dir, "state.db"))
	if err != nil {
		log.Print(err)
		return
	}
	engine, err := fanout.New(fanout.Config{Store: s})
	if err == nil {
		engine.Close()
	}
	fmt.Println(err, s.Trouble(), s.Close())
	// Output: <nil> <nil> <nil>
}

// sample has every field and every state, in the order that Load gives.
func sample() pws.Snapshot {
	plmn := pws.PLMN{0x13, 0x40, 0x01}
	at := time.Date(2026, 3, 11, 5, 46, 24, 5, time.UTC)
	a := pws.NewCell(plmn, 0x66c011)
	b := pws.NewCell(plmn, 0x66c012)
	c := pws.NewCell(plmn, pws.MaxNCI)
	quakeID := pws.WarningID{Identifier: 4352, Serial: 0x3000}
	floodID := pws.WarningID{Identifier: 4370, Serial: 1}
	primary := &pws.Write{At: at, Warning: pws.Warning{ID: quakeID, Count: 1, Type: new(uint16(0x0180))}}
	secondary := &pws.Write{At: at.Add(time.Second), Warning: pws.Warning{
		ID: quakeID, Period: 5, Count: 3, Coding: new(uint8(0x48)), Contents: []byte("quake"),
	}}
	flood := &pws.Write{At: at.Add(time.Hour), Warning: pws.Warning{
		ID: floodID, Period: pws.MaxPeriod, Concurrent: true, Coding: new(uint8), Contents: []byte("flood"), Coordinates: []byte{1, 2, 3},
	}}
	return pws.Snapshot{
		Records: []pws.Record{
			{Key: pws.Key{ID: quakeID}, Placements: []pws.Placement{
				{DU: 1, Cells: []pws.Cell{a, b}, State: pws.Confirmed, Order: 1, Write: primary, SIB: pws.SIB6},
				{DU: 1, Cells: []pws.Cell{a}, State: pws.Sending, Order: 2, Write: secondary, SIB: pws.SIB7},
				{DU: 1, Cells: []pws.Cell{b}, State: pws.Refused, Order: 2, Write: secondary, SIB: pws.SIB7},
			}},
			{Key: pws.Key{ID: floodID}, Placements: []pws.Placement{
				{DU: 1, Cells: []pws.Cell{a}, State: pws.InDoubt, Order: 3, Write: flood, SIB: pws.SIB8},
				{DU: 1, Cells: []pws.Cell{b}, State: pws.CancelOwed, Order: 4, Write: flood, SIB: pws.SIB8},
				{DU: 1<<36 - 1, Cells: []pws.Cell{c}, State: pws.Unsent, Order: 3, Write: flood, SIB: pws.SIB8},
			}},
			{Key: pws.Key{CancelAll: true}, Placements: []pws.Placement{{DU: 1, Cells: []pws.Cell{0, b, c}, State: pws.CancelOwed, Order: 4}}},
		},
		DUs: []pws.DU{{ID: 1, Cells: []pws.ServedCell{
			{Cell: a, TAIs: []pws.TAI{{PLMN: plmn, TAC: 0xfffffd}, {TAC: 1}}, EmergencyAreas: []pws.EmergencyArea{7}}, {Cell: b},
		}}},
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// saved returns the path of a closed store that has had the given changes.
func saved(t testing.TB, changes ...pws.Snapshot) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "new", "state.db")
	s, err := store.Open(path)
	check(t, err)
	for _, change := range changes {
		check(t, s.Save(change))
	}
	check(t, s.Close())
	return path
}

func load(t testing.TB, path string) (stored pws.Snapshot, trouble error) {
	t.Helper()
	s, err := store.Open(path)
	check(t, err)
	stored, err = s.Load()
	check(t, err)
	check(t, s.Close())
	return stored, s.Trouble()
}

func expect(t testing.TB, path string, want pws.Snapshot) {
	t.Helper()
	if got, trouble := load(t, path); trouble != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("trouble: %v\n got %+v\nwant %+v", trouble, got, want)
	}
}

func TestWhatIsSavedIsLoaded(t *testing.T) {
	expect(t, saved(t), pws.Snapshot{})
	expect(t, saved(t, sample()), sample())
}

func TestEmptyEntryDeletes(t *testing.T) {
	s := sample()
	deletions := pws.Snapshot{Records: []pws.Record{{Key: s.Records[0].Key}, {Key: pws.Key{}}}, DUs: []pws.DU{{ID: 1}}}
	expect(t, saved(t, s, deletions), pws.Snapshot{Records: s.Records[1:]})
}

func TestOnlyItsOwnerCanReadTheStore(t *testing.T) {
	info, err := os.Stat(saved(t))
	check(t, err)
	if mode := info.Mode().Perm(); mode != 0o600 {
		t.Errorf("mode %v", mode)
	}
}
