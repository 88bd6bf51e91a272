package cbs_test

import (
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// TS 23.041 9.4.1.2.2.
func TestEveryIdentifierOfThePublicWarningSystemHasATitle(t *testing.T) {
	for identifier, want := range map[uint16]string{
		4352: "Earthquake", 4359: "ETWS alert", 4372: "Extreme alert", 4378: "Severe alert", 4382: "Operator's alert",
		4383: "Presidential alert (additional language)", 4385: "Extreme alert (additional language)",
		4391: "Severe alert (additional language)", 4392: "Child abduction alert (additional language)",
		4396: "Public safety alert", 4397: "Public safety alert (additional language)", 4399: "State or local test (additional language)",
		4400: "Geo-fencing trigger", 4403: "Alert for devices: volcanic eruption", 4411: "Alert for devices: test",
		4412: "ETWS alert for devices: warning", 4421: "ETWS alert for devices: epidemic", 6400: "EU-Info", 65535: "Alert",
	} {
		aptest.Same(t, cbs.KindOf(identifier).String(), want)
	}
	for identifier := uint16(4352); identifier <= 4422; identifier++ {
		if reserved := 4360 <= identifier && identifier <= 4369; (cbs.KindOf(identifier).Title == "Alert") != reserved {
			t.Errorf("%d is %q", identifier, cbs.KindOf(identifier))
		}
	}
}

func TestRemarksSayWhatPhonesWillNotShowAsMeant(t *testing.T) {
	coding := new(uint8(ucs2))
	quake := new(uint16(0x0180))
	warning := func(identifier uint16, warningType *uint16, coding *uint8, contents []byte) pws.Warning {
		return pws.Warning{ID: pws.WarningID{Identifier: identifier}, Type: warningType, Coding: coding, Contents: contents}
	}
	for _, row := range []struct {
		warning pws.Warning
		want    string
	}{
		{warning(4370, nil, coding, vectors.Page()), ""},
		{warning(4352, quake, nil, nil), ""},
		{warning(4400, nil, coding, []byte{1, 2}), ""},
		{warning(4370, nil, coding, []byte("Flood")), "phones will show no text: 5 octets are not the CB pages that they claim to be"},
		{warning(4370, nil, coding, onePage(nil)), "phones will show no text: the pages are empty"},
		{warning(4370, nil, coding, onePage(make([]byte, 82))), "phones will show no text: the pages are empty"},
		{warning(4370, nil, nil, vectors.Page()), "the text has no Data Coding Scheme, so it is not broadcast"},
		{warning(4370, new(uint16), coding, vectors.Page()), "identifier 4370 is not of ETWS, but its Warning Type sends it as ETWS: earthquake"},
	} {
		aptest.Same(t, strings.Join(cbs.Remarks(&row.warning), "; "), row.want)
	}
}
