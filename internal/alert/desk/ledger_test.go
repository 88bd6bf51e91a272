package desk_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/alerttest"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// offline works out the change of a message. isReal is its sender's word that it is meant.
func offline(sender *desk.Offline, text string, isReal bool) (*alert.Change, error) {
	m, err := capxml.Read([]byte(text))
	if err != nil {
		return nil, err
	}
	return sender.Change(context.Background(), alert.Request{Message: m, AsOf: alerttest.Noon, Real: isReal}, alerttest.Site())
}

// act carries a message out with a book that is read from its file. Without finish, its sender dies midway.
func act(t *testing.T, path, text string, finish bool) *alert.Change {
	t.Helper()
	sender, err := desk.OpenLedger(path)
	check(t, err)
	change, err := offline(sender, text, true)
	check(t, err)
	sender.Record(change)
	if finish && len(change.Batch.Writes) > 0 {
		sender.Confirmed(change)
	}
	check(t, sender.Save(path))
	return change
}

func stops(o *alert.Change) (ids []pws.WarningID) {
	for _, stop := range o.Batch.Stops {
		ids = append(ids, stop.ID)
	}
	return ids
}

func TestLaterMessagesActOnWhatTheyReferTo(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ledger")
	expect := func(what string, o *alert.Change, drafts int, cancels ...pws.WarningID) {
		t.Helper()
		if len(o.Batch.Writes) != drafts || !slices.Equal(stops(o), cancels) {
			t.Fatalf("%s: %d warnings, and cancels of %v", what, len(o.Batch.Writes), stops(o))
		}
	}
	first := act(t, path, alerttest.Flood, false).Parts[0].ID()
	if again := act(t, path, alerttest.Flood, true).Parts[0].ID(); again != first {
		t.Errorf("after a crash it is sent as %v, not %v", again, first)
	}
	correction := strings.Replace(alerttest.Following("B", "Update", "A"), "uphill", "inland", 1)
	update := act(t, path, correction, false)
	expect("an update", update, 1, first)
	expect("the update after a crash", act(t, path, correction, true), 1, first)
	expect("the update again", act(t, path, correction, true), 1)

	book, _ := desk.OpenLedger(path)
	if _, err := offline(book, strings.Replace(alerttest.Following("T", "Cancel", "B"), "Actual", "Test", 1), false); err == nil {
		t.Errorf("a test may cancel a real alert: %v", err)
	}
	expect("a cancel of the first", act(t, path, alerttest.Following("C", "Cancel", "A", "Late"), true), 0, update.Parts[0].ID())
	expect("the first again", act(t, path, alerttest.Flood, true), 0)
	expect("an alert after its cancel", act(t, path, alerttest.Edited(">A<", ">Late<"), true), 0)

	other := act(t, path, alerttest.Edited(">A<", ">D<"), true).Parts[0].ID()
	expect("an update that has expired", act(t, path, strings.Replace(alerttest.Following("E", "Update", "D"), "14:00:00", "13:00:00", 1), true), 0, other)
}

// ledgerOfVersion1 has the message flood, as 4371/0x4010.
const ledgerOfVersion1 = `{"version":1,"messages":[{"sender":"s","identifier":"A","sent":"2026-03-11T12:00:00Z","actual":true,"until":"2026-04-10T13:00:00Z",` +
	`"warnings":[{"identifier":4371,"serial":16400,"contents":"00","areas":["00"]}]}]}`

func TestLedgerOfVersion1OpensAndADamagedOneIsKept(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ledger")
	check(t, os.WriteFile(path, []byte(ledgerOfVersion1), 0o600))
	if got := fmt.Sprint(stops(act(t, path, alerttest.Following("C", "Cancel", "A"), true))); got != "[4371/0x4010]" {
		t.Errorf("got %s", got)
	}
	check(t, os.WriteFile(path, []byte(ledgerOfVersion1[:50]), 0o600))
	book, err := desk.OpenLedger(path)
	if err == nil || book.Save(path) != nil {
		t.Fatal("the damage went unnoticed, or the ledger is not saved")
	}
	if kept, _ := filepath.Glob(path + ".damaged-*"); len(kept) != 1 {
		t.Errorf("kept %v", kept)
	}
}
