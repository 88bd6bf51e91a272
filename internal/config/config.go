// Package config reads the gateway's configuration file, names every mistake
// in it, and prints what it means.
package config

import (
	"cmp"
	"net/netip"
	"time"

	"github.com/rs/zerolog"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/cap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/phones"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Mode says who owns the associations.
type Mode string

// The modes.
const (
	Standalone Mode = "standalone" // the gateway is the CU, for PWS only
	Inline     Mode = "inline"     // it adds PWS to a CU that has none
)

// Config is a configuration with every default filled in. Load sorts the lists
// whose order has no meaning, and leaves empty ones nil.
type Config struct {
	Mode    Mode
	Network sctp.Network
	GNB     GNB // inline: as in Default, since it is learned from the CU
	AMFs    []AMF
	F1      F1
	DUs     []DU // with those of cells_file
	Alerts  []alert.Prepared
	Phones  phones.Settings
	CAP     cap.Profile
	Store   Store
	PWS     PWS
	Log     Log
	Admin   Admin
	Journal Journal
	Capture Capture

	// These two are set only while the file is being read.
	cellsFile   string
	cellsRadius *float64
}

// GNB is what the gateway says of itself in NG Setup.
type GNB struct {
	pws.GNB
	NID    *pws.NID // nil unless its PLMN is that of a stand-alone private network
	Name   string
	Slices []ngap.Slice
	TAC    pws.TAC // announced only while no cell is known
}

// AMF is one NG peer.
type AMF struct {
	Address transport.Address
	Bind    []string          // local hosts to dial from
	Listen  transport.Address // inline: where the CU reaches this AMF
	From    []netip.Prefix    // inline: where the CU may connect from; none means anywhere
}

// F1 is the side that faces the DUs.
type F1 struct {
	Listen        transport.Address
	CU            transport.Address // inline only
	Bind          []string          // inline: local hosts to dial the CU from
	AcceptUnknown bool
}

// DU is a configured gNB-DU.
type DU struct {
	ID    pws.DUID
	Name  string
	From  []netip.Prefix // where it may connect from; none means anywhere
	Cells []Cell

	// Each of these is nil unless the DU has its own, in place of that of PWS.
	RepeatByGateway       *bool
	PagingCycle, SIPeriod *time.Duration
}

// Cell is a configured cell.
type Cell struct {
	NCI            uint64
	PLMN           *pws.PLMN // nil means the gNB's
	TAC            pws.TAC
	EmergencyAreas []pws.EmergencyArea
	Name           string
	Areas          []string    // the names of those that it is in
	Coverage       *geo.Circle // it holds every place where the cell can be received
}

// Store says where state is kept.
type Store struct {
	Path string // absolute after Load
}

// PWS is how warnings are handled.
type PWS struct {
	ResponseTimeout time.Duration
	RestoreLocal    bool
	RestartOnSetup  bool
	AvoidCountZero  bool
	MaxSegmentBytes int // 0 means as much as fits an SI message
	Repetition      fanout.Repetition
}

// Log is what is logged.
type Log struct {
	Level zerolog.Level
}

// Default returns the values of all keys that may be left out.
func Default() Config {
	return Config{
		Mode: Standalone,
		Network: sctp.Network{
			Kind:        sctp.Kernel,
			Heartbeat:   sctp.DefaultHeartbeat,
			PeerTimeout: sctp.DefaultPeerTimeout,
		},
		GNB:   GNB{GNB: pws.GNB{Bits: 22}, Name: "cu-pwsgw", Slices: []ngap.Slice{{SST: 1}}, TAC: 1},
		Store: Store{Path: "state.db"},
		PWS: PWS{
			ResponseTimeout: 3 * time.Second,
			RestartOnSetup:  true,
			MaxSegmentBytes: 160,
			Repetition: fanout.Repetition{
				PagingCycle: fanout.DefaultPagingCycle,
				SIPeriod:    fanout.DefaultSIPeriod,
			},
		},
		Log: Log{Level: zerolog.InfoLevel},

		Journal: Journal{MaxAge: 366 * 24 * time.Hour, MaxSize: 256 << 20},
		Capture: Capture{MaxSize: 64 << 20},
	}
}

// Site returns the configured DUs, with their cells in plmn unless they name
// their own. The zero PLMN stands for one that is not yet learned, and leaves
// out the cells that depend on it.
func (c *Config) Site(plmn pws.PLMN) []pws.DU {
	site := make([]pws.DU, len(c.DUs))
	// Inline, a cell can be listed both with the PLMN that is learned later
	// and with none. It must still have one owner.
	listed := map[pws.Cell]bool{}
	for i, du := range c.DUs {
		site[i].ID = du.ID
		for _, cell := range du.Cells {
			if cell.PLMN == nil && plmn == (pws.PLMN{}) {
				continue
			}
			id := cell.in(plmn)
			if listed[id] {
				continue
			}
			listed[id] = true
			if site[i].Cells == nil {
				site[i].Cells = make([]pws.ServedCell, 0, len(du.Cells))
			}
			site[i].Cells = append(site[i].Cells, pws.ServedCell{
				Cell:           id,
				TAIs:           []pws.TAI{{PLMN: id.PLMN(), TAC: cell.TAC}},
				EmergencyAreas: cell.EmergencyAreas,
			})
		}
	}
	return site
}

// RepetitionOf returns who repeats the warnings of a configured DU, and its timing.
func (c *Config) RepetitionOf(du DU) fanout.Repetition {
	site := c.PWS.Repetition
	return fanout.Repetition{
		ByGateway:   *cmp.Or(du.RepeatByGateway, &site.ByGateway),
		PagingCycle: *cmp.Or(du.PagingCycle, &site.PagingCycle),
		SIPeriod:    *cmp.Or(du.SIPeriod, &site.SIPeriod),
	}
}

// in returns the cell's global identity under a gNB of that PLMN.
func (c Cell) in(plmn pws.PLMN) pws.Cell {
	if c.PLMN != nil {
		plmn = *c.PLMN
	}
	return pws.NewCell(plmn, c.NCI)
}
