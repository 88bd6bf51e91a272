package view

import (
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/phones"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
)

// Catalogue is what people can name when they send an alert.
type Catalogue struct {
	Areas    []string   `json:"areas"` // the names of areas, and then of DUs and of cells
	Prepared []Prepared `json:"prepared"`
	Kinds    []Kind     `json:"kinds"`

	AreaCells map[string][]string `json:"area_cells,omitempty"`
}

// Kind is a kind of alert that people can send.
type Kind struct {
	Name  string `json:"name"`
	Title string `json:"title"`
	Test  bool   `json:"test,omitempty"` // not if ordinary phones of the site show it

	// Identifier is the one that it has for the site's phones, and Caveat says in a few words if those do not
	// show it as meant.
	Identifier uint16 `json:"identifier"`
	Ignored    bool   `json:"ignored,omitempty"`
	Caveat     string `json:"caveat,omitempty"`
}

// KindsOf returns the kinds as they are for some phones.
func KindsOf(local phones.Phones) (kinds []Kind) {
	for _, kind := range local.AllKinds() {
		own := Kind{
			Name:       kind.Name,
			Title:      kind.Title,
			Test:       !local.IsReal(kind.Identifier),
			Identifier: kind.Identifier,
		}
		switch {
		case kind.Showing == phones.Ignored:
			own.Ignored = true
			own.Caveat = "phones ignore it"
		case kind.Showing == phones.Shown && kind.Test:
			own.Caveat = "it sounds ordinary phones"
		case kind.Showing == phones.OnRequest && !kind.Test:
			own.Caveat = "phones show it only if it is switched on"
		}
		kinds = append(kinds, own)
	}
	return kinds
}

// Prepared is an alert that the configuration has ready.
type Prepared struct {
	Name     string       `json:"name"`
	Kind     string       `json:"kind"`
	Duration string       `json:"duration,omitempty"`
	Areas    []string     `json:"areas,omitempty"`
	Texts    []alert.Text `json:"texts,omitempty"`
}

// CatalogueOf describes a site.
func CatalogueOf(site alert.Site) Catalogue {
	c := Catalogue{Areas: []string{}, Prepared: []Prepared{}, AreaCells: map[string][]string{}}
	c.Kinds = KindsOf(site.Phones.In(site.PLMN))
	named := site.Groups()
	for _, area := range named[alert.RankOfAreas] {
		c.AreaCells[area.Name] = append(c.AreaCells[area.Name], texts(area.Cells)...)
	}
	for _, places := range named {
		var names []string
		for _, p := range places {
			names = append(names, p.Name)
		}
		c.Areas = append(c.Areas, sorted.Set(names)...)
	}
	for _, p := range site.Prepared {
		described := Prepared{Name: p.Name, Kind: p.Kind, Areas: p.Areas, Texts: p.Texts}
		if p.Duration > 0 {
			described.Duration = p.Duration.String()
		}
		c.Prepared = append(c.Prepared, described)
	}
	return c
}
