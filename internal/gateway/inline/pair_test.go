package inline

import (
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

func TestStreamsThatAPeerLacksFoldOntoThoseItHas(t *testing.T) {
	for streams, want := range map[int][]uint16{
		1: {0, 0, 0, 0, 0, 0},
		2: {0, 1, 1, 1, 1, 1},
		3: {0, 1, 2, 1, 2, 1},
		6: {0, 1, 2, 3, 4, 5},
	} {
		var got []uint16
		for stream := range uint16(6) {
			got = append(got, fit(&peers.Peer{Streams: streams}, transport.Message{Stream: stream}).Stream)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%d streams: got %v", streams, got)
		}
	}
}
