package view_test

import (
	"reflect"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/alerttest"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// These are a real warning and a test (TS 23.041 9.4.1.2.2).
var (
	extreme = pws.WarningID{Identifier: 4371, Serial: 0x4000}
	monthly = pws.WarningID{Identifier: 4380, Serial: 0x4000}
)

// cells returns cells of the PLMN 001-01.
func cells(ncis ...uint64) (list []pws.Cell) {
	for _, nci := range ncis {
		list = append(list, pws.NewCell(alerttest.Home, nci))
	}
	return list
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
