package capture

import (
	"bytes"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

func TestPacketsAreThoseThatGopacketMakes(t *testing.T) {
	for _, c := range []struct{ from, to, shownFrom string }{
		{"192.0.2.255", "255.51.100.7", "192.0.2.255"},
		{"2001:db8::1", "2001:db8::2", "2001:db8::1"},
		{"::", "192.0.2.1", "0.0.0.0"},
	} {
		from := netip.MustParseAddr(c.from)
		to := netip.MustParseAddr(c.to)
		shown := netip.MustParseAddr(c.shownFrom)
		var ip gopacket.SerializableLayer = &layers.IPv4{Version: 4, TTL: 64, Protocol: layers.IPProtocolSCTP, SrcIP: shown.AsSlice(), DstIP: to.AsSlice()}
		if to.Is6() {
			ip = &layers.IPv6{Version: 6, HopLimit: 64, NextHeader: layers.IPProtocolSCTP, SrcIP: shown.AsSlice(), DstIP: to.AsSlice()}
		}
		flow := new(Capture).Flow(netip.AddrPortFrom(from, 38472), netip.AddrPortFrom(to, 5000), 62)
		at := time.Unix(1_800_000_000, 123_456_000)
		long := bytes.Repeat([]byte{7}, chunkSize+5)
		file, err := pcapgo.NewReader(bytes.NewReader(slices.Concat(fileHeader(),
			flow.packets(transport.Message{Data: []byte{1, 2, 3}, Stream: 9}, at), flow.packets(transport.Message{Data: long, Stream: 9}, at))))
		if err != nil || file.LinkType() != layers.LinkTypeRaw {
			t.Fatalf("the file's header: %v, %v", file, err)
		}
		for i, chunk := range []layers.SCTPData{
			{BeginFragment: true, EndFragment: true, Payload: []byte{1, 2, 3}},
			{BeginFragment: true, StreamSequence: 1, Payload: long[:chunkSize]},
			{EndFragment: true, StreamSequence: 1, Payload: long[chunkSize:]},
		} {
			chunk.TSN, chunk.StreamId, chunk.PayloadProtocol, chunk.Length = uint32(i+1), 9, 62, uint16(16+len(chunk.Payload))
			want := gopacket.NewSerializeBuffer()
			if err := gopacket.SerializeLayers(want, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true},
				ip, &layers.SCTP{SrcPort: 38472, DstPort: 5000, VerificationTag: 1}, &chunk); err != nil {
				t.Fatal(err)
			}
			got, info, err := file.ReadPacketData()
			if err != nil || !bytes.Equal(got, want.Bytes()) || !info.Timestamp.Equal(at) {
				t.Errorf("%s, packet %d at %v: %v\n got %.80x\nwant %.80x", c.from, i, info.Timestamp, err, got, want.Bytes())
			}
		}
	}
}
