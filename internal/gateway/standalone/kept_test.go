package standalone

import (
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// The texts here stand for the notes of released versions, and are never made anew.
func TestPartsAndRouteOfVersion1(t *testing.T) {
	network := []pws.Network{{TAI: pws.TAI{PLMN: pws.PLMN{0, 0xf1, 0x10}, TAC: 1}, NID: 5, HasNID: true}}
	const listed = `[{"TAI":{"PLMN":[0,241,16],"TAC":1},"NID":5,"HasNID":true}]`
	aptest.ReadsJSON(t, `{"set_up":true,"accepted":`+listed+`,"offered":`+listed+`,"awaited":true,"not_before":"2026-12-19T00:00:00Z"}`,
		coverage{SetUp: true, Accepted: network, Offered: network, Awaited: true, NotBefore: time.Date(2026, 12, 19, 0, 0, 0, 0, time.UTC)})
	aptest.ReadsJSON(t, `{"inactive":{"11":{"Cell":11,"PCI":1}},"next":255,"open":{"255":{"Transaction":255,"Activate":[{"Cell":12}]}}}`, activations{
		Inactive: map[pws.Cell]f1ap.Activation{11: {Cell: 11, PCI: new(uint16(1))}}, Next: 255,
		Open: map[uint8]*f1ap.GNBCUConfigurationUpdate{255: {Transaction: 255, Activate: []f1ap.Activation{{Cell: 12}}}},
	})

	cfg := config.Default()
	cfg.GNB.PLMN = network[0].TAI.PLMN
	cfg.GNB.ID = 411
	amf := config.AMF{Address: transport.Address{Hosts: []string{"amf.example"}, Port: 38412}, Bind: []string{"10.0.0.3"}}
	aptest.Same(t, amfOrigin(&cfg, amf).Route, `standalone to amf.example:38412 from ["10.0.0.3"] as 001-01/411 (22 bits) "cu-pwsgw", SST 1 without SD`)
}
