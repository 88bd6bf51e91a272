package config

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func inUTF16(text string, order binary.AppendByteOrder) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

const fullJSON = `{"sctp":{"heartbeat":"2s","peer_timeout":"1m"},"mode":null,` +
	`"gnb":{"plmn":{"mcc":"001","mnc":"01"},"id":411,"id_bits":24,"name":"Coast\u00201","tac":9,"slices":[{"sst":1,"sd":null},{"sst":1,"sd":0},{"sst":2,"sd":66051}]},` +
	`"amfs":[{"address":"amf.example:5000","bind":[],"listen":""},{"address":["10.0.1.1","10.0.0.1"],"bind":["10.0.1.9","10.0.0.9"]}],` +
	`"f1":{"listen":"127.0.0.1","cu":null,"unknown_dus":"accept"},` +
	`"dus":[{"id":2,"cells":[]},{"id":1,"from":["127.0.0.0/8","10.0.0.7"],"cells":[{"nci":1683457,"tac":1,"emergency_areas":[7,8]},{"nci":1683458,"plmn":310410,"tac":2}]}],` +
	`"store":{"path":"data/state.db"},"log":{"level":"warn"},` +
	`"pws":{"response_timeout":"0.5s","restore":"local","restart_on_setup":false,"avoid_count_zero":true,"max_segment_bytes":100}}`

// spellings all mean fullConfig.
func spellings() map[string]string {
	return map[string]string{
		"plain":                  full,
		"byte-order mark":        "\ufeff" + full,
		"UTF-16LE":               inUTF16("\ufeff# 警報\n"+full, binary.LittleEndian),
		"UTF-16BE":               inUTF16("\ufeff"+full, binary.BigEndian),
		"UTF-16LE with no mark":  inUTF16(full, binary.LittleEndian),
		"UTF-16BE with no mark":  inUTF16(full, binary.BigEndian),
		"CRLF":                   strings.ReplaceAll(full, "\n", "\r\n") + "\x1a",
		"CR":                     strings.ReplaceAll(full, "\n", "\r"),
		"code pages in comments": "# K\xfcste \x85 \x8c\x78\x95\xf1 \u0085 \u2028 x\n" + edit(full, "id: 411", "id: 411 # \xe9"),
		"no-break spaces":        strings.ReplaceAll(edit(full, `"310410"`, "310410"), " ", "\u00a0"),
		"harmless tabs":          edit(full, "f1:\n", "\t\nf1:\t\n\t# comment\n", "id: 411", "id:\t411"),
		"document markers":       "---\n" + full + "...\n---\n# nothing\n",
		"letter case":            edit(full, "mode: standalone", "MODE: StandAlone", "t: sctp", "t: SCTP", "nci: 0x19b001", "NCI: 0X19B001", "accept", "Accept", "500ms", "500 MS", "amf.example", "AMF.Example"),
		"numbers":                edit(full, "411", `"0x19b"`, "24", "'24'", "tac: 1", "tac: 000001", "tac: 9", `tac: "000009"`, "0x19b002", "1683458", "sd: 0}", `sd: "000000"}`),
		"yes and no":             edit(full, "false", "No", "true", "yes"),
		"on and off":             edit(full, "false", "off", "true", `"ON"`),
		"omitted port":           edit(full, ":38472", ""),
		"one port for two hosts": edit(full, "10.0.0.1]", "10.0.0.1:38412, 10.0.1.1:38412]"),
		"unquoted PLMN":          edit(full, `"00101"`, "00101", `"310410"`, "310410"),
		"PLMN with a hyphen":     edit(full, `"00101"`, "001-01", `"310410"`, "310-410"),
		"PLMN in parts":          edit(full, `"00101"`, "{mcc: 001, MNC: 01}"),
		"the gNB's PLMN":         edit(full, "tac: 1,", "tac: 1, plmn: 00101,"),
		"order and repeats":      edit(full, "[8, 7]", "[7, 8, 7]", "{sst: 1}", "{sst: 1}, {sst: 1}", "10.0.0.7]", "'::ffff:10.0.0.7', 127.0.0.1, 127.1.2.3/8]"),
		"absolute path":          edit(full, "data/", "/etc/gw/./data/"),
		"anchors and merges": "X-a: &a {tac: 1, emergency_areas: [7, 8]}\nx-b: &b {<<: *a, tac: 5, nci: 1}\n" +
			edit(full, "{nci: 0x19b001, tac: 1, emergency_areas: [8, 7]}", "{<<: [*a, *b], nci: 0x19b001}", "tac: 2}", "TAC: 2, <<: *b, emergency_areas: []}"),
		"JSON":                fullJSON,
		"JSON with tabs":      strings.ReplaceAll(fullJSON, ",", ",\n\t"),
		"JSON with \\/ in it": strings.ReplaceAll(fullJSON, "/", `\/`),
	}
}

func TestSpellingsMeanTheSame(t *testing.T) {
	for name, text := range spellings() {
		t.Run(name, func(t *testing.T) {
			c := mustParse(t, text)
			mustEqual(t, c, fullConfig())
			mustEqual(t, string(c.YAML()), string(fullConfig().YAML()))
		})
	}
}

func TestAddressForms(t *testing.T) {
	for written, want := range map[string]string{
		"fd00::1":                    "[fd00::1] 38412",
		"::1":                        "[::1] 38412",
		"[::1]":                      "[::1] 38412",
		"[fd00::1]":                  "[fd00::1] 38412",
		`"[FD00:0::1]"`:              "[fd00::1] 38412",
		`"[::1]:5000"`:               "[::1] 5000",
		"[::1]:5000":                 "[::1] 5000",
		"[[fd00::1]:5000, 10.0.0.1]": "[fd00::1 10.0.0.1] 5000",
		"fe80::1%Eth0":               "[fe80::1%Eth0] 38412",
		"::ffff:10.0.0.1":            "[10.0.0.1] 38412",
		"no-such-host.invalid":       "[no-such-host.invalid] 38412",
	} {
		t.Run(written, func(t *testing.T) {
			a := mustParse(t, edit(minimal, "[{address: 127.0.0.18}]", "\n- address: "+written)).AMFs[0].Address
			mustEqual(t, fmt.Sprint(a.Hosts, a.Port), want)
		})
	}
}

func TestSliceDifferentiatorForms(t *testing.T) {
	for written, want := range map[string]uint32{
		`"000001"`: 1, `"0x112233"`: 0x112233, `"FEDCBA"`: 0xfedcba, "0b0001": 0x0b0001, "12e345": 0x12e345, "66051": 0x010203,
	} {
		mustEqual(t, mustParse(t, edit(full, "0x010203", written)).GNB.Slices[2].SD, want)
	}
}

func TestSegmentSizeAboveTheMostActsAsTheMost(t *testing.T) {
	mustEqual(t, mustParse(t, minimal+"pws: {max_segment_bytes: 9999999}").PWS.MaxSegmentBytes, 370)
}

// siteOf returns a file that has DUs of so many cells each, all within gNB 411.
func siteOf(dus, cells int) string {
	lines := []string{minimal + "dus:"}
	for du := range dus {
		lines = append(lines, fmt.Sprintf("  - id: %d\n    cells:", du))
		for cell := range cells {
			lines = append(lines, fmt.Sprintf("      - {nci: %#x, tac: %d, emergency_areas: [7, %d]}", 411<<14+du*cells+cell, du, cell))
		}
	}
	return strings.Join(lines, "\n")
}

func TestLargestSiteLoads(t *testing.T) {
	c := mustParse(t, siteOf(32, pws.MaxCellsPerDU))
	mustEqual(t, c.DUs[31].Cells[511], Cell{NCI: 0x66ffff, TAC: 31, EmergencyAreas: []pws.EmergencyArea{7, 511}})
}

func BenchmarkLargestSite(b *testing.B) {
	text := siteOf(32, pws.MaxCellsPerDU)
	b.ReportAllocs()
	for b.Loop() {
		if _, _, err := parseText(text); err != nil {
			b.Fatal(err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(minimalInline)
	for _, text := range spellings() {
		f.Add(text)
	}
	for _, m := range mistakes() {
		f.Add(m.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if _, _, err := parseText(text); err != nil {
			linesOf(t, err)
		} else {
			mustParse(t, text)
		}
	})
}
