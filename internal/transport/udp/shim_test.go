package udp

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

func initChunk(tsn uint32) chunk {
	c := make(chunk, initHeader)
	c[0] = chunkInit
	binary.BigEndian.PutUint32(c[4:], 7)
	binary.BigEndian.PutUint32(c[16:], tsn)
	c.setStreams(2, 2)
	return c
}

func dataChunk(tsn uint32, size int, flags byte) chunk {
	c := make(chunk, dataHeader+size)
	c[1] = flags
	c.setTSN(tsn)
	return c
}

func TestFilterCutsOnlyWhatIsBeyondTheLimit(t *testing.T) {
	const piece, whole = 4096, transport.MaxMessage / 4096
	start := uint32(math.MaxUint32 - whole) // the TSNs wrap inside the cut
	f := newDataFilter(start)
	check := func(i uint32, flags byte, wantSize int, wantAdmitted bool) {
		t.Helper()
		got := f.filter(dataChunk(start+i, piece, flags))
		if size, admitted := len(got)-dataHeader, got.tsn() == start+i; size != wantSize || admitted != wantAdmitted {
			t.Fatalf("chunk %d: %d octets, admitted %t", i, size, admitted)
		}
	}
	check(1, 0, piece, true) // ahead of a gap
	for i := range uint32(whole + 1) {
		check(i, 0, piece, true)
	}
	check(whole+2, flagEnd, 1, false) // ahead of a gap, and perhaps one to cut
	check(whole+1, 0, 1, true)
	check(whole+2, flagEnd, 1, true)
	check(whole+3, flagEnd, piece, true) // the next message
	check(whole+1, 0, 1, true)           // retransmissions
	check(whole, 0, piece, true)
}

func TestFilterRefusesMessagesBeyondTheUnreadLimit(t *testing.T) {
	f := newDataFilter(0)
	for tsn := range uint32(maxUnread + 1) {
		if admitted := f.filter(dataChunk(tsn, 1, flagEnd)).tsn() == tsn; admitted != (tsn < maxUnread) {
			t.Fatalf("message %d: admitted %t", tsn, admitted)
		}
	}
}

func TestShimReopensTheWindowOnceAllIsRead(t *testing.T) {
	s := shim{data: dataFilter{unread: maxUnread}}
	sack := make(chunk, 16)
	sack[0] = chunkSack
	sack.setWindow(transport.MaxMessage)
	if p := s.outbound(newPacket(1, 1, 1, sack)); !p.valid() || p.first().window() != 0 {
		t.Fatalf("the SACK is % x", p)
	}
	for range maxUnread - 1 {
		if s.taken() != nil {
			t.Fatal("the window opened early")
		}
	}
	if p := s.taken(); !p.valid() || p.first().window() == 0 {
		t.Fatalf("the update is % x", p)
	}
}

func TestShimKeepsOnlyTheCookieOfAnInit(t *testing.T) {
	addressTypes := []byte{0, 12, 0, 6, 0, 5, 0, 0}
	cookie := []byte{0, 7, 0, 5, 42}
	for _, want := range []chunk{initChunk(1), append(initChunk(1), cookie...)} {
		sent := slices.Concat(want[:initHeader], addressTypes, want[initHeader:])
		if got := new(shim).inbound(newPacket(1, 2, 0, sent)); !bytes.Equal(got, newPacket(1, 2, 0, want)) {
			t.Errorf("% x became % x", sent, got)
		}
	}
}

// FuzzShim feeds packets to a shim, each with its length in the octet before it.
func FuzzShim(f *testing.F) {
	framed := func(chunks ...chunk) (input []byte) {
		for _, c := range chunks {
			p := newPacket(1, 2, 0, c)
			input = append(append(input, byte(len(p))), p...)
		}
		return input
	}
	f.Add(framed(append(initChunk(5), 0, 7, 0, 5, 1), dataChunk(6, 9, flagEnd), dataChunk(5, 3, 0), dataChunk(1<<20, 8, 0)), uint32(0))
	f.Add(framed(initChunk(5), dataChunk(5, 9, 0), dataChunk(6, 9, 0), chunk{chunkAbort, 1, 0, 0}), uint32(transport.MaxMessage))
	f.Fuzz(func(t *testing.T, input []byte, sizeSoFar uint32) {
		s := shim{offered: transport.MaxStreams}
		for len(input) > 0 {
			n := min(int(input[0]), len(input)-1)
			p := packet(slices.Clone(input[1 : 1+n]))
			input = input[1+n:]
			if len(p) < packetHeader || !p.seal().valid() {
				continue
			}
			if answer := p.outOfTheBlue(); answer != nil && (!answer.valid() || len(answer) > len(p) || answer.outOfTheBlue() != nil) {
				t.Fatalf("% x is answered with % x", p, answer)
			}
			s.owns(p)
			met := s.peerTag != 0
			before := slices.Clone(p)
			edited := s.inbound(p)
			if !met {
				s.data.size = int(sizeSoFar % (2 * transport.MaxMessage))
			}
			if edited != nil && (!edited.valid() || len(edited) > len(before) || !bytes.Equal(edited[:8], before[:8])) {
				t.Fatalf("% x became % x", before, edited)
			}
			if s.in > transport.MaxStreams || s.out > transport.MaxStreams || s.data.aheadSize < 0 || s.data.aheadSize > transport.MaxMessage {
				t.Fatalf("streams %d and %d, %d octets ahead", s.in, s.out, s.data.aheadSize)
			}
		}
	})
}
