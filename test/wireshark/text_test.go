package wireshark

import (
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/sib"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const textField = "nr-rrc.warningMessageSegment.decoded_page"

func TestTheTextOfAWarningIsReadFromOurSIBs(t *testing.T) {
	t.Parallel()
	var pdus [][]byte
	var texts []string
	for _, kind := range []pws.SIB{pws.SIB7, pws.SIB8} {
		for _, text := range []string{
			"Flood warning: leave Ålesund [zone 3] @ once. Fine: 50€",
			"緊急地震速報: 強い揺れに警戒してください",
			strings.Repeat("Move to high ground. ", 60), // in several segments, as is the next
			strings.Repeat("Наводнение! ", 50),
		} {
			coding, contents, err := cbs.Pack(text)
			if err != nil {
				t.Fatal(err)
			}
			id := pws.WarningID{Identifier: 4370, Serial: uint16(len(pdus))}
			segments, err := sib.Encode(sib.Message{SIB: kind, ID: id, Coding: coding, Contents: contents, Coordinates: []byte{1, 2, 3}}, 0)
			if err != nil {
				t.Fatal(err)
			}
			information := f1ap.SystemInformation{SIB: kind, Segments: segments, Notification: &id}
			pdus = append(pdus, f1.MustEncode(t, &f1ap.WriteReplaceWarningRequest{Information: information, Count: 1, Cells: cells}))
			texts = append(texts, strings.Repeat(text, len(segments))) // tshark shows all of it under each segment
		}
	}
	for i, frame := range dissect(t, ap.F1AP, pdus, textField) {
		if got := strings.Join(frame[textField], ""); got != texts[i] {
			t.Errorf("PDU %d reads %.200q (%d octets), want %.200q (%d)", i, got, len(got), texts[i], len(texts[i]))
		}
	}
}
