package sim

import (
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func TestDescribeCountsTheBroadcastsOfACancel(t *testing.T) {
	response := &ngap.PWSCancelResponse{ID: pws.WarningID{Identifier: 4380, Serial: 1}}
	response.Cancelled.Cells = []pws.CellCount{{Cell: 0x00f110_00066c011, Broadcasts: 1}, {Cell: 0x00f110_00066c012, Broadcasts: 2}}
	want := []string{"4380/0x0001 cancelled in 001-01/0x66c011 (1 broadcast), 001-01/0x66c012 (2 broadcasts)"}
	if got := Describe(response); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
