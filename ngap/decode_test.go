package ngap_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const (
	idCancelled = 12
	idCancelAll = 14
	idCause     = 15
	idNode      = 27
	idArea      = 122
)

func vector(name string) aptest.PDU { return aptest.Split(vectors.NGAP()[name]) }

func setupRequest(t *testing.T) aptest.PDU {
	coverage := ngap.Coverage{TAIs: []pws.TAI{tai}, Slices: []ngap.Slice{{SST: 1}}}
	return aptest.Split(codec.MustEncode(t, &ngap.NGSetupRequest{Node: node, Coverage: coverage}))
}

func TestAnAreaThatIsNotUnderstoodIsNoCell(t *testing.T) {
	for name, list := range map[string][]byte{
		"E-UTRA cells":          vectors.Hex("00 0000 00 00f110 066c0110"),
		"a later alternative":   aptest.Bits("100", aptest.Later(ap.Ignore).Bytes()),
		"no alternative":        aptest.Bits("111"),
		"no octets":             nil,
		"a second cell cut off": vectors.Hex("20 0001 00 00f110 00066c0110 00f110 0006"),
		"octets after the list": vectors.Hex("60 0000 000007 00"),
	} {
		t.Run(name, func(t *testing.T) {
			codec.Decodes(t, vector("cancel_all").Set(idArea, list).Bytes(), &ngap.PWSCancelRequest{ID: cmas, CancelAll: true})
			codec.Decodes(t, vector("write_emergency_areas").Set(idArea, list).Bytes(), &ngap.WriteReplaceWarningRequest{
				Warning: pws.Warning{ID: etws, Count: 1, Type: new(uint16(0x0180))},
			})
		})
	}
}

func TestALaterValueOfCancelAllCancelsNothing(t *testing.T) {
	codec.Refuses(t, vector("cancel_all").Set(idCancelAll, aptest.Bits("1 0000000")).Bytes(), &ngap.ErrorIndication{
		Cause: ap.AbstractSyntaxReject, Diagnostics: about(ap.NGPWSCancel, ap.IEDiagnostic{ID: idCancelAll}),
	})
}

func about(procedure uint8, ies ...ap.IEDiagnostic) *ngap.Diagnostics {
	return &ngap.Diagnostics{Procedure: &procedure, Trigger: new(ap.Initiating), Criticality: new(ap.Reject), IEs: ies}
}

func TestExtensionsAreSkippedAtEveryLevelOfAnAnswer(t *testing.T) {
	for _, level := range []string{"none", "group", "TAI", "item", "NR CGI"} {
		t.Run(level, func(t *testing.T) {
			s := aptest.Sequences{Extend: level, Criticality: ap.Ignore}
			item := func(c pws.CellCount) any { return s.Of("item", "", s.Cell(c.Cell), aptest.Uint(int(c.Broadcasts), 2)) }
			byTAI := s.Of("group", "", s.Of("TAI", "", plmn[:], aptest.Uint(1, 3)), aptest.Uint(1, 2), item(counts[0]), item(counts[1]))
			pdu := vector("cancelled_tais").Set(idCancelled, aptest.Bits("100", aptest.Uint(1, 2), byTAI, byTAI))
			codec.Decodes(t, pdu.Bytes(), &ngap.PWSCancelResponse{
				ID: cmas, Cancelled: cancelled{TAIs: append(group(tai, counts), group(tai, counts)...)},
			})
		})
	}
}

func TestAnExtensionInAnAreaIsJudgedByItsCriticality(t *testing.T) {
	request := func(criticality ap.Criticality) []byte {
		s := aptest.Sequences{Extend: "NR CGI", Criticality: criticality}
		return vector("cancel_all").Set(idArea, aptest.Bits("001", aptest.Uint(1, 2), s.Cell(cells[0]), s.Cell(cells[1]))).Bytes()
	}
	codec.Decodes(t, request(ap.Ignore), &ngap.PWSCancelRequest{ID: cmas, Area: pws.Area{Cells: cells}, CancelAll: true})
	codec.Refuses(t, request(ap.Reject), &ngap.ErrorIndication{
		Cause: ap.AbstractSyntaxReject, Diagnostics: about(ap.NGPWSCancel, ap.IEDiagnostic{ID: aptest.LaterID}),
	})
}

func TestNGSetupSkipsEvenExtensionsMarkedReject(t *testing.T) {
	for _, level := range []string{"none", "gNB", "TA", "PLMN", "slice item", "S-NSSAI"} {
		t.Run(level, func(t *testing.T) {
			s := aptest.Sequences{Extend: level, Criticality: ap.Reject}
			withSD := s.Of("slice item", "", s.Of("S-NSSAI", "1", "00000001", aptest.Uint(5, 3)))
			withoutSD := s.Of("slice item", "", s.Of("S-NSSAI", "0", "00000010"))
			broadcast := s.Of("PLMN", "", plmn[:], aptest.Uint(1, 2), withSD, withoutSD)
			area := func(tac int) any { return s.Of("TA", "", aptest.Uint(tac, 3), "0000", broadcast) }
			pdu := setupRequest(t).
				Set(idNode, aptest.Bits("00", s.Of("gNB", "", plmn[:], "0 0000 | 0000000000000110011011"))).
				Set(102, aptest.Bits(aptest.Uint(1, 1), area(1), area(2)))
			codec.Decodes(t, pdu.Bytes(), &ngap.NGSetupRequest{
				Node: node, Coverage: ngap.Coverage{TAIs: []pws.TAI{tai, {PLMN: plmn, TAC: 2}}},
			})
		})
	}
}

func TestNGSetupWithoutANodeGetsItsFailure(t *testing.T) {
	codec.Refuses(t, setupRequest(t).Without(idNode).Bytes(), &ngap.NGSetupFailure{
		Cause: ap.AbstractSyntaxReject, Diagnostics: &ngap.Diagnostics{IEs: []ap.IEDiagnostic{{ID: idNode, Missing: true}}},
	})
}

func TestAFailureStandsWhateverItsCause(t *testing.T) {
	failure := vector("setup_failure")
	for name, row := range map[string]struct {
		pdu   aptest.PDU
		cause ngap.Cause
		wait  time.Duration
	}{
		"no cause":      {failure.Without(idCause), "", 10 * time.Second},
		"a later group": {failure.Set(idCause, aptest.Bits("101", aptest.Later(ap.Ignore).Bytes())), "", 10 * time.Second},
		"a later value": {failure.Set(idCause, aptest.Bits("100 1 0000010")), "misc/8", 10 * time.Second},
		"a later wait":  {failure.Set(107, aptest.Bits("1 0000000")), ap.UnknownPLMN, time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			codec.Decodes(t, row.pdu.Bytes(), &ngap.NGSetupFailure{Cause: row.cause, TimeToWait: row.wait})
		})
	}
}

// The list of connections is opaque, so it can give the IE and the message
// around it any size. The message is 7 to 11 octets longer than the IE.
func TestIEsAndMessagesAreFragmentedAtEveryBoundary(t *testing.T) {
	octets := bytes.Repeat([]byte{1, 2, 3, 4, 5, 6, 7}, 30000)
	for _, boundary := range aptest.Boundaries() {
		for n := boundary - 12; n <= boundary+1; n++ {
			pdu := aptest.PDU{Kind: 0x20, Procedure: 20}.With(aptest.Field{ID: 111, Criticality: ap.Ignore, Value: octets[:n]}).Bytes()
			m := &ngap.NGResetAcknowledge{Connections: octets[:n]}
			codec.Encodes(t, m, pdu)
			codec.Decodes(t, pdu, m)
			if _, _, err := ngap.Decode(pdu[:len(pdu)-1]); err == nil {
				t.Errorf("with an IE of %d octets, the last of the PDU is not missed", n)
			}
		}
	}
}
