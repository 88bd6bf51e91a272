package report

import (
	"encoding/json"
	"fmt"
	"reflect"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// writtenLine is an entry as the journal writes it, with every field that the decoder scans.
func writtenLine(t testing.TB) []byte {
	home := pws.PLMN{0x00, 0xf1, 0x10}
	abroad := pws.PLMN{0x13, 0x00, 0x14}
	runs := view.Runs{pws.NewCell(home, 9), pws.NewCell(home, 10), pws.NewCell(home, 12), pws.NewCell(abroad, pws.MaxNCI)}
	line, err := json.Marshal(view.Entry{
		Time: time.Date(2026, 3, 11, 12, 0, 0, 0, time.UTC), Event: "write", Note: `,"dus":[`,
		DUs: []view.EntryOnDU{
			{ID: 1, Runs: runs, Name: `"R&D" \`, Names: []string{"Kai Süd", ""}, AfterMS: -0.25, Broadcasts: []uint16{0, 65535}},
			{ID: 20, Confirmed: runs.Texts(), Missed: runs[:1].Texts(), Cells: runs[3:].Texts(), Reason: fanout.Timeout, Unreliable: true, AnsweredMS: 10},
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	return line
}

// checkScan fails unless the decoder declines a line, or reads it as encoding/json does.
func checkScan(t *testing.T, d *decoder, line []byte) bool {
	t.Helper()
	got, scanned := d.scan(line)
	if !scanned {
		return false
	}
	want := new(entry)
	err := json.Unmarshal(line, want)
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("%s\n got %+v\nwant %+v (%v)", line, got, want, err)
	}
	return true
}

func TestDecoderAgreesWithEncodingJSONWhateverIsDamaged(t *testing.T) {
	line := writtenLine(t)
	var d decoder
	if !checkScan(t, &d, line) {
		t.Fatalf("the decoder leaves %s to encoding/json", line)
	}
	for i := range line {
		checkScan(t, &d, line[:i])
		for _, damage := range []string{"", "0", "f", "F", "-", ".", ",", `"`, `\`, "]", "}", " ", "\x01", "\xff"} {
			checkScan(t, &d, fmt.Appendf(nil, "%s%s%s", line[:i], damage, line[i+1:]))
			checkScan(t, &d, fmt.Appendf(nil, "%s%s%s", line[:i], damage, line[i:]))
		}
	}
}

func FuzzDecoder(f *testing.F) {
	f.Add(writtenLine(f))
	f.Fuzz(func(t *testing.T, line []byte) { checkScan(t, new(decoder), line) })
}
