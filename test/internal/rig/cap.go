package rig

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
)

// CAPFile writes a CAP message in English and Spanish for a polygon round 48°N 11°E, and
// returns its path. It expires in an hour, and refers to the messages with the given identifiers.
func (r *Rig) CAPFile(identifier, status, messageType string, references ...string) string {
	r.T.Helper()
	const sent = "2026-01-01T00:00:00-00:00"
	const head = `<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">` +
		`<identifier>%s</identifier><sender>s</sender><sent>%s</sent>` +
		`<status>%s</status><msgType>%s</msgType><scope>Public</scope><references>`
	const infoForm = `<info><language>%s</language>` +
		`<urgency>Immediate</urgency><severity>Extreme</severity><certainty>Observed</certainty>` +
		`<expires>%s</expires><headline>%s %s</headline>` +
		`<area><polygon>47.9,10.9 48.1,10.9 48.1,11.1 47.9,11.1 47.9,10.9</polygon></area></info>`
	text := fmt.Sprintf(head, identifier, sent, status, messageType)
	for _, reference := range references {
		text += " s," + reference + "," + sent
	}
	text += "</references>"
	for _, info := range [][2]string{{"en-US", "Flood"}, {"es-US", "Inundación"}} {
		expires := time.Now().Add(time.Hour).Format(time.RFC3339)
		text += fmt.Sprintf(infoForm, info[0], expires, info[1], identifier)
	}
	path := filepath.Join(r.T.TempDir(), "alert.xml")
	r.Check(os.WriteFile(path, []byte(text+"</alert>"), 0o600))
	return path
}

// WithCoverage puts A1 and B1 within the polygon of CAPFile, and A2 and B2 far to the north. C1 has no coverage.
func (r *Rig) WithCoverage() *Rig {
	for _, du := range r.Config.DUs[:2] {
		for i := range du.Cells {
			du.Cells[i].Coverage = &geo.Circle{Lat: 48 + float64(i), Lon: 11 + float64(du.ID)/50, Radius: 2000}
		}
	}
	return r
}
