package config_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/alerttest"
)

func loadText(t *testing.T, keys string) (cfg *config.Config, warnings []string, err error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "c.yaml")
	if err := os.WriteFile(path, []byte(planned+keys), 0o600); err != nil {
		t.Fatal(err)
	}
	return config.Load(path)
}

// The identifiers that are wanted are read from Android's files config.xml for these countries.
func TestManualsSettingsTakeEachLevelToAnIdentifierThatPhonesShow(t *testing.T) {
	manual, err := os.ReadFile("../../docs/cap.md")
	if err != nil {
		t.Fatal(err)
	}
	level := func(severity, urgency string) string {
		return alerttest.Edited("Extreme", severity, "Immediate", urgency)
	}
	with := func(text, name, value string) string {
		return strings.Replace(text, "<area>", "<parameter><valueName>"+name+"</valueName><value>"+value+"</value></parameter><area>", 1)
	}
	handled := func(handling string) string { return with(alerttest.Flood, "WEAHandling", handling) }
	wireless := func(severity string) string {
		return with(level(severity, "Immediate"), "layer:SOREM:2.0:WirelessImmediate", "Yes")
	}
	for _, c := range []struct {
		country, mcc string
		levels       map[string]uint16
	}{
		{"United States", "310", map[string]uint16{
			handled("Presidential"): 4370, handled("Imminent Threat"): 4371, level("Severe", "Expected"): 4377, handled("Amber"): 4379, handled("Public Safety"): 4396,
		}},
		{"Canada", "302", map[string]uint16{wireless("Extreme"): 4370, wireless("Severe"): 4370, wireless("Moderate"): 4370}},
		{"United Kingdom", "234", map[string]uint16{level("Extreme", "Immediate"): 4371, level("Extreme", "Expected"): 4373, level("Severe", "Expected"): 4377}},
		{"Germany", "262", map[string]uint16{
			level("Extreme", "Immediate"): 4370, level("Severe", "Immediate"): 4372, level("Moderate", "Immediate"): 4396, level("Minor", "Immediate"): 4396,
		}},
	} {
		settings := regexp.MustCompile(`(?s)\*\*` + c.country + "\\.\\*\\*.*?```yaml\n(.*?)```").FindSubmatch(manual)[1]
		cfg, _, err := loadText(t, fmt.Sprintf("phones: {mcc: %s}\n%s", c.mcc, settings))
		if err != nil {
			t.Fatal(err)
		}
		if warnings := cfg.PhoneWarnings(cfg.GNB.PLMN); warnings != nil {
			t.Errorf("%s: %q", c.country, warnings)
		}
		site := alerttest.Site()
		site.Phones = cfg.Phones
		site.CAP = cfg.CAP
		for text, want := range c.levels {
			m, _ := capxml.Read([]byte(text))
			change, err := desk.NewOffline().Change(t.Context(), alert.Request{Message: m, AsOf: alerttest.Noon, Real: true}, site)
			if err != nil || change.Parts[0].Identifier != want || change.Unshown != alert.AllShown {
				t.Errorf("%s: got %s, want %d", c.country, alerttest.Summary(change, err), want)
			}
		}
	}
}

func TestKeysOfPhonesAreReadOrRefused(t *testing.T) {
	for keys, want := range map[string]string{
		"phones: {mcc: 001, kinds: {Public-Safety: 0x112c, test: 4398}}": "phones:\n  mcc: \"001\"\n  kinds: {test: 4398, public-safety: 4396}\n",
		"cap: {text: [AREADESC, onset], kinds: [{kind: None}]}":          "text: [areaDesc, onset]",
		"phones: {mcc: 26}":                "wrong number of digits",
		"phones: {kinds: {extreem: 4372}}": "extreme",
		"phones: {kinds: {extreme: 4380}}": "is a test",
		"phones: {kinds: {extreme: 4385}}": "write 4372",
		"phones: {kinds: {test: 4370}}":    "is no test",
	} {
		cfg, _, err := loadText(t, "dus: [{id: 1}]\n"+keys)
		got := fmt.Sprint(err)
		if err == nil {
			got = string(cfg.YAML())
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s", keys, got)
		}
	}
}

func TestCellAtLatitudeAndLongitudeZeroDrawsAWarning(t *testing.T) {
	plan := filepath.Join(t.TempDir(), "cells.csv")
	if err := os.WriteFile(plan, []byte("du,nci,tac,lat,lon,radius\n1,0x66c011,1,0,0,1km\n1,0x66c012,1,0,0,1km\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, keys := range []string{"cells_file: " + plan, "dus: [{id: 1, cells: [{nci: 0x66c011, tac: 1, coverage: {lat: 0, lon: 0, radius: 1km}}]}]"} {
		_, warnings, err := loadText(t, keys)
		if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], "the position 0,0") {
			t.Errorf("%s: %q, %v", keys, warnings, err)
		}
	}
}
