package config

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// minimal has three lines, so what a test adds begins on line 4.
const minimal = `gnb: {plmn: "00101", id: 411}
amfs: [{address: 127.0.0.18}]
f1: {listen: 127.0.0.1}
`

const minimalInline = `mode: inline
amfs: [{address: 127.0.0.18, listen: 127.0.0.1}]
f1: {listen: 127.0.0.1, cu: 127.0.0.2}
`

const full = `mode: standalone
transport: sctp
sctp: {heartbeat: 2s, peer_timeout: 1m}
gnb:
  plmn: "00101"
  id: 411
  id_bits: 24
  name: Coast 1
  tac: 9
  slices: [{sst: 2, sd: 0x010203}, {sst: 1, sd: 0}, {sst: 1}]
amfs:
  - address: amf.example:5000
  - address: [10.0.1.1, 10.0.0.1]
    bind: [10.0.1.9, 10.0.0.9]
f1:
  listen: 127.0.0.1:38472
  unknown_dus: accept
dus:
  - id: 2
  - id: 1
    from: [127.0.0.0/8, 10.0.0.7]
    cells:
      - {nci: 0x19b002, plmn: "310410", tac: 2}
      - {nci: 0x19b001, tac: 1, emergency_areas: [8, 7]}
store:
  path: data/state.db
pws:
  response_timeout: 500ms
  restore: local
  restart_on_setup: false
  avoid_count_zero: true
  max_segment_bytes: 100
log:
  level: warn
`

var (
	home    = pws.PLMN{0x00, 0xf1, 0x10}
	foreign = pws.PLMN{0x13, 0x40, 0x01}
)

func at(port uint16, hosts ...string) transport.Address {
	return transport.Address{Hosts: hosts, Port: port}
}

func fullConfig() *Config {
	return &Config{
		Journal: Journal{MaxAge: 366 * 24 * time.Hour, MaxSize: 256 << 20},
		Capture: Capture{MaxSize: 64 << 20},
		Mode:    Standalone,
		Network: sctp.Network{Kind: sctp.Kernel, Heartbeat: 2 * time.Second, PeerTimeout: time.Minute},
		GNB: GNB{
			GNB: pws.GNB{PLMN: home, ID: 411, Bits: 24}, Name: "Coast 1", TAC: 9,
			Slices: []ngap.Slice{{SST: 1}, {SST: 1, HasSD: true}, {SST: 2, SD: 0x010203, HasSD: true}},
		},
		AMFs: []AMF{
			{Address: at(38412, "10.0.1.1", "10.0.0.1"), Bind: []string{"10.0.1.9", "10.0.0.9"}},
			{Address: at(5000, "amf.example")},
		},
		F1: F1{Listen: at(38472, "127.0.0.1"), AcceptUnknown: true},
		DUs: []DU{
			{
				ID:   1,
				From: prefixes{netip.MustParsePrefix("10.0.0.7/32"), netip.MustParsePrefix("127.0.0.0/8")},
				Cells: []Cell{
					{NCI: 0x19b001, TAC: 1, EmergencyAreas: []pws.EmergencyArea{7, 8}},
					{NCI: 0x19b002, TAC: 2, PLMN: &foreign},
				},
			},
			{ID: 2},
		},
		Store: Store{Path: "/etc/gw/data/state.db"},
		PWS: PWS{
			ResponseTimeout: 500 * time.Millisecond, RestoreLocal: true, AvoidCountZero: true, MaxSegmentBytes: 100,
			Repetition: fanout.Repetition{PagingCycle: 1280 * time.Millisecond, SIPeriod: 320 * time.Millisecond},
		},
		Log: Log{Level: zerolog.WarnLevel},
	}
}

func parseText(text string) (*Config, []string, error) {
	return parse("c.yaml", "/etc/gw", []byte(text), func(string) {})
}

// mustParse also holds every valid file of the tests to the promise of YAML.
func mustParse(t *testing.T, text string) *Config {
	t.Helper()
	c, _, err := parseText(text)
	if err != nil {
		t.Fatal(err)
	}
	again, _, err := parse("printed.yaml", "/elsewhere", c.YAML(), func(string) {})
	if err != nil || !reflect.DeepEqual(again, c) {
		t.Fatalf("what was printed loads as another configuration (%v):\n%s", err, c.YAML())
	}
	return c
}

func mustEqual[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got  %+v\nwant %+v", got, want)
	}
}

// edit replaces pairs of old and new text. An old text must occur.
func edit(text string, pairs ...string) string {
	for pair := range slices.Chunk(pairs, 2) {
		if !strings.Contains(text, pair[0]) {
			panic("no such text: " + pair[0])
		}
		text = strings.Replace(text, pair[0], pair[1], 1)
	}
	return text
}

func TestAbsentKeysTakeTheirDefaults(t *testing.T) {
	want := Default()
	want.GNB.PLMN = home
	want.GNB.ID = 411
	want.AMFs = []AMF{{Address: at(38412, "127.0.0.18")}}
	want.F1.Listen = at(38472, "127.0.0.1")
	want.Store.Path = "/etc/gw/state.db"
	for _, more := range []string{"", "dus:\npws:\n", "dus: [null]\nlog: {}\nmode: ~\nstore: {path: ''}\nsctp: []\n"} {
		mustEqual(t, mustParse(t, minimal+more), &want)
	}
}

func TestDUTakesEachRepetitionKeyThatItLacksFromTheSite(t *testing.T) {
	c := mustParse(t, minimal+`pws: {repetition: gateway, paging_cycle: 640ms}
dus: [{id: 1}, {id: 2, repetition: du}, {id: 3, si_period: 80ms}, {id: 4, paging_cycle: 2.56s}]`)
	const ms = time.Millisecond
	for i, want := range []fanout.Repetition{
		{ByGateway: true, PagingCycle: 640 * ms, SIPeriod: 320 * ms},
		{ByGateway: false, PagingCycle: 640 * ms, SIPeriod: 320 * ms},
		{ByGateway: true, PagingCycle: 640 * ms, SIPeriod: 80 * ms},
		{ByGateway: true, PagingCycle: 2560 * ms, SIPeriod: 320 * ms},
	} {
		mustEqual(t, c.RepetitionOf(c.DUs[i]), want)
	}
}

func TestPreparedAlertsThatWarnCannotTellApartAreRefused(t *testing.T) {
	for _, names := range [][2]string{{"Evacuate", "evacuate"}, {"straße", "strasse"}} {
		_, _, err := parseText(minimal + fmt.Sprintf("alerts: [{name: %s, kind: test}, {name: %s, kind: test}]\n", names[0], names[1]))
		mustEqual(t, strings.Contains(fmt.Sprint(err), "give each alert its own"), true)
	}
}

func TestInlineModeIgnoresTheGNB(t *testing.T) {
	text := edit(minimalInline, "listen: 127.0.0.1}", "listen: 127.0.0.1, from: 127.0.0.2}", "cu:", "bind: 127.0.0.3, cu:") + "gnb: {id: wrong}\n"
	c := mustParse(t, text)
	mustEqual(t, c.GNB, Default().GNB)
	mustEqual(t, c.AMFs, []AMF{{Address: at(38412, "127.0.0.18"), Listen: at(38412, "127.0.0.1"), From: prefixes{netip.MustParsePrefix("127.0.0.2/32")}}})
	mustEqual(t, c.F1, F1{Listen: at(38472, "127.0.0.1"), CU: at(38472, "127.0.0.2"), Bind: []string{"127.0.0.3"}})
	_, warnings, _ := parseText(text)
	mustEqual(t, warnings, []string{"c.yaml:4: gnb: ignored, since inline mode learns it from the CU; remove it"})
}

func TestShippedFileNeedsNoRootAndDrawsNoWarning(t *testing.T) {
	c, warnings, err := Load("../../config.yaml")
	if err != nil || warnings != nil {
		t.Fatal(err, warnings)
	}
	store, err := filepath.Abs("../../state.db")
	mustEqual(t, err, nil)
	mustEqual(t, c.Store.Path, store)
	mustEqual(t, c.Network.Kind, sctp.UDP)
	mustEqual(t, c.AMFs, []AMF{{Address: at(38412, "127.0.0.1")}})
	mustEqual(t, c.F1.Listen, at(38472, "127.0.0.1"))
}

func TestUnreadableFileIsOneSentence(t *testing.T) {
	dir := t.TempDir()
	mustEqual(t, os.WriteFile(dir+"/large", make([]byte, maxFileSize+1), 0o600), nil)
	for path, cause := range map[string]string{
		dir + "/absent": "no such file or directory",
		dir:             "is a directory",
		dir + "/large":  "it is larger than 16 MiB",
	} {
		_, _, err := Load(path)
		if want := "cannot read the configuration file " + path + ": " + cause; err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestDirectoryThatIsNotUTF8SurvivesPrinting(t *testing.T) {
	c := fullConfig()
	c.Store.Path = "/caf\xe9/state.db"
	mustEqual(t, mustParse(t, string(c.YAML())), c)
}

func TestRestartKeys(t *testing.T) {
	for _, tt := range []struct {
		from, to string
		want     []string
	}{
		{full, full, nil},
		{full, edit(full, "accept", "reject", "- id: 2", "- id: 3", "500ms", "1s", "warn", "debug"), nil},
		{full, edit(full, "2s", "3s", "Coast", "Hill", "sst: 2", "sst: 3"), []string{"sctp.heartbeat", "gnb.name", "gnb.slices"}},
		{full, edit(full, "5000", "5001", "38472", "38473", "data/", ""), []string{"amfs", "f1.listen", "store.path"}},
		{minimal, minimal + "transport: sctp-udp", []string{"transport"}},
		{minimal, minimalInline, []string{"mode", "gnb", "amfs", "f1.cu"}},
	} {
		mustEqual(t, mustParse(t, tt.from).RestartKeys(mustParse(t, tt.to)), tt.want)
	}
}

func TestSite(t *testing.T) {
	first := pws.ServedCell{Cell: pws.NewCell(home, 0x19b001), TAIs: []pws.TAI{{PLMN: home, TAC: 1}}, EmergencyAreas: []pws.EmergencyArea{7, 8}}
	second := pws.ServedCell{Cell: pws.NewCell(foreign, 0x19b002), TAIs: []pws.TAI{{PLMN: foreign, TAC: 2}}}
	mustEqual(t, fullConfig().Site(home), []pws.DU{{ID: 1, Cells: []pws.ServedCell{first, second}}, {ID: 2}})
	mustEqual(t, fullConfig().Site(pws.PLMN{}), []pws.DU{{ID: 1, Cells: []pws.ServedCell{second}}, {ID: 2}})

	twice := mustParse(t, minimalInline+"dus: [{id: 1, cells: {nci: 0x19b002, tac: 2}}, {id: 2, cells: {nci: 0x19b002, tac: 2, plmn: 310410}}]")
	mustEqual(t, twice.Site(foreign), []pws.DU{{ID: 1, Cells: []pws.ServedCell{second}}, {ID: 2}})
}
