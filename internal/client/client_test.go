package client_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/client"
	"github.com/cu-pwsgw/cu-pwsgw/internal/client/output"
)

// against returns a client of a gateway that answers each request line from a table, and refuses any other.
func against(t *testing.T, answers map[string]string) (c *client.Client, screen *strings.Builder, asked *[]string) {
	asked = new([]string)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		line := r.Method + " " + strings.TrimSuffix(strings.TrimPrefix(r.RequestURI, "/api/v1/"), "?")
		*asked = append(*asked, line)
		answer, known := answers[line]
		if !known {
			w.WriteHeader(http.StatusBadRequest)
			answer = `{"error": "no such request"}`
		}
		_, _ = io.WriteString(w, answer)
	}))
	t.Cleanup(server.Close)
	screen = new(strings.Builder)
	return &client.Client{URL: server.URL, Printer: output.Printer{Out: screen, Zone: time.UTC}, Errors: screen}, screen, asked
}

func TestCancelStopsOnlyWhatItsWordsPlainlyMean(t *testing.T) {
	const stopped = `{"verdict": {"state": "done", "text": "Stopped."}}`
	answers := map[string]string{
		"GET alerts?ended=false": `[
			{"alert": "A4", "title": "Monthly test"},
			{"alert": "A3", "title": "shelter", "prepared": "shelter", "place": ["Quay"]},
			{"alert": "A2", "title": "evacuate", "prepared": "evacuate", "place": ["Quay", "Gate"]},
			{"alert": "A1", "title": "evacuate", "prepared": "evacuate", "place": ["Tank farm", "Gate"]}]`,
		"DELETE alerts/A3":            stopped,
		"DELETE alerts/A7":            stopped,
		"DELETE alerts/A2?areas=quay": stopped,
		"DELETE warnings/4370/0x4000": stopped,
	}
	for _, c := range []struct {
		subject, area string
		deleted       string // or "" if nothing is
		complaint     string
	}{
		{subject: "a7", deleted: "alerts/A7"},
		{subject: "4370/0x4000", deleted: "warnings/4370/0x4000"},
		{subject: "Shelter", deleted: "alerts/A3"},
		{subject: "evacuate", area: "quay", deleted: "alerts/A2?areas=quay"},
		{subject: "evacuate", complaint: "2 live alerts were sent as \"evacuate\", so name one of them:\n  A1 (evacuate)\n  A2 (evacuate)"},
		{subject: "evacuate", area: "Gate", complaint: "2 live alerts"},
		{subject: "evacuate", area: "Offices", complaint: "2 live alerts"},
		{subject: "Monthly test", complaint: "no live alert was sent as"},
		{subject: "4370/x", complaint: "or name an alert"},
	} {
		gateway, _, asked := against(t, answers)
		stop := client.Stop{Subject: c.subject}
		if c.area != "" {
			stop.Spec.Areas = alert.List{c.area}
		}
		err := gateway.Cancel(t.Context(), stop)
		deleted := ""
		for _, line := range *asked {
			path, isDelete := strings.CutPrefix(line, "DELETE ")
			if isDelete {
				deleted += path
			}
		}
		if deleted != c.deleted || (err == nil) != (c.complaint == "") || !strings.Contains(fmt.Sprint(err), c.complaint) {
			t.Errorf("%q in %q deletes %q, with the error %v", c.subject, c.area, deleted, err)
		}
	}
}

func TestPersonDecidesOnACaution(t *testing.T) {
	const answer = `{"notes": ["mind"], "cautions": ["mind"], "summary": {"headline": "It is sent"}, "verdict": {"state": "done", "text": "Warned."}}`
	for typed, requests := range map[string]int{"y\n": 2, "YES\n": 2, "\n": 1, "no\n": 1, "yy\n": 1, "": 1} {
		gateway, screen, asked := against(t, map[string]string{"POST warnings": answer})
		gateway.Person = strings.NewReader(typed)
		err := gateway.Warn(t.Context(), client.Warning{}, false)
		question := "It is sent.\nCaution: mind\nWarned.\nSend it? [y/N] "
		if len(*asked) != requests || (err == nil) != (requests == 2) || !strings.HasPrefix(screen.String(), question) {
			t.Errorf("after %q: %d requests, the error %v, and the screen\n%s", typed, len(*asked), err, screen)
		}
	}
}

// While a package is upgraded, the new command meets the old gateway. That has no summary, verdict or time zone.
func TestGatewayOfAnEarlierReleaseIsUnderstood(t *testing.T) {
	gateway, screen, _ := against(t, map[string]string{
		"POST warnings": `{"event": "write", "alert": "A1", "identifier": 4380, "kind": "Monthly test", "text": "Drill", "count": 1,
			"cells_asked": 2, "cells_confirmed": 1,
			"dus": [{"id": 1, "confirmed": ["001-01/0x1"]}, {"id": 2, "missed": ["001-01/0x2"], "reason": "du_away"}]}`,
		"GET warnings":                     `[{"alert": "A1", "identifier": 4380, "kind": "Monthly test", "text": "Drill", "cells": {"confirmed": 1}}]`,
		"GET alerts/A1/report?format=text": "the report",
	})
	err := errors.Join(
		gateway.Warn(t.Context(), client.Warning{}, false),
		gateway.Warnings(t.Context(), ""),
		gateway.Report(t.Context(), "A1", url.Values{"format": {"text"}}),
	)
	for _, want := range []string{"DU 2 du away", "Partly warned: 1 of 2 cells confirmed.\nA1 4380/0x0000 Monthly test\n", "the report"} {
		if err != nil || !strings.Contains(screen.String(), want) {
			t.Errorf("%q is lacking, with the error %v, in\n%s", want, err, screen)
		}
	}
}

func TestPrintedTimeCanBeTypedIn(t *testing.T) {
	tokyo := time.FixedZone("JST", 9*60*60)
	for text, want := range map[string]string{
		"2026-03-11 14:46:00 JST": "2026-03-11T05:46:00Z",
		"2026-03-11 14:46:00 UTC": "2026-03-11T14:46:00Z",
		"2026-03-11 14:46":        "2026-03-11T14:46:00Z",
		"2026-03-11 14:46:00 CET": "", // the reader's zone does not know it
	} {
		parsed, err := client.ParseTime(text, tokyo)
		got := parsed.UTC().Format(time.RFC3339)
		if err != nil {
			got = ""
		}
		if got != want {
			t.Errorf("%s is read as %q, want %q", text, got, want)
		}
	}
}
