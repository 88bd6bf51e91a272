package config

import (
	"math"
	"time"

	"github.com/rs/zerolog"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/cap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/phones"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const (
	maxAMFs           = 64
	maxSlices         = 1024 // maxnoofSliceItems, TS 38.413 9.4.7
	maxEmergencyAreas = 256  // maxnoofEAIforRestart, TS 38.413 9.4.7
	maxDUID           = 1<<36 - 1
)

// The rules that the keys have. The variant of a file is its mode.
var (
	optional   = form.Rules{}
	required   = form.Rules{Required: true}
	reloadable = form.Rules{Reloadable: true}

	inlineOnly = form.Rules{Scope: form.Scope{
		Variant:   string(Inline),
		Needed:    "inline mode needs it",
		Elsewhere: "this key is for inline mode only; remove it, or write mode: inline",
	}}
	requiredInline     = form.Rules{Required: true, Scope: inlineOnly.Scope}
	requiredStandalone = form.Rules{Required: true, Scope: form.Scope{
		Variant:   string(Standalone),
		Tolerated: true,
		Elsewhere: "ignored, since inline mode learns it from the CU; remove it",
	}}
)

// schema describes the file. Keys are read and printed in this order, and mode
// comes first because it decides which of the others apply.
func schema() form.Form[Config] {
	mode := form.Keyword(form.Spelled(Standalone), form.Spelled(Inline))
	transportKind := form.Keyword(form.Spelled(sctp.Kernel), form.Spelled(sctp.UDP))
	cellsRadius := form.Pointer(radius())
	alerts := form.List(alertKeys(), maxAlerts)
	return form.Section(
		form.Field("mode", optional, mode, func(c *Config) *Mode { return &c.Mode }),
		form.Field("transport", optional, transportKind, func(c *Config) *sctp.Kind { return &c.Network.Kind }),
		form.Field("sctp", optional, sctpKeys(), func(c *Config) *sctp.Network { return &c.Network }),
		form.Field("gnb", requiredStandalone, gnbKeys(), func(c *Config) *GNB { return &c.GNB }),
		form.Field("amfs", optional, form.List(amfKeys(), maxAMFs), func(c *Config) *[]AMF { return &c.AMFs }),
		form.Field("f1", required, f1Keys(), func(c *Config) *F1 { return &c.F1 }),
		form.Field("dus", reloadable, form.List(duKeys(), pws.MaxCells), func(c *Config) *[]DU { return &c.DUs }),
		form.Field("cells_file", reloadable, fileOrNone(), func(c *Config) *string { return &c.cellsFile }),
		form.Field("cells_radius", reloadable, cellsRadius, func(c *Config) **float64 { return &c.cellsRadius }),
		form.Field("alerts", reloadable, alerts, func(c *Config) *[]alert.Prepared { return &c.Alerts }),
		form.Field("phones", reloadable, phonesKeys(), func(c *Config) *phones.Settings { return &c.Phones }),
		form.Field("cap", reloadable, capKeys(), func(c *Config) *cap.Profile { return &c.CAP }),
		form.Field("store", optional, storeKeys(), func(c *Config) *Store { return &c.Store }),
		form.Field("pws", reloadable, pwsKeys(), func(c *Config) *PWS { return &c.PWS }),
		form.Field("log", optional, logKeys(), func(c *Config) *Log { return &c.Log }),
		form.Field("admin", optional, adminKeys(), func(c *Config) *Admin { return &c.Admin }),
		form.Field("journal", optional, journalKeys(), func(c *Config) *Journal { return &c.Journal }),
		form.Field("capture", optional, captureKeys(), func(c *Config) *Capture { return &c.Capture }),
	)
}

func sctpKeys() form.Form[sctp.Network] {
	timer := form.Duration(10 * time.Millisecond)
	return form.Section(
		form.Field("heartbeat", optional, timer, func(n *sctp.Network) *time.Duration { return &n.Heartbeat }),
		form.Field("peer_timeout", optional, timer, func(n *sctp.Network) *time.Duration { return &n.PeerTimeout }),
		form.Field("dscp", optional, codePoint(), func(n *sctp.Network) *uint8 { return &n.DSCP }),
	)
}

func gnbKeys() form.Form[GNB] {
	slice := form.OneLine(form.Section(
		form.Field("sst", required, form.Number[uint8](0, math.MaxUint8), func(s *ngap.Slice) *uint8 { return &s.SST }),
		form.Field("sd", optional, sliceDifferentiator(), func(s *ngap.Slice) *ngap.Slice { return s }),
	))
	sliceSet := form.Set(slice, maxSlices, canonicalSlices)
	return form.Section(
		form.Field("plmn", required, plmn(), func(g *GNB) *pws.PLMN { return &g.PLMN }),
		form.Field("nid", optional, form.Pointer(networkIdentifier()), func(g *GNB) **pws.NID { return &g.NID }),
		form.Field("id", required, form.Number[uint32](0, math.MaxUint32), func(g *GNB) *uint32 { return &g.ID }),
		form.Field("id_bits", optional, form.Number(22, 32), func(g *GNB) *int { return &g.Bits }),
		form.Field("name", optional, nodeName(), func(g *GNB) *string { return &g.Name }),
		form.Field("tac", optional, threeOctets[pws.TAC](), func(g *GNB) *pws.TAC { return &g.TAC }),
		form.Field("slices", optional, sliceSet, func(g *GNB) *[]ngap.Slice { return &g.Slices }),
	)
}

func amfKeys() form.Form[AMF] {
	ngAddress := address(transport.NGPort)
	return form.Section(
		form.Field("address", required, ngAddress, func(a *AMF) *transport.Address { return &a.Address }),
		form.Field("bind", optional, hosts(), func(a *AMF) *[]string { return &a.Bind }),
		form.Field("listen", requiredInline, ngAddress, func(a *AMF) *transport.Address { return &a.Listen }),
		form.Field("from", inlineOnly, networks(), func(a *AMF) *prefixes { return &a.From }),
	)
}

func f1Keys() form.Form[F1] {
	unknown := twoWords("reject", "accept")
	return form.Section(
		form.Field("listen", required, address(transport.F1Port), func(f *F1) *transport.Address { return &f.Listen }),
		form.Field("cu", requiredInline, address(transport.F1Port), func(f *F1) *transport.Address { return &f.CU }),
		form.Field("bind", inlineOnly, hosts(), func(f *F1) *[]string { return &f.Bind }),
		form.Field("unknown_dus", reloadable, unknown, func(f *F1) *bool { return &f.AcceptUnknown }),
	)
}

func duKeys() form.Form[DU] {
	cycle := form.Pointer(pagingCycle())
	cells := form.List(cellKeys(), pws.MaxCellsPerDU)
	return form.Section(
		form.Field("id", required, form.Number[pws.DUID](0, maxDUID), func(d *DU) *pws.DUID { return &d.ID }),
		form.Field("name", optional, label(), func(d *DU) *string { return &d.Name }),
		form.Field("from", optional, networks(), func(d *DU) *prefixes { return &d.From }),
		form.Field("repetition", optional, form.Pointer(repeater()), func(d *DU) **bool { return &d.RepeatByGateway }),
		form.Field("paging_cycle", optional, cycle, func(d *DU) **time.Duration { return &d.PagingCycle }),
		form.Field("si_period", optional, form.Pointer(siPeriod()), func(d *DU) **time.Duration { return &d.SIPeriod }),
		form.Field("cells", optional, cells, func(d *DU) *[]Cell { return &d.Cells }),
	)
}

func cellKeys() form.Form[Cell] {
	coverage := form.Section(
		form.Field("lat", required, latitude(), func(c *geo.Circle) *float64 { return &c.Lat }),
		form.Field("lon", required, longitude(), func(c *geo.Circle) *float64 { return &c.Lon }),
		form.Field("radius", required, radius(), func(c *geo.Circle) *float64 { return &c.Radius }),
	)
	return form.OneLine(form.Section(
		form.Field("nci", required, cellIdentity(), func(c *Cell) *uint64 { return &c.NCI }),
		form.Field("plmn", optional, form.Pointer(plmn()), func(c *Cell) **pws.PLMN { return &c.PLMN }),
		form.Field("tac", required, threeOctets[pws.TAC](), func(c *Cell) *pws.TAC { return &c.TAC }),
		form.Field(
			"emergency_areas",
			optional,
			emergencyAreas(),
			func(c *Cell) *[]pws.EmergencyArea { return &c.EmergencyAreas },
		),
		form.Field("name", optional, label(), func(c *Cell) *string { return &c.Name }),
		form.Field("areas", optional, areaNames(), func(c *Cell) *[]string { return &c.Areas }),
		form.Field("coverage", optional, form.Pointer(coverage), func(c *Cell) **geo.Circle { return &c.Coverage }),
	))
}

func emergencyAreas() form.Form[[]pws.EmergencyArea] {
	return form.Set(threeOctets[pws.EmergencyArea](), maxEmergencyAreas, sorted.Set)
}

func storeKeys() form.Form[Store] {
	return form.Section(
		form.Field("path", optional, form.FilePath(), func(s *Store) *string { return &s.Path }),
	)
}

func pwsKeys() form.Form[PWS] {
	timeout := form.Duration(time.Millisecond)
	restore := twoWords("cbc", "local")
	segmentBytes := form.Number(0, math.MaxInt)
	cycle := pagingCycle()
	return form.Section(
		form.Field("response_timeout", optional, timeout, func(p *PWS) *time.Duration { return &p.ResponseTimeout }),
		form.Field("restore", optional, restore, func(p *PWS) *bool { return &p.RestoreLocal }),
		form.Field("restart_on_setup", optional, form.Boolean(), func(p *PWS) *bool { return &p.RestartOnSetup }),
		form.Field("avoid_count_zero", optional, form.Boolean(), func(p *PWS) *bool { return &p.AvoidCountZero }),
		form.Field("max_segment_bytes", optional, segmentBytes, func(p *PWS) *int { return &p.MaxSegmentBytes }),
		form.Field("repetition", optional, repeater(), func(p *PWS) *bool { return &p.Repetition.ByGateway }),
		form.Field("paging_cycle", optional, cycle, func(p *PWS) *time.Duration { return &p.Repetition.PagingCycle }),
		form.Field("si_period", optional, siPeriod(), func(p *PWS) *time.Duration { return &p.Repetition.SIPeriod }),
	)
}

func logKeys() form.Form[Log] {
	level := form.Keyword(
		form.Choice[zerolog.Level]{Word: "debug", Value: zerolog.DebugLevel},
		form.Choice[zerolog.Level]{Word: "info", Value: zerolog.InfoLevel},
		form.Choice[zerolog.Level]{Word: "warn", Value: zerolog.WarnLevel},
		form.Choice[zerolog.Level]{Word: "error", Value: zerolog.ErrorLevel},
	)
	return form.Section(
		form.Field("level", reloadable, level, func(l *Log) *zerolog.Level { return &l.Level }),
	)
}
