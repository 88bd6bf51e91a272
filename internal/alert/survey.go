package alert

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/phones"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file finds the cells that shapes touch, and the coordinates that go with them.

// Site is the gNB that alerts are for.
type Site struct {
	PLMN     pws.PLMN        // zero while it is not known
	DUs      func() []pws.DU // is called only for shapes
	Coverage func(pws.Cell) *geo.Circle
	Prepared []Prepared
	Phones   phones.Settings

	// Groups returns the areas, the DUs and the cells that have names. It is called only for names and geocodes.
	Groups func() [3][]Group
}

// Survey is the site as one request looks at it. Its work ends with its context.
type Survey struct {
	site     Site
	ctx      context.Context
	effort   geo.Effort
	coverage func() coverage
	names    func() names
}

// coverage is where a site's cells can be received.
type coverage struct {
	placed     []pws.Cell
	footprints []geo.Footprint // of those
	unplaced   []pws.Cell      // ascending
}

// NewSurvey begins to look at a site.
func NewSurvey(ctx context.Context, site Site) *Survey {
	return &Survey{site: site, ctx: ctx, coverage: sync.OnceValue(site.coverage), names: sync.OnceValue(site.names)}
}

func (site Site) coverage() (c coverage) {
	for _, du := range site.DUs() {
		for _, served := range du.Cells {
			circle := site.Coverage(served.Cell)
			if circle == nil {
				c.unplaced = append(c.unplaced, served.Cell)
				continue
			}
			c.placed = append(c.placed, served.Cell)
			c.footprints = append(c.footprints, geo.FootprintOf(*circle))
		}
	}
	c.unplaced = sorted.Set(c.unplaced)
	return c
}

// Phones returns the phones of the site.
func (v *Survey) Phones() phones.Phones { return v.site.Phones.In(v.site.PLMN) }

// HasCoverage reports whether shapes can select any cell.
func (v *Survey) HasCoverage() bool { return v.coverage().placed != nil }

// Uncovered returns the cells that have no coverage, so that shapes cannot select them.
func (v *Survey) Uncovered() []pws.Cell { return v.coverage().unplaced }

// Outline is shapes and geocodes that together name cells. Its JSON is stored.
type Outline struct {
	Regions  []Region `json:"regions,omitempty"`
	Geocodes []string `json:"geocodes,omitempty"` // each is the name of an area

	// Fallbacks are the geocodes that stand beside shapes. They name only cells that have no coverage.
	Fallbacks []string `json:"fallbacks,omitempty"`
}

// Region is shapes with what is cut out of them.
type Region struct {
	Shapes geo.Shapes `json:"shapes"`
	Holes  geo.Shapes `json:"holes,omitzero"`
}

// Touched returns the cells whose coverage the regions touch, except those that lie inside a hole.
func (v *Survey) Touched(regions []Region) (cells []pws.Cell, err error) {
	for _, region := range regions {
		c := v.coverage()
		shapes := region.Shapes.Index(&v.effort)
		holes := region.Holes.Index(&v.effort)
		for i := range c.footprints {
			if err := v.effort.Check(v.ctx); err != nil {
				return nil, err
			}
			if shapes.Touches(&c.footprints[i]) && !holes.Encloses(&c.footprints[i]) {
				cells = append(cells, c.placed[i])
			}
		}
	}
	return sorted.Set(cells), nil
}

// Coded returns the cells that have any of the geocodes among their areas.
func (v *Survey) Coded(geocodes ...string) []pws.Cell {
	var lists [][]pws.Cell
	for _, code := range geocodes {
		lists = append(lists, v.names().areas[Fold(code)])
	}
	return union(lists...)
}

// CodedBy returns the cells that an outline's geocodes name.
func (v *Survey) CodedBy(o Outline) []pws.Cell {
	coded := v.Coded(o.Geocodes...)
	if o.Fallbacks == nil {
		return coded
	}
	return sorted.Union(coded, sorted.Intersect(v.Coded(o.Fallbacks...), v.Uncovered()))
}

// maxKeptPoints bounds the outline that is stored with a part. A larger one keeps the cells that it
// touched at first.
const maxKeptPoints = 1000

// Place returns the place of an outline that names the given cells.
func (o Outline) Place(description string, cells []pws.Cell) Place {
	text, _ := json.Marshal(o) // it has nothing that JSON cannot hold
	n := Naming{Kind: ByShapes, Name: description, Digest: digest(text), List: cells}
	points := len(o.Geocodes) + len(o.Fallbacks)
	for _, region := range o.Regions {
		points += region.Shapes.Points() + region.Holes.Points()
	}
	if points <= maxKeptPoints {
		n.Outline = &o
	}
	return placeOf(n)
}

// lookUp returns what the names and the shapes of a place stand for now, and the cells that its shapes
// cannot select. A name that has gone from the configuration stands for no cell.
func (v *Survey) lookUp(place Place) (m meanings, unplaced []pws.Cell, err error) {
	m = meanings{}
	for _, n := range place.open() {
		switch {
		case n.Kind == ByName && v.site.PLMN != (pws.PLMN{}):
			m[n.key()] = v.names().all[Fold(n.Name)].Cells
		case n.Outline != nil:
			touched, err := v.Touched(n.Outline.Regions)
			if err != nil {
				return nil, nil, err
			}
			cells := sorted.Union(touched, v.CodedBy(*n.Outline))
			m[n.key()] = cells
			if len(n.Outline.Regions) > 0 && v.HasCoverage() {
				unplaced = sorted.Union(unplaced, sorted.Minus(v.Uncovered(), cells))
			}
		}
	}
	return m, unplaced, nil
}

// Placed is a place that a request names, with the coordinates that go with it.
type Placed struct {
	Place       Place
	Coordinates []byte
	Unplaced    []pws.Cell // they have no coverage, so shapes could not select them
	Notes       []string
}

// Note adds a note.
func (p *Placed) Note(format string, args ...any) { // any is what package fmt takes
	p.Notes = append(p.Notes, fmt.Sprintf(format, args...))
}

// Place finds a place. A list is used as it is. Without one, shapes select the cells whose coverage they touch.
func (v *Survey) Place(named Area, shapes geo.Shapes) (p Placed, err error) {
	switch {
	case named.Named() || shapes.Empty():
		p.Place, err = v.placeNamed(named, v.named)
	case !v.HasCoverage():
		err = ErrNoCoverage
	default:
		outline := Outline{Regions: []Region{{Shapes: shapes}}}
		var touched []pws.Cell
		touched, err = v.Touched(outline.Regions)
		p.Place = outline.Place("", touched)
		p.Unplaced = v.Uncovered()
	}
	if err != nil {
		return p, err
	}
	err = v.SetCoordinates(&p, shapes)
	return p, err
}

// SetCoordinates gives a place the coordinates of shapes, which are simplified if they do not fit.
func (v *Survey) SetCoordinates(p *Placed, shapes geo.Shapes) error {
	if p.Place.Nowhere() {
		p.Note("the shapes touch no cell's coverage, so nothing is sent for them")
	}
	wide := shapes
	wide.Circles = slices.DeleteFunc(slices.Clone(shapes.Circles), func(c geo.Circle) bool { return c.Radius == 0 })
	if len(wide.Circles) < len(shapes.Circles) {
		p.Note("a circle of radius 0 is left out of the coordinates, since no phone would find itself inside")
	}
	if err := v.effort.Check(v.ctx); err != nil {
		return err
	}
	fitted, simplified, err := wide.Fit(&v.effort)
	if err != nil || fitted.Empty() {
		return err
	}
	if simplified {
		p.Note("the shapes are simplified from %d points to %d, and still contain the original",
			wide.Points(), fitted.Points())
	}
	p.Coordinates, err = fitted.Encode()
	return err
}

// NameTheArea is the remedy where shapes and geocodes select no cell.
const NameTheArea = "name the area with --area, --cell, --tai or --emergency-area"

// ErrNoCoverage refuses shapes in a site that has no map.
var ErrNoCoverage = errors.New("no cell has a coverage, so shapes cannot select any: " + NameTheArea)
