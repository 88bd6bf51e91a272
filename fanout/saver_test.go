package fanout_test

import (
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// The DUs are away, so each warning has one placement on each, and a cancel is owed by each.
func TestSaveThatLetsGoOfTheLockLosesNoChange(t *testing.T) {
	const dus, warnings = 400, 100
	var settings fanout.Settings
	for id := range pws.DUID(dus) {
		settings.DUs = append(settings.DUs, pws.DU{ID: id, Cells: served(pws.Cell(id + 1))})
	}
	store := newMemoryStore()
	engine := must(fanout.New(fanout.Config{Settings: settings, Store: store}))
	amf := engine.AttachAMF(fanout.AMFLink{Send: func([]byte) {}})
	resume := store.hang()
	for serial := range uint16(warnings) {
		must(amf.Handle(must(ngap.Encode(alert(serial)))))
	}
	resume()
	for serial := uint16(0); serial < warnings; serial += 2 {
		must(amf.Handle(must(ngap.Encode(cancel(serial)))))
	}
	engine.Close()

	records := must(store.Load()).Records
	same(t, len(records), warnings)
	for _, record := range records {
		same(t, len(record.Placements), dus)
		same(t, record.Placements[0].State, []pws.State{pws.CancelOwed, pws.Unsent}[record.Key.ID.Serial%2])
	}
}
