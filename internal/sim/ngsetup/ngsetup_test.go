package ngsetup_test

import (
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim/ngsetup"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/ngaptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

var codec = aptest.Codec[ngap.Message]{Encode: ngap.Encode}

func TestEveryGNBIsAnsweredAsOurCodecWouldAnswer(t *testing.T) {
	r := ngaptest.NewRandom()
	node := pws.GNB{PLMN: r.PLMN(), ID: 411, Bits: 22}
	tai := r.TAI()
	slices := []ngap.Slice{{SST: 1}}
	public := ngap.Coverage{TAIs: []pws.TAI{tai}, Slices: slices}
	private := public
	private.Networks = []pws.Network{{TAI: tai, NID: 0x123456789ab, HasNID: true}, {TAI: tai}}
	largest := ngap.Coverage{Slices: aptest.Repeat(8, func() ngap.Slice { return ngap.Slice{SST: 1, HasSD: true} })}
	for i := range ngap.MaxTACs * ngap.MaxPLMNsPerTAC {
		plmn := pws.PLMN{byte(i / ngap.MaxTACs)}
		largest.TAIs = append(largest.TAIs, pws.TAI{PLMN: plmn, TAC: pws.TAC(i % ngap.MaxTACs)})
	}
	request := func(c ngap.Coverage) aptest.PDU {
		return aptest.Split(codec.MustEncode(t, &ngap.NGSetupRequest{Node: node, Name: "gnb", Coverage: c}))
	}
	for name, pdu := range map[string][]byte{
		"a public network":         request(public).Bytes(),
		"a non-public network":     request(private).Bytes(),
		"an IE of a later release": request(public).With(aptest.Later(ap.Ignore)).Bytes(),
		"the most tracking areas":  codec.MustEncode(t, &ngap.NGSetupRequest{Node: node, Coverage: largest}),
	} {
		t.Run(name, func(t *testing.T) {
			response, err := ngsetup.Answer(pdu)
			if err != nil {
				t.Fatal(err)
			}
			codec.Encodes(t, &ngap.NGSetupResponse{Name: "sim-amf", PLMN: node.PLMN, Slices: slices}, response)
		})
	}
}

func TestNothingElseIsAnswered(t *testing.T) {
	for name, pdu := range map[string][]byte{
		"no octets":        nil,
		"another request":  vectors.NGAP()["cancel"],
		"an answer":        vectors.NGAP()["setup_failure"],
		"a request, empty": aptest.PDU{Procedure: 21}.Bytes(),
	} {
		if response, err := ngsetup.Answer(pdu); err == nil {
			t.Errorf("%s: answered with %x", name, response)
		}
	}
}
