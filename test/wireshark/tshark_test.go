// Package wireshark has Wireshark's dissectors, which share nothing with our
// codecs, read what those encode.
package wireshark

import (
	"bytes"
	"encoding/json"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/cu-pwsgw/cu-pwsgw/internal/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testenv"
)

// frame holds the values that tshark found in one PDU, by the name of the field.
type frame map[string][]string

// dissect returns some fields of each PDU. It fails the test if Wireshark has
// anything to remark on one.
func dissect(t *testing.T, protocol *ap.Protocol, pdus [][]byte, fields ...string) []frame {
	t.Helper()
	// A SIB has its coding scheme after its text, which tshark therefore shows
	// only in a second pass.
	args := []string{"-2", "-n", "-r", capture(t, protocol, pdus), "-T", "json"}
	remarks := []string{"_ws.malformed", "_ws.expert.message"}
	for _, field := range append(fields, remarks...) {
		args = append(args, "-e", field)
	}
	var stderr bytes.Buffer
	tshark := exec.CommandContext(t.Context(), testenv.Tool(t, "tshark", "tshark"), args...)
	tshark.Env = append(os.Environ(), "WIRESHARK_CONFIG_DIR="+t.TempDir()) // not the user's preferences
	tshark.Stderr = &stderr
	output, err := tshark.Output()
	if err != nil {
		t.Fatalf("tshark: %v: %s", err, &stderr)
	}
	var packets []struct {
		Source struct{ Layers frame } `json:"_source"`
	}
	if err := json.Unmarshal(output, &packets); err != nil || len(packets) != len(pdus) {
		t.Fatalf("tshark showed %d of %d PDUs: %v", len(packets), len(pdus), err)
	}
	var frames []frame
	for i, packet := range packets {
		frames = append(frames, packet.Source.Layers)
		for _, remark := range remarks {
			if found, ok := frames[i][remark]; ok {
				t.Errorf("PDU %d, %.100x: %s %q", i, pdus[i], remark, found)
			}
		}
	}
	return frames
}

// capture returns the path of a pcap file with each PDU in an SCTP packet of its own.
func capture(t *testing.T, protocol *ap.Protocol, pdus [][]byte) string {
	t.Helper()
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	if err := w.WriteFileHeader(65535, layers.LinkTypeRaw); err != nil {
		t.Fatal(err)
	}
	for i, pdu := range pdus {
		packet := gopacket.NewSerializeBuffer()
		err := gopacket.SerializeLayers(packet, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true},
			&layers.IPv4{Version: 4, TTL: 64, Protocol: layers.IPProtocolSCTP, SrcIP: net.IP{127, 0, 0, 1}, DstIP: net.IP{127, 0, 0, 2}},
			&layers.SCTP{SrcPort: 50000, DstPort: 50001, VerificationTag: 1},
			&layers.SCTPData{
				BeginFragment: true, EndFragment: true, TSN: uint32(i), StreamSequence: uint16(i),
				PayloadProtocol: layers.SCTPPayloadProtocol(protocol.PPID),
				SCTPChunk:       layers.SCTPChunk{Length: uint16(16 + len(pdu))}, Payload: pdu,
			})
		if err == nil {
			n := len(packet.Bytes())
			err = w.WritePacket(gopacket.CaptureInfo{Timestamp: time.Unix(int64(i), 0), CaptureLength: n, Length: n}, packet.Bytes())
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	path := filepath.Join(t.TempDir(), "pdus.pcap")
	if err := os.WriteFile(path, file.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
