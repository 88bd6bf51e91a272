package kernel_test

import (
	"errors"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/conntest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/kernel"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
)

func TestKernelHalfReadMessageIsFinishedAfterAHandOverAndDiscardedAfterACrash(t *testing.T) {
	conntest.NeedKernel(t)
	long := transport.Message{Data: conntest.Noise(100_000), Stream: 1, PPID: 62}
	next := transport.Message{Data: []byte{1}}
	for _, row := range []struct {
		halfRead, handedOver bool
		want                 []transport.Message
	}{
		{false, false, []transport.Message{long, next}},
		{true, true, []transport.Message{long, next}},
		{true, false, []transport.Message{next}},
	} {
		n := sctp.Network{Kind: sctp.Kernel}
		record := new(transport.ReadRecord)
		peer, earlier := conntest.Pair(t, n, 0)
		earlier.(transport.Keepable).RecordReadsIn(record)
		conntest.Must(t, peer.Write(long))
		var half transport.HalfRead
		var err error
		if row.halfRead {
			half, err = kernel.ReadPiece(earlier)
			conntest.Must(t, err)
		}
		handed, err := kernel.Leave(earlier)
		conntest.Must(t, err)
		handed.Reads = record
		if row.handedOver {
			handed.HalfRead = half
		}
		later, err := n.Resume(handed)
		conntest.Must(t, errors.Join(err, peer.Write(next)))
		for _, want := range row.want {
			conntest.Expect(t, later, want)
		}
		later.Close()
	}
}
