package f1ap_test

import (
	"bytes"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

var extendedPLMNs = []pws.PLMN{{0x13, 0x40, 0x01}, {0x02, 0xf8, 0x39}}

// radio builds the parts of Served Cell Information, after the ASN.1.
type radio struct{ aptest.Sequences }

// bandwidth has a number of resource blocks from beyond the extension marker.
func (s radio) bandwidth() any { return s.Of("bandwidth", "", "0 01", "1 0000011") }

func (s radio) frequency(supplementary bool) any {
	arfcn := []any{"10", aptest.Uint(650000, 3)}
	if !supplementary {
		return s.Of("frequency", "0", arfcn, "00000", s.Of("band", "", "0", aptest.Uint(77, 2), "000000"))
	}
	uplinkBand := s.Of("SUL band", "", "0", aptest.Uint(79, 2))
	band := s.Of("band", "", "0", aptest.Uint(77, 2), "000010", uplinkBand, uplinkBand)
	return s.Of("frequency", "1", arfcn, s.Of("SUL", "", arfcn, s.bandwidth()), "00001", band, band)
}

func (s radio) modes() map[string]any {
	return map[string]any{
		"TDD":          []any{"01", s.Of("mode", "", s.frequency(false), s.bandwidth())},
		"TDD with SUL": []any{"01", s.Of("mode", "", s.frequency(true), s.bandwidth())},
		"FDD":          []any{"00", s.Of("mode", "", s.frequency(false), s.frequency(false), s.bandwidth(), s.bandwidth())},
		"FDD with SUL": []any{"00", s.Of("mode", "", s.frequency(true), s.frequency(false), s.bandwidth(), s.bandwidth())},
		"a later mode": []any{"10", aptest.Later(ap.Reject).Bytes()},
	}
}

// setup returns an F1 Setup Request with cell A twice, so that a misreading of
// the first would show in the second.
func (s radio) setup(mode any) []byte {
	slices := []any{aptest.Uint(0, 2), s.Of("slice item", "", s.Of("S-NSSAI", "1", "00000001", aptest.Uint(5, 3)))}
	extended := aptest.Bits("001", s.Of("extended PLMN", "1", extendedPLMNs[0][:], slices), s.Of("extended PLMN", "0", extendedPLMNs[1][:]))
	information := []any{
		"1 11 1", s.Cell(cells[0]), aptest.Uint(1, 2), aptest.Uint(2, 3), aptest.Uint(9, 2), // PCI, TAC, EPS TAC
		"000", s.Of("PLMN", "", plmn[:]), mode, aptest.Open([]byte{0}),
		aptest.Fields(aptest.Later(ap.Reject), aptest.Field{ID: 196, Criticality: ap.Ignore, Value: extended}), aptest.Additions(),
	}
	item := aptest.Field{ID: 43, Value: aptest.Bits(s.Of("item", "0", information))}
	return vector("setup_request").Set(idServedCells, aptest.Fields(item, item)).Bytes()
}

func setupServing(plmns ...pws.PLMN) f1ap.Message {
	cell := served(cells[0], 1, 2, plmns...)
	return &f1ap.F1SetupRequest{Transaction: 7, DU: 1, Name: "du-north", Cells: []f1ap.ServedCell{cell, cell}}
}

func TestExtendedServedPLMNsAreFoundBehindAnyRadioParameters(t *testing.T) {
	for _, level := range []string{
		"none", "item", "NR CGI", "PLMN", "mode", "frequency", "SUL", "band", "SUL band", "bandwidth",
		"extended PLMN", "slice item", "S-NSSAI",
	} {
		s := radio{aptest.Sequences{Extend: level, Criticality: ap.Reject}}
		for name, mode := range s.modes() {
			t.Run(name+" extending "+level, func(t *testing.T) {
				codec.Decodes(t, s.setup(mode), setupServing(plmn, extendedPLMNs[0], extendedPLMNs[1]))
			})
		}
	}
}

func TestUnreadableRadioParametersCostOnlyTheExtendedPLMNs(t *testing.T) {
	codec.Decodes(t, radio{}.setup("11"), setupServing(plmn))
}

func TestAnExtensionThatCannotBeReadCostsNoOther(t *testing.T) {
	pdu := vectors.F1AP()["setup_request_shared"]
	whole, _, _ := f1ap.Decode(pdu)
	want := whole.(*f1ap.F1SetupRequest)
	want.Cells[0].Identities = nil

	// The list of identities claims twelve items, and has four.
	pdu = bytes.Clone(pdu)
	header := bytes.Index(pdu, vectors.Hex("00df 40"))
	pdu[header+4] |= 0xb0
	codec.Decodes(t, pdu, want)
}
