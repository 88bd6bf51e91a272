package ap_test

import (
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
)

func TestDiagnosticsDescribeThemselvesInBoundedText(t *testing.T) {
	for want, d := range map[string]*ap.Diagnostics{
		"":                               nil,
		"procedure 51":                   {Procedure: new(uint8(51))},
		"procedure 51: IE 87 is missing": {Procedure: new(uint8(51)), IEs: []ap.IEDiagnostic{{ID: 87, Missing: true}}},
		"IE 0 is not understood, IE 0 is not understood, IE 0 is not understood, IE 0 is not understood, and 252 more": {
			IEs: make([]ap.IEDiagnostic, 256),
		},
	} {
		aptest.Same(t, d.String(), want)
	}
}

func TestOnlyDiagnosticsThatNameAPWSProcedureConcernPWS(t *testing.T) {
	for p, want := range map[*ap.Protocol][]int{ap.NGAP: {32, 33, 34, 51}, ap.F1AP: {20, 21, 22, 23}} {
		var got []int
		for procedure := range 256 {
			if p.Concerns(&ap.Diagnostics{Procedure: new(uint8(procedure))}) && !p.IsUE(uint8(procedure)) {
				got = append(got, procedure)
			}
		}
		aptest.Same(t, got, want)
		if p.Concerns(nil) || p.Concerns(&ap.Diagnostics{}) {
			t.Errorf("%s: diagnostics that name no procedure concern PWS", p.Name)
		}
	}
}
