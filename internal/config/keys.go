package config

import (
	"math"
	"time"

	"github.com/rs/zerolog"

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

// schema describes the file. Keys are read and printed in this order, and mode
// comes first because it decides which of the others apply.
func schema() form[Config] {
	return section(
		field("mode", optional, keyword(spelled(Standalone), spelled(Inline)), func(c *Config) *Mode { return &c.Mode }),
		field("transport", optional, keyword(spelled(sctp.Kernel), spelled(sctp.UDP)), func(c *Config) *sctp.Kind { return &c.Network.Kind }),
		field("sctp", optional, sctpKeys(), func(c *Config) *sctp.Network { return &c.Network }),
		field("gnb", required|learnedInline, gnbKeys(), func(c *Config) *GNB { return &c.GNB }),
		field("amfs", required, list(amfKeys(), maxAMFs), func(c *Config) *[]AMF { return &c.AMFs }),
		field("f1", required, f1Keys(), func(c *Config) *F1 { return &c.F1 }),
		field("dus", reloadable, list(duKeys(), pws.MaxCells), func(c *Config) *[]DU { return &c.DUs }),
		field("store", optional, storeKeys(), func(c *Config) *Store { return &c.Store }),
		field("pws", reloadable, pwsKeys(), func(c *Config) *PWS { return &c.PWS }),
		field("log", optional, logKeys(), func(c *Config) *Log { return &c.Log }),
		field("admin", optional, adminKeys(), func(c *Config) *Admin { return &c.Admin }),
		field("journal", optional, journalKeys(), func(c *Config) *Journal { return &c.Journal }),
		field("capture", optional, captureKeys(), func(c *Config) *Capture { return &c.Capture }),
	)
}

func sctpKeys() form[sctp.Network] {
	timer := duration(10 * time.Millisecond)
	return section(
		field("heartbeat", optional, timer, func(n *sctp.Network) *time.Duration { return &n.Heartbeat }),
		field("peer_timeout", optional, timer, func(n *sctp.Network) *time.Duration { return &n.PeerTimeout }),
	)
}

func gnbKeys() form[GNB] {
	slice := oneLine(section(
		field("sst", required, number[uint8](0, math.MaxUint8), func(s *ngap.Slice) *uint8 { return &s.SST }),
		field("sd", optional, sliceDifferentiator(), func(s *ngap.Slice) *ngap.Slice { return s }),
	))
	return section(
		field("plmn", required, plmn(), func(g *GNB) *pws.PLMN { return &g.PLMN }),
		field("id", required, number[uint32](0, math.MaxUint32), func(g *GNB) *uint32 { return &g.ID }),
		field("id_bits", optional, number(22, 32), func(g *GNB) *int { return &g.Bits }),
		field("name", optional, nodeName(), func(g *GNB) *string { return &g.Name }),
		field("tac", optional, threeOctets[pws.TAC](), func(g *GNB) *pws.TAC { return &g.TAC }),
		field("slices", optional, set(slice, maxSlices, canonicalSlices), func(g *GNB) *[]ngap.Slice { return &g.Slices }),
	)
}

func amfKeys() form[AMF] {
	return section(
		field("address", required, address(transport.NGPort), func(a *AMF) *transport.Address { return &a.Address }),
		field("bind", optional, hosts(), func(a *AMF) *[]string { return &a.Bind }),
		field("listen", required|inlineOnly, address(transport.NGPort), func(a *AMF) *transport.Address { return &a.Listen }),
		field("from", inlineOnly, networks(), func(a *AMF) *prefixes { return &a.From }),
	)
}

func f1Keys() form[F1] {
	unknown := keyword(choice[bool]{"reject", false}, choice[bool]{"accept", true})
	return section(
		field("listen", required, address(transport.F1Port), func(f *F1) *transport.Address { return &f.Listen }),
		field("cu", required|inlineOnly, address(transport.F1Port), func(f *F1) *transport.Address { return &f.CU }),
		field("bind", inlineOnly, hosts(), func(f *F1) *[]string { return &f.Bind }),
		field("unknown_dus", reloadable, unknown, func(f *F1) *bool { return &f.AcceptUnknown }),
	)
}

func duKeys() form[DU] {
	return section(
		field("id", required, number[pws.DUID](0, maxDUID), func(d *DU) *pws.DUID { return &d.ID }),
		field("from", optional, networks(), func(d *DU) *prefixes { return &d.From }),
		field("cells", optional, list(cellKeys(), pws.MaxCellsPerDU), func(d *DU) *[]Cell { return &d.Cells }),
	)
}

func cellKeys() form[Cell] {
	areas := set(threeOctets[pws.EmergencyArea](), maxEmergencyAreas, sorted.Set)
	return oneLine(section(
		field("nci", required, cellIdentity(), func(c *Cell) *uint64 { return &c.NCI }),
		field("plmn", optional, pointer(plmn()), func(c *Cell) **pws.PLMN { return &c.PLMN }),
		field("tac", required, threeOctets[pws.TAC](), func(c *Cell) *pws.TAC { return &c.TAC }),
		field("emergency_areas", optional, areas, func(c *Cell) *[]pws.EmergencyArea { return &c.EmergencyAreas }),
	))
}

func storeKeys() form[Store] {
	return section(
		field("path", optional, filePath(), func(s *Store) *string { return &s.Path }),
	)
}

func pwsKeys() form[PWS] {
	restore := keyword(choice[bool]{"cbc", false}, choice[bool]{"local", true})
	return section(
		field("response_timeout", optional, duration(time.Millisecond), func(p *PWS) *time.Duration { return &p.ResponseTimeout }),
		field("restore", optional, restore, func(p *PWS) *bool { return &p.RestoreLocal }),
		field("restart_on_setup", optional, boolean(), func(p *PWS) *bool { return &p.RestartOnSetup }),
		field("avoid_count_zero", optional, boolean(), func(p *PWS) *bool { return &p.AvoidCountZero }),
		field("max_segment_bytes", optional, number(0, math.MaxInt), func(p *PWS) *int { return &p.MaxSegmentBytes }),
	)
}

func logKeys() form[Log] {
	level := keyword(
		choice[zerolog.Level]{"debug", zerolog.DebugLevel},
		choice[zerolog.Level]{"info", zerolog.InfoLevel},
		choice[zerolog.Level]{"warn", zerolog.WarnLevel},
		choice[zerolog.Level]{"error", zerolog.ErrorLevel},
	)
	return section(
		field("level", reloadable, level, func(l *Log) *zerolog.Level { return &l.Level }),
	)
}
