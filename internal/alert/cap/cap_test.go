package cap_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/cap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/alerttest"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func withParameter(name, value string) string {
	return alerttest.Edited("<area>", "<parameter><valueName>"+name+"</valueName><value>"+value+"</value></parameter><area>")
}

func geocode(name, value string) string {
	return "<geocode><valueName>" + name + "</valueName><value>" + value + "</value></geocode>"
}

func described(text string) string {
	return alerttest.Edited("<area>", "<description>"+text+"</description><area>")
}

func withInfo(pairs ...string) string {
	return alerttest.Edited("</alert>", strings.NewReplacer(pairs...).Replace(alerttest.Info)+"</alert>")
}

func changeOf(text string, spec alert.Spec) (*alert.Change, error) {
	m, err := capxml.Read([]byte(text))
	if err != nil {
		return nil, err
	}
	return desk.NewOffline().Change(context.Background(), alert.Request{Spec: spec, Message: m, AsOf: alerttest.Noon, Real: m.Status == "actual"}, alerttest.Site())
}

func TestCAPMessageBecomesWarningsOrIsRefusedWithItsCause(t *testing.T) {
	const usual = ` 0x01 30×120 "River flood\nGo uphill." [1] 24`
	const both = "<polygon>47,10 50,10 50,12 47,12</polygon>"
	const noWarning = "<info><event>None</event><urgency>Immediate</urgency><severity>Minor</severity><certainty>Unlikely</certainty></info>"
	hole := geocode("EXCLUDE_POLYGON", "47.9,10.9 48.1,10.9 48.1,11.1 47.9,11.1")
	named := alert.Spec{Area: alert.Area{Cells: alert.List{"2"}}}
	long := strings.Repeat("x", 1400)
	for _, c := range []struct {
		text string
		spec alert.Spec
		want string
	}{
		{text: alerttest.Flood, want: "4371" + usual},
		{text: alerttest.Edited("Observed", "Very Likely"), want: "4372" + usual},
		{text: alerttest.Edited("Immediate", "Expected"), want: "4373" + usual},
		{text: alerttest.Edited("Extreme", "Severe"), want: "4375" + usual},
		{text: alerttest.Edited("Extreme", "Severe", "Immediate", "Expected", "Observed", "Likely"), want: "4378" + usual},
		{text: alerttest.Edited("Extreme", "Moderate"), want: `refused: en-US: no identifier is for severity "Moderate"`},
		{text: alerttest.Edited("Extreme", "Moderate"), spec: alert.Spec{Kind: "public-safety"}, want: "4396" + usual},
		{text: withParameter("WEAHandling", "Amber"), want: "4379" + usual},
		{text: strings.Replace(withParameter("WEAHandling", "Presidential"), "Actual", "Test", 1), want: "4380" + usual},
		{text: strings.Replace(withParameter("WEAHandling", "Earthquake"), "Extreme", "Moderate", 1), want: "4371" + usual},
		{text: alerttest.Edited("<event>Flood", "<event>RMT"), want: "4380" + usual},
		{text: alerttest.Edited("<area>", "<eventCode><valueName>SAME</valueName><value>RWT</value></eventCode><area>"), want: "4380" + usual},
		{text: alerttest.Edited("<event>Flood", "<event>RMT"), spec: alert.Spec{Kind: "extreme"}, want: "never becomes 4371"},
		{text: alerttest.Edited("Actual", "Exercise"), want: "4381" + usual},
		{text: alerttest.Edited("Actual", "Test"), spec: alert.Spec{Kind: "extreme"}, want: "never becomes 4371"},

		{text: withInfo("en-US", "es-US", "River flood", "Crecida"), want: "4371" + usual + `; 4384 0x04 30×120 "Crecida`},
		{text: withInfo("en-US", "es-US"), spec: alert.Spec{Language: "es"}, want: `4371 0x04 30×120 "River flood\nGo uphill." [1] 24; 4384 0x01`},
		{text: withInfo("en-US", "es-US"), spec: alert.Spec{Kind: "tsunami"}, want: "the part in es-US is left out"},
		{text: withInfo("en-US", "en-GB", "River", "Stream"), want: "4371" + usual + "; the part in en-GB is left out"},
		{text: withInfo("en-US", "en-GB", "River", "Stream", alerttest.Polygon, both), want: "4371" + usual + `; 4371 0x01 30×120 "Stream flood\nGo uphill." [2] 24`},
		{text: withInfo("en-US", "es", alerttest.Polygon, both), want: `; 4371 0x04 30×120 "River flood\nGo uphill." [2] 24; 4384 0x04 30×120 "River flood\nGo uphill." [1] 24`},
		{text: withInfo("en-US", "es", "River", long), want: "4371" + usual + "; the part in es is left out"},
		{text: withInfo("Immediate", "Past", "Extreme", "Minor", alerttest.Polygon, both), want: "4371" + usual + "; the part in en-US is left out: it says that the danger has ended"},
		{text: withInfo(alerttest.Polygon, "<circle>49,11 1</circle>"), want: `uphill." [1 2] 34`},

		{text: withInfo("Extreme", "Moderate", alerttest.Polygon, both), want: "4371" + usual + "; the part in en-US is left out: no identifier"},
		{text: withInfo("en-US", "es", alerttest.Polygon, geocode("SAME", "9")), want: "4371" + usual + `; the part in es is left out: its area "Valley"`},
		{text: withInfo("en-US", "es", "14:00:00+01:00", "soon"), want: "4371" + usual + "; the part in es is left out: <expires> has"},
		{text: alerttest.Edited("<info>", strings.Repeat(noWarning, 999)+"<info>"), want: "4371" + usual + "; 999 parts are left out"},
		{text: alerttest.Edited("<info>", strings.Repeat(noWarning, 1000)+"<info>"), want: "more than 1000 <info>"},
		{text: alerttest.Edited("Observed", "Unlikely"), spec: alert.Spec{Kind: "severe"}, want: "refused: its certainty is Unlikely"},
		{text: alerttest.Edited("<event>Flood", "<event>CAE"), want: "4379" + usual},
		{text: alerttest.Edited("<area>", "<eventCode><valueName>SAME</valueName><value>CAE</value></eventCode><area>"), want: "4379" + usual},

		{text: described("The dam has failed. Leave for St. Anna by " + long), want: `"River flood\nThe dam has failed.\nGo uphill." [1] 24; the description in en-US is cut`},
		{text: described("The dam has failed. It was on 3. May at ca. Noon on U.S. Route " + long), want: `\nThe dam has failed.\nGo uphill."`},
		{text: described("He said: “Leave!” Then " + long), want: `\nHe said: “Leave!”\nGo uphill."`},
		{text: described("ダムが決壊しました。" + long), want: `\nダムが決壊しました。\nGo uphill."`},
		{text: described("Closed:\n- Bridge\n- " + long), want: `\nClosed:\n- Bridge\nGo uphill."`},
		{text: described("RIVER FLOOD. The dam has failed."), want: `120 "RIVER FLOOD. The dam has failed.\nGo uphill."`},
		{text: described("River flooding"), want: `"River flood\nRiver flooding\n`},
		{text: described("<level><gauge>7</gauge></level>"), want: usual + "; the description in en-US is left out: it is data"},
		{text: withParameter("CMAMtext", "Short"), want: `"Short"`},
		{text: strings.Replace(withParameter("CMAMtext", "Short"), "<area>", "<parameter><value>Long</value><valueName>cmamlongtext</valueName></parameter><area>", 1), want: `"Long"`},
		{text: withParameter("CMAMtext", "Cafe\u0301"), want: `0x01 30×120 "Café"`},
		{text: withParameter("layer:SOREM:2.0:WirelessText", "Get&lt;br&gt;out"), want: `"Get\nout"`},
		{text: described("The dam has failed."), want: `"River flood\nThe dam has failed.\nGo uphill."`},
		{text: described("River flood"), want: usual},
		{text: described(long), want: usual + "; the description in en-US is left out"},
		{text: strings.Replace(described("Dam"), "uphill", long, 1), want: `"River flood\nDam" [1] 24; the instruction in en-US is left out`},
		{text: alerttest.Edited("instruction>", "description>", "uphill.", long[:1390]), want: `xx" [1] 24; the headline in en-US is left out`},
		{text: alerttest.Edited("<headline>River flood</headline>", ""), want: `"Flood\nGo uphill."`},
		{text: alerttest.Edited("headline>", "description>"), want: usual},
		{text: described("It’s “high”"), want: `\nIt’s “high”\n`},
		{text: described("It’s “high” – " + long[:660]), want: `\nIt's \"high\" - xx`},
		{text: alerttest.Edited("uphill", long), want: `"River flood" [1] 24; the instruction in en-US is left out`},
		{text: alerttest.Edited("River", long), want: "refused: en-US: the text of 1406 characters"},

		{text: alerttest.Edited("14:00:00", "13:00:20"), want: " 20×1 "},
		{text: alerttest.Flood, spec: alert.Spec{Period: new(uint32(7)), Count: new(uint16(0))}, want: " 7×515 "},
		{text: alerttest.Edited("12:00:00-", "11:00:00-", "14:00:00", "13:00:00"), want: "refused: it has expired"},
		{text: alerttest.Edited("14:00:00", "13:00:00"), want: " 30×10 "},
		{text: strings.Replace(alerttest.Following("B", "Update", "A"), "14:00:00", "13:00:00", 1), want: "refused: it has expired"},
		{text: withInfo("en-US", "es", "<expires>2026-03-11T14:00:00+01:00</expires>", ""), want: "; 4384 0x04 30×120 "},
		{text: alerttest.Edited("<expires>", "<onset>2026-03-13T13:00:00+01:00</onset><expires>"), want: `the onset of "Flood" is 48 hours away, at 2026-03-13 13:00,`},
		{text: alerttest.Edited("<expires>", "<effective>2026-03-11T12:10:00Z</effective><expires>"), want: "refused: it is not yet effective"},
		{text: alerttest.Edited("Public", "Restricted"), want: "not Public"},
		{text: alerttest.Edited("Actual", "Draft"), want: `refused: its status is "Draft"`},
		{text: withParameter("BLOCKCHANNEL", "CMAS"), want: "refused: it is blocked"},
		{text: withParameter("layer:SOREM:2.0:WirelessImmediate", "No"), want: "refused: it is not for phones"},
		{text: withParameter("layer:SOREM:2.0:WirelessImmediate", "Yes"), want: "4371" + usual},
		{text: alerttest.Edited("<area>", "<responseType>AllClear</responseType><area>"), want: "refused: it says that the danger has ended"},
		{text: alerttest.Edited("14:00:00+01:00", "soon"), want: "refused: <expires> has"},
		{text: withParameter("BLOCKCHANNEL", "EAS"), want: "4371" + usual},

		{text: alerttest.Edited(alerttest.Polygon, "<polygon/><geocode/>"), want: `refused: en-US: its area "Valley" has no shape`},
		{text: alerttest.Edited(alerttest.Polygon, "<geocode/>"), spec: named, want: `uphill." [2] 0; the area "Valley" has no shape`},
		{text: alerttest.Edited("</area>", "</area><area><areaDesc>Hills</areaDesc>"+geocode("SAME", "9")+"</area>"), want: usual + `; areas that no shape and no geocode could place: 1, such as ["Hills"]`},
		{text: alerttest.Edited(alerttest.Polygon, geocode("same", "024031")), want: `uphill." [3] 0`},
		{text: alerttest.Edited(alerttest.Polygon, geocode("SAME", "9")), want: "no cell has a geocode of it, such as SAME=9"},
		{text: alerttest.Edited(alerttest.Polygon, alerttest.Polygon+geocode("SAME", "024031")), want: `uphill." [1 3] 0; geocodes have added cells`},
		{text: alerttest.Edited(alerttest.Polygon, "<circle>49,11 0.8</circle>"+geocode("SAME", "024033")), want: `uphill." [2] 10`},
		{text: alerttest.Edited("10.9 ", "10.9, ", "11.1 ", "11.1 , "), want: usual},
		{text: alerttest.Edited(alerttest.Polygon, "<polygon>49,11 49,11 49,11 49,11</polygon>"), want: `uphill." [2] 0`},
		{text: alerttest.Edited(alerttest.Polygon, "<polygon>0,0 0,0 0,0 0,0</polygon>"+geocode("SAME", "024033")), want: `uphill." [1] 0`},
		{text: alerttest.Edited(alerttest.Polygon, alerttest.Polygon+geocode("SAME", "024033")), want: usual},
		{text: alerttest.Edited(alerttest.Polygon, "<polygon> </polygon><polygon>1,1 1,2 1,1</polygon>"+alerttest.Polygon), want: usual},
		{text: alerttest.Edited(alerttest.Polygon, both+hole), want: `uphill." [2] 24; coordinates cannot have holes`},
		{text: alerttest.Edited(alerttest.Polygon, both+"</area><area>"+hole), want: `uphill." [2] 24`},
		{text: alerttest.Edited(alerttest.Polygon, both+hole+"</area><area><circle>48,11 1</circle>"), want: `uphill." [1 2] 34`},
		{text: alerttest.Edited(alerttest.Polygon, both+geocode("EXCLUDE_POLYGON", "47.999,10.999 48.001,10.999 48,11.001")), want: `uphill." [1 2] 24`},
		{text: withParameter("DBGFBYPASS", "TRUE"), want: `uphill." [1] 0; it has DBGFBYPASS`},
		{text: withParameter("DBGFBYPASS", "FALSE"), want: usual},
		{text: alerttest.Edited(alerttest.Polygon, "<polygon>"+strings.Repeat("48,11 48,12 49,11 ", geo.MaxPoints/3+1)+"</polygon>"), want: "more than 200000 points"},
		{text: alerttest.Edited("<area><areaDesc>Valley</areaDesc>"+alerttest.Polygon+"</area>", ""), want: "refused: en-US: its area"},
		{text: alerttest.Flood, spec: named, want: `uphill." [2] 24`},
		{text: alerttest.Edited(" 47.9,10.9<", "<"), want: `uphill." [1] 19`},
		{text: alerttest.Edited(alerttest.Polygon, "<circle>49.01,11 0</circle>"), want: `uphill." [2] 0; a circle of radius 0`},
		{text: alerttest.Edited(alerttest.Polygon, "<circle>-49,11 5</circle>"), want: `uphill." [] 10; the shapes touch no cell`},
	} {
		if got := alerttest.Summary(changeOf(c.text, c.spec)); !strings.Contains(got, c.want) {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}
}

func TestProfileChoosesTheTextAndTheKind(t *testing.T) {
	at := alerttest.Site()
	at.CAP = cap.Profile{Text: []cap.Element{cap.Description}, Kinds: []cap.Rule{
		{ResponseType: []string{"allclear"}, Kind: "public-safety"},
		{Severity: []string{"moderate", "minor"}, Event: []string{"FLOOD"}, Kind: "severe"},
		{Parameter: []string{"level=red"}, Kind: "amber"},
		{Event: []string{"Pollen"}, Kind: cap.NoKind},
		{Event: []string{"Quake"}, Urgency: []string{"past"}, Kind: "severe"},
		{Event: []string{"Volcano"}, Certainty: []string{"unlikely"}, Kind: "severe"},
		{Kind: "presidential"},
	}}
	for text, want := range map[string]string{
		described("Dam"):                     `4370 0x01 30×120 "Dam"`,
		alerttest.Flood:                      `"River flood\nGo uphill." [1] 24; the part in en-US has none of the elements of cap.text`,
		alerttest.Edited("Extreme", "Minor"): "4373 ",
		alerttest.Edited("Extreme", "Minor", "<event>Flood", "<event>Fire"):                            "4370 ",
		alerttest.Edited("<event>Flood", "<event>Pollen"):                                              "gives it the kind none",
		alerttest.Edited("<event>Flood", "<event>Quake", "Immediate", "Past"):                          "4373 ",
		alerttest.Edited("<event>Flood", "<event>Quake", "Immediate", "Past", "Observed", "Unlikely"):  "the danger has ended",
		alerttest.Edited("<event>Flood", "<event>Volcano", "Observed", "Unlikely"):                     "4373 ",
		alerttest.Edited("Extreme", "Minor", "Observed", "Unlikely"):                                   "its certainty is Unlikely",
		withParameter("Level", "Red"):                                                                  "4379 ",
		alerttest.Edited("Actual", "Test"):                                                             "4380 ",
		alerttest.Edited("Actual", "Exercise"):                                                         "4381 ",
		alerttest.Edited("<event>Flood", "<event>RWT"):                                                 "4380 ",
		withParameter("WEAHandling", "WEA Test"):                                                       "4398 ",
		alerttest.Edited("Immediate", "Past"):                                                          "the danger has ended",
		alerttest.Edited("Immediate", "Past", "<area>", "<responseType>AllClear</responseType><area>"): "4396 ",
	} {
		m, err := capxml.Read([]byte(text))
		check(t, err)
		if got := alerttest.Summary(desk.NewOffline().Change(t.Context(), alert.Request{Message: m, AsOf: alerttest.Noon, Real: m.Status == "actual"}, at)); !strings.Contains(got, want) {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestTextCanSayWhereAndWhen(t *testing.T) {
	at := alerttest.Site()
	at.CAP.Text = []cap.Element{cap.Headline, cap.AreaDesc, cap.Onset, cap.Instruction}
	for place, want := range map[string]string{
		"Valley":                  `"River flood\nValley\n2026-03-13 13:00\nGo uphill." [1] 24`,
		strings.Repeat("x", 1400): `"River flood\n2026-03-13 13:00\nGo uphill." [1] 24; the areaDesc in en-US is left out`,
	} {
		m, err := capxml.Read([]byte(alerttest.Edited("Valley", place, "<expires>", "<onset>2026-03-13T13:00:00+01:00</onset><expires>")))
		check(t, err)
		got := alerttest.Summary(desk.NewOffline().Change(t.Context(), alert.Request{Message: m, AsOf: alerttest.Noon, Real: true}, at))
		if !strings.Contains(got, want) || strings.Contains(got, "hours away") {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestPlanningStopsWhenNobodyWaits(t *testing.T) {
	m, err := capxml.Read([]byte(alerttest.Flood))
	check(t, err)
	ctx, leave := context.WithCancel(t.Context())
	at := alerttest.Site()
	looked := alerttest.Site().Coverage
	at.Coverage = func(cell pws.Cell) *geo.Circle { leave(); return looked(cell) }
	if _, err := desk.NewOffline().Change(ctx, alert.Request{Message: m, AsOf: alerttest.Noon, Real: m.Status == "actual"}, at); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func FuzzCAP(f *testing.F) {
	for _, seed := range []string{alerttest.Flood, withInfo("en-US", "ja", alerttest.Polygon, "<circle>49,11 1</circle>"), alerttest.Following("B", "Update", "A"), withParameter("CMAMtext", "&nbsp;é")} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := capxml.Read([]byte(text))
		if err != nil {
			return
		}
		request := alert.Request{Message: m, AsOf: alerttest.Noon}
		_, unguarded := desk.NewOffline().Change(t.Context(), request, alerttest.Site())
		request.Real = true
		change, _ := desk.NewOffline().Change(t.Context(), request, alerttest.Site())
		for _, w := range change.Batch.Writes {
			kind := cbs.KindOf(w.Request.Warning.ID.Identifier)
			needsReal := !kind.Test && kind.Name != "exercise"
			if w.Request.Area.All || (needsReal && unguarded == nil) {
				t.Fatalf("%v goes to every cell, or is real and unguarded", w.Request.Warning.ID)
			}
			if _, err := ngap.Encode(w.Request); err != nil {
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
