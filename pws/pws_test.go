package pws_test

import (
	"fmt"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func Example() {
	plmn, _ := pws.ParsePLMN("310410")
	fmt.Printf("% x\n", plmn[:])
	fmt.Println(pws.NewCell(plmn, 0x66c011), pws.TAI{PLMN: plmn, TAC: 7})
	// Output:
	// 13 40 01
	// 310-410/0x66c011 310-410/7
}

func TestPLMNKeepsTheLengthOfItsMNC(t *testing.T) {
	for text, want := range map[string]pws.PLMN{
		"001-01":  {0x00, 0xf1, 0x10},
		"001-001": {0x00, 0x01, 0x10},
		"208-93":  {0x02, 0xf8, 0x39},
	} {
		if got, err := pws.ParsePLMN(text); got != want || err != nil || got.String() != text {
			t.Errorf("%s: got % x (%s), %v", text, got[:], got, err)
		}
	}
	for _, text := range []string{"", "0010", "0010101", "00-101", "001-0a", "0a101", "001--01"} {
		if got, err := pws.ParsePLMN(text); err == nil {
			t.Errorf("%q was read as %s", text, got)
		}
	}
}

func TestCellsAndTAIsAreReadOnlyWhenUnambiguous(t *testing.T) {
	if got, err := pws.ParseCell("00101/0XFFFFFFFFF"); got != 0x00f110fffffffff || err != nil {
		t.Errorf("got %s, %v", got, err)
	}
	if got, err := pws.ParseTAI("001-01/16"); got != (pws.TAI{PLMN: pws.PLMN{0, 0xf1, 0x10}, TAC: 16}) || err != nil {
		t.Errorf("got %s, %v", got, err)
	}
	for _, text := range []string{"1", "001-01/", "001-01/010", "001-01/0x1000000", "001-01/-1"} {
		if got, err := pws.ParseTAI(text); err == nil {
			t.Errorf("%q was read as %s", text, got)
		}
	}
}

func TestETWSIdentifiers(t *testing.T) {
	for identifier, want := range map[uint16]bool{
		4351: false, 4352: true, 4359: true, 4360: false, 4411: false, 4412: true, 4422: true, 4423: false,
	} {
		if got := (pws.WarningID{Identifier: identifier}).ETWS(); got != want {
			t.Errorf("%d: got %t", identifier, got)
		}
	}
}
