package desk_test

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/alerttest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/store"
)

// The files of testdata are never written again. The desk of d59081e wrote version4.db at noon:
//
//   - A1 is the prepared evacuation with a period of 300 s, corrected into Dutch and Japanese with the request ID "second".
//   - A2 has the serial number 0x4440 and no end. It was sent to cell 2, and then extended to cell 3.
//   - A3 is a CAP message that says "River flood" in cells 1 and 2, and "Stay indoors" in cell 2. The first was cancelled in cell 1.
//   - A4 is a test that has been stopped, and a Cancel has come for the message "Late", which has not.
//
// version4-intent.db is the same a minute later, when a further correction of A1 had been saved and not yet sent.
// That release ended the correction with its last whole period, at 13:56.
// version5.db is what the first release of version 5 made of version4.db.

// inOfficeWith starts a desk on a file of testdata, two minutes after noon.
func inOfficeWith(t *testing.T, file string, play func(*office)) {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		t.Skip("a bbolt file has its machine's byte order, and this one is little-endian")
	}
	data, err := os.ReadFile(filepath.Join("testdata", file))
	check(t, err)
	path := filepath.Join(t.TempDir(), file)
	check(t, os.WriteFile(path, data, 0o600))
	opened, err := store.Open(path)
	check(t, err)
	stored, err := opened.Load()
	check(t, err)
	check(t, opened.Close())
	inOffice(t, func(o *office) {
		o.close()
		time.Sleep(2 * time.Minute)
		o.disk = &disk{State: testenv.NewState()}
		o.disk.Apply(stored)
		o.open()
		play(o)
	})
}

// listing reads like "A1 live until 14:00: 4371/0x6d21 [1]", with the numbers of each part's cells.
func (o *office) listing() string {
	var lines []string
	for _, a := range slices.Backward(o.Alerts()) {
		line := fmt.Sprintf("%s %s until %s:", a.Name, a.State, a.End().UTC().Format("15:04"))
		for _, p := range a.Parts {
			line += fmt.Sprint(" ", p.ID(), " ", numbersOf(p.Place.Cells()))
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n")
}

func numbersOf(cells []pws.Cell) (numbers []uint64) {
	for _, cell := range cells {
		numbers = append(numbers, cell.NCI())
	}
	return numbers
}

func TestStoredAlertsKeepTheirNamesNumbersCellsAndEnds(t *testing.T) {
	const want = `A1 live until 14:00: 4371/0x6d21 [1] 4384/0x6d21 [1]
A2 live until 00:00: 4373/0x4440 [2 3]
A3 live until 13:00: 4371/0x6d31 [2] 4371/0x6d41 [2]
A4 stopped until 12:05: 4380/0x6d01 [1 2 3]`
	for _, file := range []string{"version4.db", "version5.db"} {
		inOfficeWith(t, file, func(o *office) {
			o.restart(false)
			for _, name := range []string{"A1", "A2", "A3"} {
				if again := o.warn(alert.Spec{Update: name}); again.Action != alert.Again || len(again.Batch.Stops) > 0 {
					t.Errorf("%s: sending %s again is a %s", file, name, again.Action)
				}
			}
			if got := o.listing(); got != want {
				t.Errorf("%s has\n%s", file, got)
			}
			o.expectOnAir("Noordpoort", "北門へ")
		})
	}
}

func TestStoredAlertsAreCorrectedRetriedAndUpdatedAsBefore(t *testing.T) {
	for _, file := range []string{"version4.db", "version5.db"} {
		inOfficeWith(t, file, func(o *office) {
			texts := []alert.Text{{Language: "nl", Text: "Noordpoort."}, {Language: "ja", Text: "北門へ"}}
			retried := o.send(alert.Request{Spec: alert.Spec{Update: "A1", Texts: texts}, Key: "second"})
			corrected := o.warn(alert.Spec{Update: "A1", Text: "South gate."})
			extended := o.warn(alert.Spec{Update: "A2", Text: "Less smoke"})
			late := o.sendCAP(alerttest.Edited(">A<", ">Late<"))
			cancelled := o.sendCAP(alerttest.Following("D", "Cancel", "A"))
			got := fmt.Sprintln(retried.Action, corrected.Batch.Writes[0].Request.Warning.Period, corrected.Parts[0].ID(),
				numbersOf(extended.Parts[0].Starts.Cells), late.Action, cancelled.Alert.Name, o.warn(alert.Spec{Area: in("Quay")}).Alert.Name)
			if want := "again 300 4371/0x6d51 [2 3] none A3 A5\n"; got != want {
				t.Errorf("%s: got %swant %s", file, got, want)
			}
			o.expectOnAir("South gate")
		})
	}
}

func TestCorrectionThatVersion4HadSavedAndNotSentIsCarriedOut(t *testing.T) {
	inOfficeWith(t, "version4-intent.db", func(o *office) {
		o.expectOnAir("4371/0x6d51")
		o.restart(true)
		o.expectOnAir("South gate")
		if first, _, _ := strings.Cut(o.listing(), "\n"); first != "A1 live until 13:56: 4371/0x6d51 [1]" {
			t.Errorf("got %s", first)
		}
	})
}
