package config

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
)

var mistakeForm = regexp.MustCompile(`^c\.yaml:[1-9]\d*: .+; .+$`)

// linesOf also holds each line to the form that Load promises.
func linesOf(t *testing.T, err error) []string {
	t.Helper()
	if err == nil {
		t.Fatal("the file was accepted")
	}
	lines := strings.Split(err.Error(), "\n")
	for _, line := range lines {
		if !mistakeForm.MatchString(line) {
			t.Fatalf("no line or no advice in %q", line)
		}
	}
	return lines
}

// mistake is a file with exactly one, and how its message begins.
type mistake struct{ text, want string }

func mistakes() []mistake {
	gnb := func(more string) string { return edit(minimal, "id: 411", "id: 411, "+more) }
	amf := func(address string) string { return edit(minimal, "127.0.0.18", address) }
	cell := func(keys string) string { return minimal + "dus: [{id: 1, cells: [{" + keys + "}]}]" }
	bomb := "x-0: &a0 [x, x]\n"
	for i := range 80 {
		bomb += fmt.Sprintf("x-%d: &a%[1]d {<<: [*a%d, *a%[2]d]}\n", i+1, i)
	}
	texts := func(text string) string { return minimal + "alerts: [{name: go, kind: test, texts: [" + text + "]}]" }
	return []mistake{
		{texts("{text: Leave now, go north}"), "4: alerts[0].texts[0].go north: unknown key; a comma ends a value"},
		{texts("{text: Leave, please, language: en}"), "4: alerts[0].texts[0].please: unknown key; a comma ends a value"},
		{texts("{text: Leave, langauge: en}"), "4: alerts[0].texts[0].langauge: unknown key; did you mean language?"},
		{"", "1: the file is empty"},
		{"# nothing\n---\n", "1: the file is empty"},
		{"words", `1: "words" does not belong here; write a section with gnb and f1`},
		{minimal + "---\nlog: {level: warn}", "5: a second YAML document"},
		{minimal + "log:\n\tlevel: warn", "5: the line is indented with a tab"},
		{"```yaml\n" + minimal, "1: a Markdown code fence"},
		{edit(full, "  restore:", " restore:"), "29: not valid YAML"},
		{minimal + "log: *nowhere\n", "4: not valid YAML: unknown anchor 'nowhere'"},
		{minimal + "x-a: &a {<<: *a}", `4: the alias "*a" is within its own anchor`},
		{bomb, "20: with its aliases expanded"},
		{minimal + "log: {<<: warn}", `4: log.<<: "warn" does not belong here`},
		{minimal + "mode: !ENV MODE", `4: mode: the tag "!ENV" is not supported`},
		{minimal + "mode: “inline”", `4: mode: "“inline”" has typographic quotes`},
		{minimal + "store: {path: caf\xe9}", "4: store.path: \"caf\ufffd\" has a control character or is in a legacy code page"},

		{minimal + "pws: {repetition: cu}", `4: pws.repetition: "cu"`},
		{minimal + "pws: {si_period: 16ms}", `4: pws.si_period: "16ms" is out of range; write a duration from 80ms to 5.12s`},
		{minimal + "dus: [{id: 1, paging_cycle: 128s}]", `4: dus[0].paging_cycle: "128s" is out of range; write a duration from 320ms to 2.56s`},

		{minimal + "trasnport: sctp", "4: trasnport: unknown key; did you mean transport?"},
		{minimal + "pws: {timeout: 1s}", "4: pws.timeout: unknown key; did you mean response_timeout?"},
		{minimal + "level: warn", "4: level: unknown key; check the indentation, since there is only log.level"},
		{minimal + "log.level: warn", "4: log.level: unknown key; write level on a line of its own, indented under log"},
		{minimal + "log: {level:warn}", "4: log.level:warn: unknown key; put a space after the colon"},
		{minimal + "sctp: {x-a: 1}", "4: sctp.x-a: unknown key; write heartbeat, peer_timeout or dscp"},
		{minimal + "log: {}\nLog: {}", "5: log: repeated key, first given on line 4"},
		{minimal + "log: warn", `4: log: "warn" does not belong here`},
		{minimal + "mode: [inline]", "4: mode: a list does not belong here; write standalone or inline"},
		{edit(minimalInline, "inline", "inlin"), `1: mode: "inlin" is not one of the choices; write standalone or inline`},
		{minimal + "pws: {avoid_count_zero: 2}", `4: pws.avoid_count_zero: "2" is not one of the choices; write true or false`},

		{edit(minimal, "gnb", "x-gnb"), "1: gnb: missing; write a section with plmn and id"},
		{edit(minimal, "{address: 127.0.0.18}", ""), "1: amfs: missing"},
		{cell("nci: 0x66c011"), "4: dus[0].cells[0].tac: missing"},
		{edit(minimalInline, ", cu: 127.0.0.2", ""), "3: f1.cu: missing, and inline mode needs it"},
		{edit(minimalInline, ", listen: 127.0.0.1", ""), "2: amfs[0].listen: missing, and inline mode needs it"},
		{amf("a, listen: b"), "2: amfs[0].listen: this key is for inline mode only"},
		{amf("a, from: 10.0.0.1"), "2: amfs[0].from: this key is for inline mode only"},
		{edit(minimal, "listen", "cu: a, listen"), "3: f1.cu: this key is for inline mode only"},
		{edit(minimal, "listen", "bind: a, listen"), "3: f1.bind: this key is for inline mode only"},

		{gnb("id_bits: 21"), `1: gnb.id_bits: "21" is out of range; write a number from 22 to 32`},
		{edit(minimal, "411", "4194304"), "1: gnb.id: 4194304 is out of range for 22 bits; write a number up to 4194303"},
		{gnb("tac: -1"), `1: gnb.tac: "-1" is out of range`},
		{gnb("tac: 16777216"), `1: gnb.tac: "16777216" is out of range`},
		{gnb("tac: 1.5"), `1: gnb.tac: "1.5" is not a whole number`},
		{gnb("tac: 000010"), `1: gnb.tac: "000010" is ambiguous, since programs read leading zeros as hexadecimal, octal or decimal; write 0x000010 for hexadecimal or 10 for decimal`},
		{gnb(`slices: [{sst: 1, sd: "010203"}]`), `1: gnb.slices[0].sd: "010203" is ambiguous`},
		{gnb(`slices: [{sst: 1, sd: "112233"}]`), `1: gnb.slices[0].sd: "112233" is ambiguous`},
		{gnb("slices: [{sst: 1, sd: 112233}]"), `1: gnb.slices[0].sd: "112233" is ambiguous`},
		{gnb("name: a_b"), `1: gnb.name: "a_b" has a character that NGAP cannot carry`},
		{gnb("name: " + strings.Repeat("a", 151)), `1: gnb.name: "` + strings.Repeat("a", form.MaxQuoted) + `..." is too long`},
		{edit(minimal, `"00101"`, "101"), `1: gnb.plmn: "101" is not a PLMN`},
		{edit(minimal, `"00101"`, "000000"), `1: gnb.plmn: "000000" is not a PLMN`},
		{edit(minimal, `"00101"`, "{mcc: 001, mnc: 1}"), `1: gnb.plmn.mnc: "1" has the wrong number of digits`},
		{cell("tac: 1, nci: 66C011"), `4: dus[0].cells[0].nci: "66C011" is not a decimal number; write 0x before`},
		{cell("tac: 1, nci: 0x1000000000"), `4: dus[0].cells[0].nci: "0x1000000000" is out of range`},
		{minimal + "pws: {response_timeout: 3}", `4: pws.response_timeout: "3" has no unit; write 3s for seconds or 3ms for milliseconds`},
		{minimal + "pws: {response_timeout: 999us}", `4: pws.response_timeout: "999us" is out of range; write a duration from 1ms up`},
		{minimal + "pws: {response_timeout: soon}", `4: pws.response_timeout: "soon" is not a duration`},
		{minimal + "sctp: {heartbeat: 12s}", "4: sctp.heartbeat: a peer would time out (12s) before it is probed (12s)"},
		{minimal + "store: {path: ~/state.db}", `4: store.path: "~/state.db" begins with ~`},

		{amf("a:65536"), `2: amfs[0].address: "a:65536" has no valid port`},
		{amf("a:0"), `2: amfs[0].address: "a:0" has no valid port`},
		{amf("':38412'"), `2: amfs[0].address: ":38412" has no host`},
		{amf("10.0.0.256"), `2: amfs[0].address: "10.0.0.256" has neither an IP address nor a host name`},
		{amf("0.0.0.0"), "2: amfs[0].address: a wildcard cannot be dialled"},
		{amf("[a:1, b:2]"), "2: amfs[0].address: the hosts of one address have ports 1 and 2"},
		{amf("[a, b]") + "transport: sctp-udp", "2: amfs[0].address: sctp-udp has no multi-homing"},
		{amf("a, bind: [b, c]") + "transport: sctp-udp", "2: amfs[0].bind: sctp-udp has no multi-homing"},
		{amf("a, bind: b:1"), `2: amfs[0].bind: "b:1" has a port`},
		{amf("[a, b]}, {address: B:38412"), "2: amfs[1].address: repeated peer, first given at amfs[0].address (line 2)"},
		{minimal + "dus: [{id: 1, from: [du1]}]", `4: dus[0].from[0]: "du1" is not an IP address`},
		{minimal + "dus: [{id: 1, from: 10.0.0.0/33}]", `4: dus[0].from: "10.0.0.0/33" has no valid prefix length`},
		{edit(minimalInline, "127.0.0.18", "localhost"), "2: amfs[0].address: the gateway would dial itself at amfs[0].listen (line 2)"},
		{edit(minimalInline, "127.0.0.1, cu", "0.0.0.0, cu"), "3: f1.cu: the gateway would dial itself at f1.listen (line 3)"},
		{edit(minimalInline, "127.0.0.1, cu", "127.0.0.1:38412, cu"), "3: f1.listen: amfs[0].listen (line 2) listens there already"},

		{minimal + "dus:\n- id: 1\n- id: 0x1", "6: dus[1].id: repeated DU 1, first given at dus[0].id (line 5)"},
		{cell("nci: 1, tac: 1}, {nci: 1, tac: 2, plmn: 00101"), "4: dus[0].cells[1].nci: cell 0x1 is listed twice under one DU"},
		{edit(full, "- id: 2", "- {id: 2, cells: [{nci: 0x19b001, tac: 1}]}"), "24: dus[1].cells[1].nci: cell 0x19b001 is under two DUs, first at dus[0].cells[0].nci (line 19)"},
		{"x-a: &a {tac: x}\n" + cell("<<: *a, nci: 1}, {<<: *a, nci: 2"), `1: dus[0].cells[0].tac: "x" is not a whole number`},
	}
}

func TestMistakeIsNamedOnce(t *testing.T) {
	var areas []string
	for i := range maxEmergencyAreas + 1 {
		areas = append(areas, fmt.Sprint(i))
	}
	large := []mistake{
		{siteOf(1, 513), "6: dus[0].cells: there are 513 entries; write at most 512"},
		{siteOf(113, 145), "4: dus: there are 16385 cells; write at most 16384"},
		{edit(full, "8, 7", strings.Join(areas, ",")), "24: dus[1].cells[1].emergency_areas: there are 257 entries; write at most 256"},
	}
	for _, m := range append(mistakes(), large...) {
		t.Run(m.want, func(t *testing.T) {
			_, _, err := parseText(m.text)
			if lines := linesOf(t, err); len(lines) != 1 || !strings.HasPrefix(lines[0], "c.yaml:"+m.want) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestEveryMistakeIsListedInTheOrderOfTheFile(t *testing.T) {
	_, _, err := parseText("colour: red\n" + edit(full, "warn", "loud", "id: 2", "id: 1", "24", "33", "500ms", "5"))
	var places []string
	for _, line := range linesOf(t, err) {
		places = append(places, strings.Join(strings.Fields(line)[:2], ""))
	}
	mustEqual(t, places, []string{
		"c.yaml:1:colour:", "c.yaml:8:gnb.id_bits:", "c.yaml:21:dus[1].id:", "c.yaml:29:pws.response_timeout:", "c.yaml:35:log.level:",
	})
}

func TestCellsOfAnotherGNBDrawABoundedNumberOfWarnings(t *testing.T) {
	_, warnings, err := parseText(edit(siteOf(2, 100), "411", "412"))
	mustEqual(t, err, nil)
	mustEqual(t, len(warnings), maxCellWarnings+1)
	mustEqual(t, warnings[:2], []string{
		"c.yaml:4: dus: 200 cells do not begin with gNB ID 412, of which 10 are listed; check gnb.id and gnb.id_bits",
		"c.yaml:7: dus[0].cells[0].nci: 0x66c000 does not begin with gNB ID 412, so an AMF may not send its warnings here; write 0x670000 to 0x673fff, or correct gnb.id and gnb.id_bits",
	})
}
