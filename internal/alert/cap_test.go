package alert_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

var (
	home = pws.PLMN{0x00, 0xf1, 0x10}
	noon = time.Date(2026, 3, 11, 12, 0, 0, 0, time.UTC)
)

// site has cell 1 at 48°N 11°E, cell 2 a degree to the north, and cell 3 with no coverage.
func site() alert.Site {
	var du pws.DU
	for nci := range uint64(3) {
		du.Cells = append(du.Cells, pws.ServedCell{Cell: pws.NewCell(home, 1+nci), TAIs: []pws.TAI{{PLMN: home, TAC: 1}}})
	}
	cell := func(i int) []pws.Cell { return []pws.Cell{du.Cells[i].Cell} }
	places := [3][]alert.Place{{{Name: "Tank farm", Cells: cell(0)}, {Name: "Quay", Cells: cell(1)}, {Name: "SAME=024031", Cells: cell(2)}, {Name: "SAME=024033", Cells: cell(0)}}, nil, {{Name: "Quay", Cells: cell(2)}, {Name: "Mast", Cells: cell(2)}}}
	prepared := []alert.Prepared{
		{Name: "evacuate", Kind: "extreme", Duration: 2 * time.Hour, Areas: []string{"Tank farm"}, Texts: []alert.Text{{Language: "nl", Text: "Verlaat het terrein."}, {Language: "en", Text: "Leave the site."}, {Language: "de", Text: "Gelände verlassen."}}},
		{Name: "all-clear", Kind: "public-safety", Duration: 10 * time.Minute, Texts: []alert.Text{{Language: "en", Text: "All clear."}}},
	}
	return alert.Site{PLMN: home, Prepared: prepared, Places: func() [3][]alert.Place { return places }, DUs: func() []pws.DU { return []pws.DU{du} }, Coverage: func(cell pws.Cell) *geo.Circle {
		return map[uint64]*geo.Circle{1: {Lat: 48, Lon: 11, Radius: 2000}, 2: {Lat: 49, Lon: 11, Radius: 2000}}[cell.NCI()]
	}}
}

const (
	polygon = "<polygon>47.9,10.9 48.1,10.9 48.1,11.1 47.9,10.9</polygon>"
	info    = `<info><language>en-US</language><event>Flood</event><urgency>Immediate</urgency><severity>Extreme</severity><certainty>Observed</certainty>
<expires>2026-03-11T14:00:00+01:00</expires><headline>River flood</headline><instruction>Go
  uphill.</instruction><area><areaDesc>Valley</areaDesc>` + polygon + `</area></info>`
	flood = `<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>A</identifier><sender>s</sender><sent>2026-03-11T12:00:00-00:00</sent>
<status>Actual</status><msgType>Alert</msgType><scope>Public</scope>` + info + `</alert>`
)

func edited(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(flood) }

func withParameter(name, value string) string {
	return edited("<area>", "<parameter><valueName>"+name+"</valueName><value>"+value+"</value></parameter><area>")
}

func geocode(name, value string) string {
	return "<geocode><valueName>" + name + "</valueName><value>" + value + "</value></geocode>"
}

func described(text string) string {
	return edited("<area>", "<description>"+text+"</description><area>")
}

func withInfo(pairs ...string) string {
	return edited("</alert>", strings.NewReplacer(pairs...).Replace(info)+"</alert>")
}

func order(book *alert.Book, text string, spec alert.Spec) (*alert.Order, error) {
	m, err := capxml.Read([]byte(text))
	if err != nil {
		return nil, err
	}
	return book.OrderAlone(context.Background(), alert.Request{Spec: spec, Message: m}, site(), noon)
}

// summary reads like `4371 0x01 30×120 "Flood" [1] 24; note`: the identifier, the coding, the
// schedule, the text, the cells and the octets of coordinates.
func summary(o *alert.Order, err error) string {
	if err != nil {
		return "refused: " + err.Error()
	}
	var parts []string
	for _, d := range o.Drafts {
		w, cells := d.Warning, []uint64{}
		for _, cell := range d.Area.Cells {
			cells = append(cells, cell.NCI())
		}
		text, _ := translate.Text(&w)
		parts = append(parts, fmt.Sprintf("%d 0x%02x %d×%d %q %d %d", w.ID.Identifier, *w.Coding, w.Period, w.Count, text, cells, len(w.Coordinates)))
	}
	return strings.Join(append(parts, o.AllNotes()...), "; ")
}

func TestCAPMessageBecomesWarningsOrIsRefusedWithItsCause(t *testing.T) {
	const usual = ` 0x01 30×120 "River flood\nGo uphill." [1] 24`
	const both = "<polygon>47,10 50,10 50,12 47,12</polygon>"
	hole := geocode("EXCLUDE_POLYGON", "47.9,10.9 48.1,10.9 48.1,11.1 47.9,11.1")
	named, long := alert.Spec{Area: alert.Area{Cells: alert.List{"2"}}}, strings.Repeat("x", 1400)
	for _, c := range []struct {
		text string
		spec alert.Spec
		want string
	}{
		{text: flood, want: "4371" + usual},
		{text: edited("Observed", "Very Likely"), want: "4372" + usual},
		{text: edited("Immediate", "Expected"), want: "4373" + usual},
		{text: edited("Extreme", "Severe"), want: "4375" + usual},
		{text: edited("Extreme", "Severe", "Immediate", "Expected", "Observed", "Likely"), want: "4378" + usual},
		{text: edited("Extreme", "Moderate"), want: `refused: en-US: no identifier is for severity "Moderate"`},
		{text: edited("Extreme", "Moderate"), spec: alert.Spec{Kind: "public-safety"}, want: "4396" + usual},
		{text: withParameter("WEAHandling", "Amber"), want: "4379" + usual},
		{text: strings.Replace(withParameter("WEAHandling", "Presidential"), "Actual", "Test", 1), want: "4380" + usual},
		{text: strings.Replace(withParameter("WEAHandling", "Earthquake"), "Extreme", "Moderate", 1), want: "4371" + usual},
		{text: edited("<event>Flood", "<event>RMT"), want: "4380" + usual},
		{text: edited("<area>", "<eventCode><valueName>SAME</valueName><value>RWT</value></eventCode><area>"), want: "4380" + usual},
		{text: edited("<event>Flood", "<event>RMT"), spec: alert.Spec{Kind: "extreme"}, want: "never becomes 4371"},
		{text: edited("Actual", "Exercise"), want: "4381" + usual},
		{text: edited("Actual", "Test"), spec: alert.Spec{Kind: "extreme"}, want: "never becomes 4371"},

		{text: withInfo("en-US", "es-US", "River flood", "Crecida"), want: "4371" + usual + `; 4384 0x04 30×120 "Crecida`},
		{text: withInfo("en-US", "es-US"), spec: alert.Spec{Language: "es"}, want: `4371 0x04 30×120 "River flood\nGo uphill." [1] 24; 4384 0x01`},
		{text: withInfo("en-US", "es-US"), spec: alert.Spec{Kind: "tsunami"}, want: "the part in es-US is left out"},
		{text: withInfo("en-US", "en-GB", "River", "Stream"), want: "4371" + usual + "; the part in en-GB is left out"},
		{text: withInfo("en-US", "en-GB", "River", "Stream", polygon, both), want: "4371" + usual + `; 4371 0x01 30×120 "Stream flood\nGo uphill." [2] 24`},
		{text: withInfo("en-US", "es", polygon, both), want: `; 4371 0x04 30×120 "River flood\nGo uphill." [2] 24; 4384 0x04 30×120 "River flood\nGo uphill." [1] 24`},
		{text: withInfo("en-US", "es", "River", long), want: "4371" + usual + "; the part in es is left out"},
		{text: withInfo("Immediate", "Past", "Extreme", "Minor", polygon, both), want: "4371" + usual + "; the part in en-US is left out: it says that the danger has ended"},
		{text: withInfo(polygon, "<circle>49,11 1</circle>"), want: `uphill." [1 2] 34`},

		{text: withParameter("CMAMtext", "Short"), want: `"Short"`},
		{text: strings.Replace(withParameter("CMAMtext", "Short"), "<area>", "<parameter><value>Long</value><valueName>cmamlongtext</valueName></parameter><area>", 1), want: `"Long"`},
		{text: withParameter("CMAMtext", "Cafe\u0301"), want: `0x01 30×120 "Café"`},
		{text: withParameter("layer:SOREM:2.0:WirelessText", "Get&lt;br&gt;out"), want: `"Get\nout"`},
		{text: described("The dam has failed."), want: `"River flood\nThe dam has failed.\nGo uphill."`},
		{text: described("River flood"), want: usual},
		{text: described(long), want: usual + "; the description in en-US is left out"},
		{text: strings.Replace(described("Dam"), "uphill", long, 1), want: `"River flood\nDam" [1] 24; the instruction in en-US is left out`},
		{text: edited("instruction>", "description>", "uphill.", long[:1390]), want: `xx" [1] 24; the headline in en-US is left out`},
		{text: edited("<headline>River flood</headline>", ""), want: `"Flood\nGo uphill."`},
		{text: edited("headline>", "description>"), want: usual},
		{text: described("It’s “high”"), want: `\nIt’s “high”\n`},
		{text: described("It’s “high” – " + long[:660]), want: `\nIt's \"high\" - xx`},
		{text: edited("uphill", long), want: `"River flood" [1] 24; the instruction in en-US is left out`},
		{text: edited("River", long), want: "refused: en-US: the text of 1406 characters"},

		{text: edited("14:00:00", "13:00:20"), want: " 20×1 "},
		{text: flood, spec: alert.Spec{Period: new(uint32(7)), Count: new(uint16(0))}, want: " 7×514 "},
		{text: edited("14:00:00", "13:00:00"), want: "refused: it has expired"},
		{text: edited("<expires>", "<effective>2026-03-11T12:10:00Z</effective><expires>"), want: "refused: it is not yet effective"},
		{text: edited("Public", "Restricted"), want: "not Public"},
		{text: edited("Actual", "Draft"), want: `refused: its status is "Draft"`},
		{text: withParameter("BLOCKCHANNEL", "CMAS"), want: "refused: it is blocked"},
		{text: withParameter("layer:SOREM:2.0:WirelessImmediate", "No"), want: "refused: it is not for phones"},
		{text: withParameter("layer:SOREM:2.0:WirelessImmediate", "Yes"), want: "4371" + usual},
		{text: edited("<area>", "<responseType>AllClear</responseType><area>"), want: "refused: it says that the danger has ended"},
		{text: edited("14:00:00+01:00", "soon"), want: "refused: <expires> has"},
		{text: withParameter("BLOCKCHANNEL", "EAS"), want: "4371" + usual},

		{text: edited(polygon, "<polygon/><geocode/>"), want: `refused: en-US: its area "Valley" has no shape`},
		{text: edited(polygon, "<geocode/>"), spec: named, want: `uphill." [2] 0; the area "Valley" has no shape`},
		{text: edited("</area>", "</area><area><areaDesc>Hills</areaDesc>"+geocode("SAME", "9")+"</area>"), want: usual + `; areas that no shape and no geocode could place: 1, such as ["Hills"]`},
		{text: edited(polygon, geocode("same", "024031")), want: `uphill." [3] 0`},
		{text: edited(polygon, geocode("SAME", "9")), want: "no cell has a geocode of it, such as SAME=9"},
		{text: edited(polygon, polygon+geocode("SAME", "024031")), want: `uphill." [1 3] 0; geocodes have added cells`},
		{text: edited(polygon, polygon+geocode("SAME", "024033")), want: usual},
		{text: edited(polygon, "<polygon> </polygon><polygon>1,1 1,2 1,1</polygon>"+polygon), want: usual},
		{text: edited(polygon, both+hole), want: `uphill." [2] 24; coordinates cannot have holes`},
		{text: edited(polygon, both+"</area><area>"+hole), want: `uphill." [2] 24`},
		{text: edited(polygon, both+hole+"</area><area><circle>48,11 1</circle>"), want: `uphill." [1 2] 34`},
		{text: edited(polygon, both+geocode("EXCLUDE_POLYGON", "47.999,10.999 48.001,10.999 48,11.001")), want: `uphill." [1 2] 24`},
		{text: withParameter("DBGFBYPASS", "TRUE"), want: `uphill." [1] 0; it has DBGFBYPASS`},
		{text: withParameter("DBGFBYPASS", "FALSE"), want: usual},
		{text: edited(polygon, "<polygon>"+strings.Repeat("48,11 48,12 49,11 ", geo.MaxPoints/3+1)+"</polygon>"), want: "more than 200000 points"},
		{text: edited("<area><areaDesc>Valley</areaDesc>"+polygon+"</area>", ""), want: "refused: en-US: its area"},
		{text: flood, spec: named, want: `uphill." [2] 24`},
		{text: edited(" 47.9,10.9<", "<"), want: `uphill." [1] 19`},
		{text: edited(polygon, "<circle>49.01,11 0</circle>"), want: `uphill." [2] 0; a circle of radius 0`},
		{text: edited(polygon, "<circle>-49,11 5</circle>"), want: `uphill." [] 10; the shapes touch no cell`},
	} {
		if got := summary(order(alert.NewBook(), c.text, c.spec)); !strings.Contains(got, c.want) {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}
}

func TestProfileChoosesTheTextAndTheKind(t *testing.T) {
	at := site()
	at.CAP = alert.Profile{Text: []alert.Element{alert.Description}, Kinds: []alert.Rule{
		{ResponseType: []string{"allclear"}, Kind: "public-safety"},
		{Severity: []string{"moderate", "minor"}, Event: []string{"FLOOD"}, Kind: "severe"},
		{Parameter: []string{"level=red"}, Kind: "amber"},
		{Kind: "presidential"},
	}}
	for text, want := range map[string]string{
		described("Dam"):           `4370 0x01 30×120 "Dam"`,
		flood:                      `"River flood\nGo uphill." [1] 24; the part in en-US has none of the elements of cap.text`,
		edited("Extreme", "Minor"): "4373 ",
		edited("Extreme", "Minor", "<event>Flood", "<event>Fire"): "4370 ",
		withParameter("Level", "Red"):                             "4379 ",
		edited("Actual", "Test"):                                  "4380 ",
		edited("Actual", "Exercise"):                              "4381 ",
		edited("<event>Flood", "<event>RWT"):                      "4380 ",
		withParameter("WEAHandling", "WEA Test"):                  "4398 ",
		edited("Immediate", "Past"):                               "the danger has ended",
		edited("Immediate", "Past", "<area>", "<responseType>AllClear</responseType><area>"): "4396 ",
	} {
		m, err := capxml.Read([]byte(text))
		check(t, err)
		if got := summary(alert.NewBook().OrderAlone(t.Context(), alert.Request{Message: m}, at, noon)); !strings.Contains(got, want) {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestPlanningStopsWhenNobodyWaits(t *testing.T) {
	m, err := capxml.Read([]byte(flood))
	check(t, err)
	ctx, leave := context.WithCancel(t.Context())
	at, looked := site(), site().Coverage
	at.Coverage = func(cell pws.Cell) *geo.Circle { leave(); return looked(cell) }
	if _, err := alert.NewBook().OrderAlone(ctx, alert.Request{Message: m}, at, noon); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// following returns a message of a type that refers to others.
func following(identifier, messageType string, references ...string) string {
	return edited(">A<", ">"+identifier+"<", "<msgType>Alert</msgType>",
		"<msgType>"+messageType+"</msgType><references>s,"+strings.Join(references, ",2026-03-11T13:00:00+01:00 s,")+",2026-03-11T13:00:00+01:00</references>")
}

// act carries a message out with a book that is read from its file. Without finish, its sender dies midway.
func act(t *testing.T, path, text string, finish bool) *alert.Order {
	t.Helper()
	book, err := alert.OpenLedger(path, noon)
	check(t, err)
	o, err := order(book, text, alert.Spec{})
	check(t, err)
	check(t, book.Apply(o.Changes()))
	if finish && len(o.Drafts) > 0 {
		check(t, book.Apply(book.NoteReached(o.Alert)))
	}
	check(t, book.Save(path))
	return o
}

func stops(o *alert.Order) (ids []pws.WarningID) {
	for _, stop := range o.Stops {
		ids = append(ids, stop.ID)
	}
	return ids
}

func TestLaterMessagesActOnWhatTheyReferTo(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ledger")
	expect := func(what string, o *alert.Order, drafts int, cancels ...pws.WarningID) {
		t.Helper()
		if len(o.Drafts) != drafts || !slices.Equal(stops(o), cancels) {
			t.Fatalf("%s: %d warnings, and cancels of %v", what, len(o.Drafts), stops(o))
		}
	}
	first := act(t, path, flood, false).Drafts[0].Warning.ID
	if again := act(t, path, flood, true).Drafts[0].Warning.ID; again != first {
		t.Errorf("after a crash it is sent as %v, not %v", again, first)
	}
	correction := strings.Replace(following("B", "Update", "A"), "uphill", "inland", 1)
	update := act(t, path, correction, false)
	expect("an update", update, 1, first)
	expect("the update after a crash", act(t, path, correction, true), 1, first)
	expect("the update again", act(t, path, correction, true), 1)

	book, _ := alert.OpenLedger(path, noon)
	if o, err := order(book, strings.Replace(following("T", "Cancel", "B"), "Actual", "Test", 1), alert.Spec{}); err != nil || o.Guard(false) == nil {
		t.Errorf("a test may cancel a real alert: %v", err)
	}
	expect("a cancel of the first", act(t, path, following("C", "Cancel", "A", "Late"), true), 0, update.Drafts[0].Warning.ID)
	expect("the first again", act(t, path, flood, true), 0)
	expect("an alert after its cancel", act(t, path, edited(">A<", ">Late<"), true), 0)

	other := act(t, path, edited(">A<", ">D<"), true).Drafts[0].Warning.ID
	expect("an update that has expired", act(t, path, strings.Replace(following("E", "Update", "D"), "14:00:00", "13:00:00", 1), true), 0, other)
}

// ledgerOfVersion1 has the message flood, as 4371/0x4010.
const ledgerOfVersion1 = `{"version":1,"messages":[{"sender":"s","identifier":"A","sent":"2026-03-11T12:00:00Z","actual":true,"until":"2026-04-10T13:00:00Z",` +
	`"warnings":[{"identifier":4371,"serial":16400,"contents":"00","areas":["00"]}]}]}`

func TestLedgerOfVersion1OpensAndADamagedOneIsKept(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ledger")
	check(t, os.WriteFile(path, []byte(ledgerOfVersion1), 0o600))
	if got := fmt.Sprint(stops(act(t, path, following("C", "Cancel", "A"), true))); got != "[4371/0x4010]" {
		t.Errorf("got %s", got)
	}
	check(t, os.WriteFile(path, []byte(ledgerOfVersion1[:50]), 0o600))
	book, err := alert.OpenLedger(path, noon)
	if err == nil || book.Save(path) != nil {
		t.Fatal("the damage went unnoticed, or the ledger is not saved")
	}
	if kept, _ := filepath.Glob(path + ".damaged-*"); len(kept) != 1 {
		t.Errorf("kept %v", kept)
	}
}

func FuzzCAP(f *testing.F) {
	for _, seed := range []string{flood, withInfo("en-US", "ja", polygon, "<circle>49,11 1</circle>"), following("B", "Update", "A"), withParameter("CMAMtext", "&nbsp;é")} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		o, err := order(alert.NewBook(), text, alert.Spec{})
		for i := 0; err == nil && i < len(o.Drafts); i++ {
			d := &o.Drafts[i]
			if d.Area.All || !cbs.KindOf(d.Warning.ID.Identifier).Test && cbs.KindOf(d.Warning.ID.Identifier).Name != "exercise" && o.Guard(false) == nil {
				t.Fatalf("%v goes to every cell, or is real and unguarded", d.Warning.ID)
			}
			if _, err := ngap.Encode(&d.WriteReplaceWarningRequest); err != nil && !d.Nowhere() {
				t.Fatal(err)
			}
		}
	})
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
