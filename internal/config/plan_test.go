package config_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
)

const planned = "gnb: {plmn: 001-01, id: 411}\nf1: {listen: 127.0.0.1}\nadmin: {listen: 127.0.0.1, token_file: token, allow_warnings: true}\n"

// loadPlan loads a file that has DU 1 with one cell, and names a plan.
func loadPlan(t *testing.T, plan string, keys ...string) (*config.Config, error) {
	t.Helper()
	dir := t.TempDir()
	for name, text := range map[string]string{
		"c.yaml": planned + strings.Join(keys, "") + "dus: [{id: 1, from: 10.0.0.1, cells: [{nci: 0x66c010, tac: 1}]}]\ncells_file: cells.csv", "cells.csv": plan,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	cfg, _, err := config.Load(filepath.Join(dir, "c.yaml"))
	return cfg, err
}

func TestPlanIsReadAsSpreadsheetsSaveIt(t *testing.T) {
	const want = `dus:
  - id: 1
    name: "Hafen Süd"
    from: ["10.0.0.1/32"]
    cells:
      - {nci: 0x66c010, tac: 1}
      - {nci: 0x66c011, tac: 1, emergency_areas: [7, 8], name: "Quay, north", coverage: {lat: -33.5, lon: 151.25, radius: 2500m}}
  - id: 2
    cells:
      - {nci: 0x66c021, tac: 2}
`
	const plain = "du,nci,tac,emergency_areas,name,du_name,lat,lon,radius\n1,0x66c011,1,7 8,\"Quay, north\",Hafen Süd,-33.5,151.25,2.5km\n2,0x66c021,2\n"
	const german = "Zellplan;;\r\n;;\r\n DU ;NCI;Tac;Emergency Areas;Name;DU name;Lat;Lon;Radius;Notes\r\n\r\n" +
		"1;6.733.841;1,00;7,8;Quay, north;Hafen Süd;-33,5;151,25;2,5 km;\"two\r\nlines\"\r\n;;;\r\n2;'0x66C021;2;;;;;;;\r\n"
	unicodeText := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(strings.ReplaceAll(german, ";", "\t"))) {
		unicodeText = append(unicodeText, byte(unit), byte(unit>>8))
	}
	for name, plan := range map[string]string{
		"plain": plain, "marked": "\ufeffsep=,\n" + plain, "old Macintosh": strings.ReplaceAll(plain, "\n", "\r"),
		"German": german, "Windows-1252": strings.ReplaceAll(german, "ü", "\xfc"), "Unicode text": string(unicodeText),
	} {
		if cfg, err := loadPlan(t, plan); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if !strings.Contains(string(cfg.YAML()), want) {
			t.Errorf("%s: got %s", name, cfg.YAML())
		}
	}
}

func TestPlanIsReadUnderThePlannersHeadings(t *testing.T) {
	const covered = "coverage: {lat: 53.6, lon: 9.9, radius: 1500m}}"
	for plan, want := range map[string]string{
		"DU ID,gNB ID,Local Cell ID,TAC,Latitude,Longitude,Radius (m)\n1,411,17,1,53.6,9.9,1500": "{nci: 0x66c011, tac: 1, " + covered,
		"du;NCI (hex);TAC [hex];Lat (deg);Lng;Range in km\n1;66C011;10;5,36E+01;9,9;1,5":         "{nci: 0x66c011, tac: 16, " + covered,
		"du,nci,tac,Latitude,lat,Long,range\n1,0x66c011,1,north,53.6,9.9,1.5E+03":                "{nci: 0x66c011, tac: 1, " + covered,
		"du,nci,tac,MCC,MNC\n1,0x66c011,1,1,1":                                                   "{nci: 0x66c011, tac: 1}",
		"du,nci,tac,MCC,MNC\n1,0x66c011,1,262,1":                                                 `plmn: "262-01"`,
		"du,nci,tac,MCC,MNC\n1,0x66c011,1,310,004":                                               `plmn: "310-004"`,
		"du,nci,tac,Site name,Cell Name\n1,0x66c011,1,Harbour,Quay":                              `name: "Quay"`,
		"du,nci,tac,Site name,DU name\n1,0x66c011,1,Su\u0308d,Süd\n1,0x66c012,1,,Su\u0308d":      `tac: 1, name: "Süd"`,
		"du,nci,tac,Cell ID,gNB ID,Area,Latitude,Longitude\n1,0x66c011,1,x,x,x,53.6,9.9":         "{nci: 0x66c011, tac: 1}",
	} {
		if cfg, err := loadPlan(t, plan); err != nil {
			t.Errorf("%q: %v", plan, err)
		} else if !strings.Contains(string(cfg.YAML()), want) {
			t.Errorf("%q: got %s", plan, cfg.YAML())
		}
	}
	cfg, err := loadPlan(t, "du,nci,tac,lat,lon,radius\n1,0x66c011,1,53.6,9.9,\n1,0x66c012,1,53.6,9.9,2km\n1,0x66c013,1", "cells_radius: 1.5km\n")
	if err != nil || !strings.Contains(string(cfg.YAML()), covered+"\n      - {nci: 0x66c012, tac: 1, coverage: {lat: 53.6, lon: 9.9, radius: 2000m}}\n      - {nci: 0x66c013, tac: 1}") {
		t.Errorf("cells_radius is not for just the rows that lack a radius: %v", err)
	}
}

func TestWholeColumnDecidesTheUnitOfARadiusAndZeroIsNone(t *testing.T) {
	const rows = "du,nci,tac,lat,lon,range\n1,0x66c011,1,1,1,250\n1,0x66c012,1,2,2,0\n1,0x66c013,1,3,3,1000\n"
	const german = "DU;NCI;TAC;Lat;Lon;Range\r\n1;0x66c011;1;1;1;250,00\r\n1;0x66c012;1;2;2;0,00\r\n1;0x66c013;1;3;3;1000,00\r\n"
	for _, plan := range []string{rows, german} {
		cfg, err := loadPlan(t, plan, "cells_radius: 2km\n")
		if err != nil {
			t.Fatal(err)
		}
		for _, want := range []string{"lon: 1, radius: 250m", "lon: 2, radius: 2000m", "lon: 3, radius: 1000m"} {
			if !strings.Contains(string(cfg.YAML()), want) {
				t.Errorf("%s lacks %s", cfg.YAML(), want)
			}
		}
	}
	for _, plan := range []string{strings.Replace(rows, "1000", "300", 1), strings.Replace(rows, "250", "2.5", 1)} {
		_, err := loadPlan(t, plan, "cells_radius: 2km\n")
		if err == nil || !strings.Contains(err.Error(), "has no unit") {
			t.Errorf("%q: %v", plan, err)
		}
	}
}

func TestMistakeInAPlanIsNamedByRowAndColumn(t *testing.T) {
	for plan, want := range map[string]string{
		"Plan\n\ndu,tac,nci\n1,1,6.73E+06":                         `row 4, column C (nci): "6.73E+06" has been rounded by a spreadsheet`,
		"du;nci;tac;x\n1;1;1;\"a\nb\"\n1;6,73E+06;1":               `row 3, column B (nci): "6,73E+06" has been rounded`,
		"du,nci,tac\n1,0x66c011,":                                  "row 2, column C (tac): missing",
		"du,nci,tac,plmn\n1,0x66c011,1,101":                        `column D (plmn): "101" is not a PLMN`,
		"du,nci,tac\n2,0x66c010,1":                                 "row 2, column B (nci): cell 0x66c010 is under two DUs, first at dus[0].cells[0].nci (line 4)",
		"du,nci,tac\n2,5,1\n2,5,2":                                 "row 3, column B (nci): cell 0x5 is listed twice under one DU, first at row 2, column B (nci) of cells.csv",
		"du,nci,tac,emergency_area\n1,5,1,7":                       "did you mean emergency_areas?",
		"du,nci,tac,emergency_areas\n1,5,1,7,8":                    "row 2, column E: the row is longer than the header",
		"du,nci,tac,emergency_areas\n1,5,1,7.8":                    `row 2, column D (emergency_areas): "7.8" is not a whole number`,
		"du,nci,tac,lat,lon\n1,5,1,48,11":                          "row 2, column D (lat): the coverage is not complete",
		"du,nci,tac,lat,lon,radius\n1,5,1,48,11,2":                 `"2" has no unit`,
		"du;nci;tac;lat;lon;radius\n1;5;1;48;11;2,500 m":           "may have a separator of thousands",
		"du,nci,tac,du_name\n2,5,1,North\n2,6,1,South":             `row 3, column D (du_name): DU 2 is named "North"`,
		"du,nci,tac,name\n1,5,1,\"open\n1,6,1,x":                   "row 2: a quote is not closed",
		"du,nci\n1,5":                                              "row 1: the column tac is missing",
		"Site plan\nNCI;TAC;Latitude\n5;1;48":                      "row 2: the column du is missing",
		"a,b\n1,5":                                                 "no header is found",
		"du,gNB ID,Cell ID,tac\n1,411,17,1":                        `row 1, column C: "Cell ID" could mean two things`,
		"du,nci,area\n1,5,1":                                       `"area" could mean two things`,
		"du,Local Cell ID,tac\n1,17,1":                             "the column gnb_id is missing",
		"du,gNB ID,Local Cell ID,tac\n1,411,,1":                    "column C (local_cell_id): missing",
		"du,nci,tac\n1,,1":                                         "column B (nci): missing",
		"du,gNB ID,gNB ID length,Local Cell ID,tac\n1,411,32,17,1": "do not fit in 32 and 4 bits",
		"du,gNB ID,Local Cell ID,tac\n2,411,16,1":                  "cell 0x66c010 is under two DUs",
		"du,nci,tac,MCC\n1,5,1,262":                                "the column mnc is missing",
		"du,nci,tac,MCC,MNC\n1,5,1,310,4":                          "write 04 or 004",
		"du,nci,tac,plmn,MCC,MNC\n1,5,1,001-01,262,01":             "not that of the column plmn",
		"du,nci,tac,TAC\n1,5,1,2":                                  "repeated column tac",
		"du,nci,tac\n" + strings.Repeat("1,5,1\n", 16385):          "there are more than 16384 rows",
	} {
		if _, err := loadPlan(t, plan); err == nil || strings.Contains(err.Error(), "\n") || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got %v, want only %s", plan, err, want)
		}
	}
}

func TestAdminSectionIsReadDespiteMistakesElsewhere(t *testing.T) {
	for mistake, usable := range map[string]bool{
		"pws: {restore: maybe}": true, "dus: [{id: 1\nlog:\n\tlevel": true, "store: {path": true, "cells_file: absent.csv": true, "admin: [": false,
	} {
		path := filepath.Join(t.TempDir(), "c.yaml")
		if err := os.WriteFile(path, []byte(planned+mistake), 0o600); err != nil {
			t.Fatal(err)
		}
		if cfg := config.LoadAdmin(path); (cfg != nil) != usable || (usable && cfg.Admin.TokenFile != filepath.Join(filepath.Dir(path), "token")) {
			t.Errorf("%q: got %+v", mistake, cfg)
		}
	}
}
