package admin

import (
	"bytes"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func capturing(t *testing.T) *rig.Rig {
	testenv.Tool(t, "tshark", "tshark")
	r := rig.New(t)
	r.Config.Capture.Path = r.Path + ".pcap"
	return r
}

// dissect returns a field's distinct values in the packets that pass a filter.
func dissect(r *rig.Rig, path, filter, field string) []string {
	r.T.Helper()
	cmd := exec.Command("tshark", "-n", "-r", path, "-Y", filter, "-T", "fields", "-e", field)
	cmd.Env = append(os.Environ(), "WIRESHARK_CONFIG_DIR="+r.T.TempDir())
	out, err := cmd.Output()
	r.Check(err)
	return slices.Compact(slices.Sorted(strings.FieldsFuncSeq(string(out), func(c rune) bool { return c == ',' || c == '\n' })))
}

func stop(r *rig.Rig) {
	r.Gateway.Signal(os.Interrupt)
	r.Gateway.Wait()
}

func TestWiresharkReadsTheCaptureWithNoSettings(t *testing.T) {
	t.Parallel()
	r := capturing(t).Start()
	var area pws.Area
	for i := range uint64(40_000) { // 320 KB, ending with our cells
		area.Cells = append(area.Cells, pws.NewCell(rig.Node().PLMN, rig.C1.NCI()-39_999+i))
	}
	rig.Same(t, "completed", r.Write(rig.Alert(1, area)), rig.All())
	stop(r)
	path := r.Config.Capture.Path
	rig.Same(t, "remarks", dissect(r, path, "_ws.malformed || _ws.expert.severity >= warning", "_ws.expert.message"), nil)
	rig.Same(t, "F1 procedures", dissect(r, path, "f1ap", "f1ap.procedureCode"), []string{"1", "20"})
	rig.Same(t, "cells of the request", len(dissect(r, path, "ngap.WriteReplaceWarningRequest_element", "ngap.NRCellIdentity")), 40_000)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("%v, %v", info.Mode(), err)
	}
}

func TestCaptureKeepsTheLatestWithinItsSize(t *testing.T) {
	t.Parallel()
	r := capturing(t)
	r.Config.Capture.MaxSize = 100 << 10
	r.Start()
	for serial := range uint16(20) {
		alert := rig.Alert(serial, pws.Area{Cells: []pws.Cell{rig.A1}})
		alert.Warning.Contents = bytes.Repeat([]byte{1}, 9000)
		r.Write(alert)
	}
	stop(r)
	var total int64
	for _, path := range []string{r.Config.Capture.Path, r.Config.Capture.Path + ".1"} {
		info, err := os.Stat(path)
		r.Check(err)
		total += info.Size()
	}
	if serials := dissect(r, r.Config.Capture.Path, "ngap", "ngap.SerialNumber"); total > 100<<10 || !slices.Contains(serials, "0013") {
		t.Errorf("%d bytes, with serial numbers %v", total, serials)
	}
}

func TestInlineCaptureLeavesSubscribersOutUnlessAsked(t *testing.T) {
	t.Parallel()
	for everything, want := range map[bool][]string{false: {"21", "51", "1", "20"}, true: {"20", "21", "51", "0", "1", "20"}} {
		r := capturing(t)
		r.Config.Capture.Everything = everything
		w := r.StartWired(2)
		w.AMF.Tell(&ngap.NGReset{Cause: ap.Intervention})
		rig.Next[*ngap.NGReset](w.CUNG)
		w.DU.Tell(&f1ap.Reset{Cause: ap.Intervention})
		rig.Next[*f1ap.Reset](w.CUF1)
		w.Warn(rig.Alert(1, rig.Everywhere()))
		stop(r)
		path := r.Config.Capture.Path
		rig.Same(t, "procedures", append(dissect(r, path, "ngap", "ngap.procedureCode"), dissect(r, path, "f1ap", "f1ap.procedureCode")...), want)
	}
}
