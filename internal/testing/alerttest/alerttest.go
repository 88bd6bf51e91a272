// Package alerttest has the site and the CAP messages that the tests of alerts share.
package alerttest

import (
	"fmt"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// The PLMN of the Site, and the time at which the Flood is sent.
var (
	Home = pws.PLMN{0x00, 0xf1, 0x10}
	Noon = time.Date(2026, 3, 11, 12, 0, 0, 0, time.UTC)
)

// Site has cell 1 at 48°N 11°E, cell 2 a degree to the north, and cell 3 with no coverage.
func Site() desk.Site {
	var du pws.DU
	for nci := range uint64(3) {
		tais := []pws.TAI{{PLMN: Home, TAC: 1}}
		du.Cells = append(du.Cells, pws.ServedCell{Cell: pws.NewCell(Home, 1+nci), TAIs: tais})
	}
	cell := func(i int) []pws.Cell { return []pws.Cell{du.Cells[i].Cell} }
	areas := []alert.Group{
		{Name: "Tank farm", Cells: cell(0)},
		{Name: "Quay", Cells: cell(1)},
		{Name: "SAME=024031", Cells: cell(2)},
		{Name: "SAME=024033", Cells: cell(0)},
	}
	namedCells := []alert.Group{{Name: "Quay", Cells: cell(2)}, {Name: "Mast", Cells: cell(2)}}
	prepared := []alert.Prepared{
		{Name: "evacuate", Kind: "extreme", Duration: 2 * time.Hour, Areas: []string{"Tank farm"}, Texts: []alert.Text{
			{Language: "nl", Text: "Verlaat het terrein."},
			{Language: "en", Text: "Leave the site."},
			{Language: "de", Text: "Gelände verlassen."},
		}},
		{Name: "all-clear", Kind: "public-safety", Duration: 10 * time.Minute, Texts: []alert.Text{
			{Language: "en", Text: "All clear."},
		}},
	}
	coverage := map[uint64]*geo.Circle{
		1: {Lat: 48, Lon: 11, Radius: 2000},
		2: {Lat: 49, Lon: 11, Radius: 2000},
	}
	return desk.Site{Site: alert.Site{
		PLMN:     Home,
		Prepared: prepared,
		Groups:   func() [3][]alert.Group { return [3][]alert.Group{areas, nil, namedCells} },
		DUs:      func() []pws.DU { return []pws.DU{du} },
		Coverage: func(cell pws.Cell) *geo.Circle { return coverage[cell.NCI()] },
	}}
}

// Flood is a CAP message with one Info, whose Polygon touches cell 1.
const (
	Polygon = "<polygon>47.9,10.9 48.1,10.9 48.1,11.1 47.9,10.9</polygon>"
	Info    = `<info><language>en-US</language><event>Flood</event><urgency>Immediate</urgency>` +
		`<severity>Extreme</severity><certainty>Observed</certainty>
<expires>2026-03-11T14:00:00+01:00</expires><headline>River flood</headline><instruction>Go
  uphill.</instruction><area><areaDesc>Valley</areaDesc>` + Polygon + `</area></info>`
	Flood = `<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>A</identifier>` +
		`<sender>s</sender><sent>2026-03-11T12:00:00-00:00</sent>
<status>Actual</status><msgType>Alert</msgType><scope>Public</scope>` + Info + `</alert>`
)

// Edited returns the Flood with each old text replaced by the new one that follows it.
func Edited(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(Flood) }

// Following returns a message of a type that refers to others.
func Following(identifier, messageType string, references ...string) string {
	const sent = ",2026-03-11T13:00:00+01:00"
	list := "s," + strings.Join(references, sent+" s,") + sent
	return Edited(
		">A<", ">"+identifier+"<",
		"<msgType>Alert</msgType>", "<msgType>"+messageType+"</msgType><references>"+list+"</references>",
	)
}

// Summary reads like `4371 0x01 30×120 "Flood" [1] 24; note`: the identifier, the coding, the
// schedule, the text, the cells and the octets of coordinates.
func Summary(o *alert.Change, err error) string {
	if err != nil {
		return "refused: " + err.Error()
	}
	var parts []string
	for _, d := range o.Writes() {
		w := d.Write.Request.Warning
		cells := []uint64{}
		for _, cell := range d.Write.Request.Area.Cells {
			cells = append(cells, cell.NCI())
		}
		text, _ := translate.Text(&w)
		parts = append(parts, fmt.Sprintf("%d 0x%02x %d×%d %q %d %d",
			w.ID.Identifier, *w.Coding, w.Period, w.Count, text, cells, len(w.Coordinates)))
	}
	return strings.Join(append(parts, o.AllNotes()...), "; ")
}
