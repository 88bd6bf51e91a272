// Package wireshark has Wireshark's dissectors, which share nothing with our
// codecs, read what those encode.
package wireshark

import (
	"bytes"
	"encoding/json"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/capture"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

// frame holds the values that tshark found in one PDU, by the name of the field.
type frame map[string][]string

// dissect returns some fields of each PDU. It fails the test if Wireshark has
// anything to remark on one.
func dissect(t *testing.T, protocol *ap.Protocol, pdus [][]byte, fields ...string) []frame {
	t.Helper()
	// A SIB has its coding scheme after its text, which tshark therefore shows
	// only in a second pass.
	args := []string{"-2", "-n", "-r", pcap(t, protocol, pdus), "-T", "json"}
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
			if found := slices.DeleteFunc(frames[i][remark], isReleaseGap(frames[i])); len(found) > 0 {
				t.Errorf("PDU %d, %.100x: %s %q", i, pdus[i], remark, found)
			}
		}
	}
	return frames
}

// isReleaseGap returns the test for the remark with which a Wireshark from before
// Release 19 skips the coordinates in SIB7. Only the tests that read a SIB's text meet it.
func isReleaseGap(f frame) func(remark string) bool {
	return func(remark string) bool { return remark == "unknown sequence extension" && f[textField] != nil }
}

// pcap returns the path of a capture with each PDU in a packet of its own.
func pcap(t *testing.T, protocol *ap.Protocol, pdus [][]byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "pdus.pcap")
	c, err := capture.Open(path, 1<<30, func(err error) { t.Error(err) })
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	flow := c.Flow(netip.MustParseAddrPort("[::1]:50000"), netip.MustParseAddrPort("[::1]:50001"), protocol.PPID)
	for _, pdu := range pdus {
		flow.Add(transport.Message{Data: pdu})
	}
	return path
}
