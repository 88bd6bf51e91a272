package alert_test

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/alerttest"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
)

func request(description string) (*ngap.WriteReplaceWarningRequest, error) {
	var spec alert.Spec
	if err := json.Unmarshal([]byte(description), &spec); err != nil {
		return nil, err
	}
	id, _ := spec.ID(func(identifier uint16) uint16 { return alert.Serial(identifier, 0x105) })
	spec.Serial = &id.Serial
	change, err := desk.NewOffline().Change(context.Background(), alert.Request{Spec: spec, Real: true}, alerttest.Site())
	if err != nil {
		return nil, err
	}
	return change.Batch.Writes[0].Request, nil
}

func TestDescriptionBecomesARequest(t *testing.T) {
	for description, want := range map[string]string{
		`{}`: "4380/0x5050 30×10 true {true [] [] []} This is a test of",
		`{"kind": "Earthquake", "tais": ["2", " 310-410/0x10"]}`:             "4352/0x7050 30×10 true {false [] [001-01/2 310-410/16] []} 0x0180",
		`{"kind": "etws-test", "text": "訓練", "count": 0, "cells": ["0x11"]}`: "4355/0x4050 30×0 true {false [001-01/0x11] [] []} 0x0600 訓練",
		`{"duration": "2h", "areas": ["tank  FARM", "Quay"]}`:                "4380/0x5050 30×240 true {false [001-01/0x1 001-01/0x2] [] []} This is a test of",
		`{"duration": "10s", "areas": ["Mast"], "cells": [1]}`:               "4380/0x5050 10×1 true {false [001-01/0x1 001-01/0x3] [] []} This is a test of",
		`{"duration": "30d"}`:                                                "4380/0x5050 40×64800 true {true [] [] []} This is a test of",
		`{"prepared": "Evacuate", "kind": "severe"}`:                         "4373/0x5050 30×240 true {false [001-01/0x1] [] []} Verlaat het terre",
		`{"identifier": 4371, "serial": 0, "text": "x", "replace": true}`:    "4371/0x0000 30×10 false {true [] [] []} x",
		`{"kind": "tsunami", "period": 0, "emergency_areas": [7, "0xffff"]}`: "4353/0x7050 0×10 true {false [] [] [7 65535]} 0x0380",
	} {
		m, err := request(description)
		if err != nil {
			t.Fatalf("%s: %v", description, err)
		}
		w := m.Warning
		got := fmt.Sprintf("%s %d×%d %t %v", w.ID, w.Period, w.Count, w.Concurrent, m.Area)
		if w.Type != nil {
			got += fmt.Sprintf(" 0x%04x", *w.Type)
		}
		if w.Coding != nil {
			text, _ := cbs.Unpack(*w.Coding, w.Contents)
			got += fmt.Sprintf(" %.17s", text)
		}
		if got != want {
			t.Errorf("%s:\n got %s\nwant %s", description, got, want)
		}
	}
}

func TestMistakeIsNamedAndWidensNoArea(t *testing.T) {
	for description, want := range map[string]string{
		`{"polygons": []}`:                       "list of shapes is empty",
		`{"circles": [""]}`:                      "not a centre and a radius",
		`{"circles": ["0,0 1"]}`:                 "touch no cell",
		`{"polygons": ["11,148 12,148 11,148"]}`: "three different points",
		`{"polygons": ["148,11 148,12 149,11"]}`: "the latitude comes first",
		`{"language": "spanish"}`:                "two letters",
		`{"second_text": "Simulacro"}`:           "both its name and its text",
		`{"kind": "etws-test", "second_text": "x", "second_language": "es"}`: "no identifier for a second language",
		`{"text": "Don’t ` + strings.Repeat("x", 610) + `"}`:                 "at most 615 characters, because '’' (U+2019, character 4)",
		`{"areas": ["Tankfarm"]}`:                                            `the nearest are "Tank farm"`,
		`{"areas": []}`:                                                      "list of areas is empty",
		`{"areas": [""]}`:                                                    "no area, DU or cell is named",
		`{"areas": ["Quay"], "tais": [1]}`:                                   "cannot be mixed",
		`{"prepared": "evacuat"}`:                                            `the nearest are "evacuate"`,
		`{"duration": "2"}`:                                                  "is not a duration",
		`{"duration": "-1h"}`:                                                "is not a duration",
		`{"duration": "1h", "count": 3}`:                                     "not both",
		`{"duration": "30d", "period": 5}`:                                   "a period of at least 40 s",
		`{"kind": "flood"}`:                                                  "choose from test,",
		`{"kind": "test", "identifier": 4370}`:                               "not both",
		`{"kind": "presidential"}`:                                           "needs a text",
		`{"period": 0}`:                                                      "would not be broadcast",
		`{"count": 0, "replace": true}`:                                      "leave --replace out",
		`{"period": 131072}`:                                                 "at most 131071",
		`{"cells": []}`:                                                      "list is empty",
		`{"tais": null}`:                                                     "list is empty",
		`{"cells": [""]}`:                                                    "is not a cell",
		`{"tais": ["000010"]}`:                                               "is not a TAI",
		`{"emergency_areas": ["010"]}`:                                       "leading zeros",
		`{"cells": ["1"], "tais": ["1"]}`:                                    "not a mix",
		`{"text": "` + strings.Repeat("x", 1396) + `"}`:                      "needs 16 pages",
	} {
		if _, err := request(description); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.50s: got %v, want %q", description, err, want)
		}
	}
}

func FuzzDescription(f *testing.F) {
	f.Add(`{"kind": "etws-test", "text": "訓練 €", "count": 0, "cells": ["0x11", "001-01/5"]}`)
	f.Add(`{"identifier": 4371, "text": "x", "replace": true, "emergency_areas": ["7"]}`)
	f.Add(`{"identifier": 1, "text": "x"}`)
	f.Fuzz(func(t *testing.T, description string) {
		var m *ngap.WriteReplaceWarningRequest
		var err error
		const overhead = 512 // working out any change, with its notes, costs as much as reading so many octets
		testenv.InProportion(t, overhead+len(description), func() { m, err = request(description) })
		if err == nil {
			if _, err := ngap.Encode(m); err != nil {
				t.Fatal(err)
			}
		}
	})
}
