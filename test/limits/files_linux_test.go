package limits

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/report"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// This file has the limits on what an operator gives the program.

func TestCellsInTheConfiguration(t *testing.T) {
	r := capped(t, 2*usualCap)
	for _, c := range []struct {
		dus, cellsEach, status int
		text                   string
	}{
		{32, 512, 0, "dus:"},
		{320, 512, 1, "there are 163840 cells; write at most 16384"},
		{1, 5120, 1, "there are 5120 entries; write at most 512"},
	} {
		r.Config.DUs = rig.LargeSite(c.dus, c.cellsEach)
		r.Save()
		run(r, c.status, c.text, "check", "--config", r.Path)
	}
}

func TestCellPlan(t *testing.T) {
	r := capped(t, usualCap)
	r.Config.DUs = nil
	r.Check(os.WriteFile(r.Path, append(r.Config.YAML(), "cells_file: cells.csv\n"...), 0o600))
	const header = "du,nci,tac,lat,lon,radius,remark\n"
	plan := func(rows, octetsEach int) string {
		var text strings.Builder
		for i := range rows {
			fmt.Fprintf(&text, "%-*s\n", octetsEach-1, fmt.Sprintf("%d,%d,1,48.1,11.5,2km,", i/512, 411<<14+i))
		}
		return header + text.String()
	}
	for _, c := range []struct {
		plan   string
		status int
		text   string
	}{
		{plan(16384, 1023), 0, "nci: 0x66ffff"},
		{plan(163840, 40), 1, "more than 16384 rows"},
		{plan(16384, 10240), 1, "larger than 16 MiB"},
		{header + strings.Repeat("\n", 15<<20), 0, "no row follows the header"},
		{header + strings.Repeat(",", 15<<20), 1, "the line is longer than 64 KiB"},
		{header + strings.Repeat(strings.Repeat(",", 16384)+"\n", 1000), 0, "no row follows the header"},
		{header + strings.Repeat(strings.Repeat(",", 255)+"1\n", 16384), 1, "the row is longer than the header"},
		{header + strings.Repeat(strings.Repeat(",", 2559)+"1\n", 6000), 1, "more than 256 columns"},
	} {
		r.Check(os.WriteFile(filepath.Join(filepath.Dir(r.Path), "cells.csv"), []byte(c.plan), 0o600))
		run(r, c.status, c.text, "check", "--config", r.Path)
	}
}

// capMessage returns a test alert for the cells of rig.WithCoverage, with more before its end.
func capMessage(identifier, messageType, polygon, more string) string {
	return `<alert><identifier>` + identifier + `</identifier><sender>s</sender><sent>2026-01-01T00:00:00Z</sent><status>Test</status>` +
		`<msgType>` + messageType + `</msgType><scope>Public</scope>` + capInfo(polygon) + more + `</alert>`
}

func capInfo(polygon string) string {
	return `<info><headline>Drill</headline><area><polygon>` + polygon + `</polygon></area></info>`
}

// ring returns a polygon round the cells of rig.WithCoverage.
func ring(points int) string {
	var text strings.Builder
	for i := range points {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(points))
		fmt.Fprintf(&text, "%.6f,%.6f ", 48+sin/2, 11+cos/2)
	}
	return text.String()
}

func references(from, n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, " s,earlier-%d,2025-01-01T00:00:00Z", from+i)
	}
	return "<references>" + text.String() + "</references>"
}

func TestCAPMessage(t *testing.T) {
	r := capped(t, usualCap).WithCoverage().Start()
	const ownElements = 11
	for i, c := range []struct {
		limit   int
		more    func(n int) string
		status  int
		refusal string
	}{
		{limit: 8<<20 - 1000, more: func(n int) string { return "<note>" + strings.Repeat("x", n) + "</note>" }, status: 413, refusal: "larger than 8388608 bytes"},
		{limit: 50_000 - ownElements, more: func(n int) string { return strings.Repeat("<code/>", n) }, status: 400, refusal: "more than 50000 elements"},
		{limit: 31, more: func(n int) string { return strings.Repeat("<a>", n) + strings.Repeat("</a>", n) }, status: 400, refusal: "more than 32 deep"},
		{limit: 31, more: func(n int) string { return strings.Repeat(capInfo(ring(4)), n) }, status: 400, refusal: "more than 32 <info>"},
		{limit: 256, more: func(n int) string { return references(0, n) }, status: 400, refusal: "more than 256 references"},
	} {
		ask(r, http.MethodPost, "cap", capMessage(fmt.Sprint(i), "Update", ring(4), c.more(c.limit)), 200, `"cells_confirmed":2`)
		ask(r, http.MethodPost, "cap", capMessage("refused", "Update", ring(4), c.more(10*c.limit)), c.status, strings.NewReplacer("<", `\u003c`, ">", `\u003e`).Replace(c.refusal))
	}
	ask(r, http.MethodPost, "cap", capMessage("points", "Alert", ring(200_000), ""), 200, `"cells_confirmed":2`)
	ask(r, http.MethodPost, "cap", capMessage("refused", "Alert", strings.Repeat("1,1 ", 2_000_000), ""), 400, "more than 200000 points")
	stillWarns(r, rig.A1)
}

func TestRememberedCAPMessages(t *testing.T) {
	r := capped(t, usualCap).WithCoverage().Start()
	alert := capMessage("live", "Alert", ring(4), "")
	ask(r, http.MethodPost, "cap", alert, 200, `"cells_confirmed":2`)
	for from := 0; from < 40_960; from += 256 { // each message that is referred to is remembered
		ask(r, http.MethodPost, "cap", capMessage(fmt.Sprint(from), "Cancel", ring(4), references(from, 256)), 200, "")
	}
	ask(r, http.MethodPost, "cap", alert, 200, "has been sent before")
	stillWarns(r, rig.A1)
	r.Gateway.Kill()
	notes := r.Stored(r.Config.Store.Path).Notes
	rig.Same(t, "messages", len(slices.DeleteFunc(notes, func(note pws.Note) bool { return !strings.HasPrefix(note.Key, "cap/") })), 4096)
}

func TestAdminRequest(t *testing.T) {
	r := capped(t, usualCap).Start()
	ask(r, http.MethodGet, "status?"+strings.Repeat("x", 15<<10), "", 200, "health")
	ask(r, http.MethodGet, "status?"+strings.Repeat("x", 160<<10), "", 431, "Too Large")
	ask(r, http.MethodPost, "warnings", "{}"+strings.Repeat(" ", 1<<20-2), 200, `"cells_confirmed":5`)
	ask(r, http.MethodPost, "warnings", "{}"+strings.Repeat(" ", 10<<20), 413, "larger than 1048576 bytes")

	tais := func(n int) string { return `{"tais": [2` + strings.Repeat(",2", n-1) + `]}` }
	ask(r, http.MethodPost, "warnings", tais(65_535), 200, `"cells_confirmed":3`)
	ask(r, http.MethodPost, "warnings", tais(500_000), 400, "at most 65535") // ten times is too large a body
	stillWarns(r, rig.A1)
}

func TestAdminConnections(t *testing.T) {
	r := capped(t, usualCap).Start()
	var idle []net.Conn
	open := func(n int) {
		for len(idle) < n {
			conn, err := net.Dial("tcp", r.Config.Admin.Listen)
			r.Check(err)
			idle = append(idle, conn)
		}
	}
	open(511)
	ask(r, http.MethodGet, "status", "", 200, "health")
	open(5120)
	ask(r, http.MethodGet, "status", "", 200, "health")
	stillWarns(r, rig.A1)
	for _, conn := range idle {
		r.Check(conn.Close())
	}
	ask(r, http.MethodGet, "status", "", 200, "health")
}

func TestReport(t *testing.T) {
	r := capped(t, usualCap)
	r.Config.PWS.RestoreLocal = true
	r.Start()
	alert := rig.Alert(0x3000, rig.Everywhere())
	for range 999 {
		r.Write(alert)
		r.Cancel(alert.Warning.ID, alert.Area)
	}
	for range 5000 {
		r.Write(alert)
	}
	for reloads := range 320 {
		r.Links[0].Tell(r.DUs[0].Restart(rig.A1))
		r.Gateway.AwaitLines(reloads+1, `"action":"reload"`)
	}
	ask(r, http.MethodGet, "history?limit=1", "", 200, "") // the journal has caught up
	r.Check(os.WriteFile(filepath.Join(r.Config.JournalPath(), "0000001000.jsonl"), bytes.Repeat([]byte("torn\n"), 1000), 0o600))

	var report report.Report
	r.Check(json.Unmarshal(ask(r, http.MethodGet, "warnings/4380/0x3000/report", "", 200, ""), &report))
	gaps := report.Cells[0].Gaps
	rig.Same(t, "uses, events, gaps of a cell and of the journal", []int{len(report.Uses), len(report.Timeline), len(gaps), len(report.JournalGaps)}, []int{100, 500, 32, 100})
	rig.Same(t, "it says that there are more", []bool{
		report.UseCount == 1000, report.OmittedEvents > 4500, strings.HasPrefix(gaps[31].Reason, "more gaps"), strings.HasPrefix(report.JournalGaps[99].Reason, "more gaps"),
	}, []bool{true, true, true, true})
	stillWarns(r, rig.A1)
}
