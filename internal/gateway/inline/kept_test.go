package inline

import (
	"net/netip"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// The texts here stand for the notes of released versions, and are never made anew.
func TestPartsOfVersion1(t *testing.T) {
	const named = `{"PLMN":[0,241,16],"ID":411,"Bits":22}`
	node := pws.GNB{PLMN: pws.PLMN{0, 0xf1, 0x10}, ID: 411, Bits: 22}
	aptest.ReadsJSON(t, `{"node":`+named+`,"hears":true}`, savedLink{node, true})
	aptest.ReadsJSON(t, `{"nodes":{"21":`+named+`},"update":{"Name":"amf","Add":{"Endpoints":[{"IPv4":"192.0.2.1","IPv6":"","Port":1}]}}}`, ngProposals{
		Nodes:  map[uint8]pws.GNB{21: node},
		Update: &ngap.AMFConfigurationUpdate{Name: "amf", Add: &ngap.TNLAssociations{Endpoints: []ngap.TNLEndpoint{{IPv4: netip.MustParseAddr("192.0.2.1"), Port: 1}}}},
	})
}
