package peers

import (
	"net/netip"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/link"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// The texts and octets here stand for the notes of released versions, and are never made anew.

func TestQueuesOfVersion1(t *testing.T) {
	octets := vectors.Hex("00 0000 0000003e 00000001 aa  01 0003 0000003e 00000002 bbbb  02 0000 00000000 00000001 cc  03 0000 00000000 00000001 dd")
	want := savedQueues{
		Unsent:   link.Unsent{Messages: []transport.Message{{Data: []byte{0xaa}, PPID: 62}, {Data: []byte{0xbb, 0xbb}, Stream: 3, PPID: 62}}, Ahead: 1},
		Deferred: []transport.Message{{Data: []byte{0xcc}}},
		HalfRead: transport.HalfRead{Data: []byte{0xdd}},
	}
	aptest.Same(t, decodeQueues(octets), want)
	aptest.SameBytes(t, want.encode(), octets)
	aptest.Same(t, savedQueues{}.encode(), nil)
}

func TestPartsOfVersion1(t *testing.T) {
	since := time.Date(2026, 12, 19, 0, 0, 0, 0, time.UTC)
	aptest.ReadsJSON(t, `{"role":"du","route":"r","local":"127.0.0.1:38472","remote":"[::1]:5","in":2,"out":3}`, savedAssociation{
		Origin{RoleDU, "r"},
		transport.Association{LocalAddr: netip.MustParseAddrPort("127.0.0.1:38472"), RemoteAddr: netip.MustParseAddrPort("[::1]:5"), In: 2, Out: 3},
	})
	aptest.ReadsJSON(t, `{"name":"amf","since":"2026-12-19T00:00:00Z","update_refused":"why","bypass":["a"]}`, savedAMF{"amf", since, "why", []string{"a"}})

	du := savedDU{ID: 1, Name: "north", Since: since}
	du.Cells.SetUp(&f1ap.F1SetupRequest{Cells: []f1ap.ServedCell{{Cell: 11, TAC: new(pws.TAC(7)), PLMNs: []pws.PLMN{{0, 0xf1, 0x10}}}, {Cell: 12}, {Cell: 13}, {Cell: 14}}},
		&f1ap.F1SetupResponse{Activate: []f1ap.Activation{{Cell: 11}, {Cell: 13}}})
	du.Cells.DUUpdate(&f1ap.GNBDUConfigurationUpdate{Status: []f1ap.CellStatus{{Cell: 13}}}, new(f1ap.GNBDUConfigurationUpdateAcknowledge))
	du.Cells.CUUpdate(new(f1ap.GNBCUConfigurationUpdate), &f1ap.GNBCUConfigurationUpdateAcknowledge{Failed: []pws.Cell{14}})
	aptest.ReadsJSON(t, `{"id":1,"name":"north","since":"2026-12-19T00:00:00Z","cells":{"states":[1,0,2,3],
		"cells":[{"Cell":11,"TAIs":[{"PLMN":[0,241,16],"TAC":7}]},{"Cell":12},{"Cell":13},{"Cell":14}]}}`, du)
}
