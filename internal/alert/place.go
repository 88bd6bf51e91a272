package alert

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file finds the cells that shapes touch, and the coordinates that go with them.

// Site is the gNB that warnings are planned for.
type Site struct {
	PLMN     pws.PLMN
	DUs      func() []pws.DU // is called only for shapes
	Coverage func(pws.Cell) *geo.Circle
	Prepared []Prepared
	CAP      Profile

	// Places returns the areas, the DUs and the cells that have names. It is called only for names and geocodes.
	Places func() [3][]Place
}

// survey is the site as one request looks at it. Its work ends with its context.
type survey struct {
	Site
	ctx    context.Context
	effort geo.Effort
	cells  func() coverage
}

// coverage is where a site's cells can be received.
type coverage struct {
	placed   []pws.Cell
	reaches  []geo.Reach // of those
	unplaced []pws.Cell  // ascending
}

func newSurvey(ctx context.Context, site Site) *survey {
	site.Places = sync.OnceValue(site.Places)
	return &survey{Site: site, ctx: ctx, cells: sync.OnceValue(func() (c coverage) {
		for _, du := range site.DUs() {
			for _, served := range du.Cells {
				if circle := site.Coverage(served.Cell); circle != nil {
					c.placed, c.reaches = append(c.placed, served.Cell), append(c.reaches, geo.ReachOf(*circle))
				} else {
					c.unplaced = append(c.unplaced, served.Cell)
				}
			}
		}
		c.unplaced = sorted.Set(c.unplaced)
		return c
	})}
}

// touched returns the cells whose coverage the shapes touch, except those that lie inside a hole.
func (v *survey) touched(shapes, holes geo.Shapes) (cells []pws.Cell, err error) {
	c, index, excluded := v.cells(), shapes.Index(&v.effort), holes.Index(&v.effort)
	for i := range c.reaches {
		if err := v.effort.Check(v.ctx); err != nil {
			return nil, err
		}
		if index.Touches(&c.reaches[i]) && !excluded.Encloses(&c.reaches[i]) {
			cells = append(cells, c.placed[i])
		}
	}
	return sorted.Set(cells), nil
}

// place gives a draft its area and its coordinates. A list is used as it is. Without one,
// shapes select the cells whose coverage they touch.
func (v *survey) place(d *Draft, named Area, shapes geo.Shapes) (err error) {
	switch {
	case named.Named() || shapes.Empty():
		d.Area, err = named.Resolve(v.Site)
	case v.cells().placed == nil:
		err = errNoCoverage
	default:
		d.Unplaced = v.cells().unplaced
		d.Area.Cells, err = v.touched(shapes, geo.Shapes{})
	}
	if err != nil {
		return err
	}
	return v.setCoordinates(d, shapes)
}

func (v *survey) setCoordinates(d *Draft, shapes geo.Shapes) error {
	if d.Nowhere() {
		d.Notes = append(d.Notes, TouchesNoCell)
	}
	wide := geo.Shapes{Polygons: shapes.Polygons, Circles: slices.DeleteFunc(slices.Clone(shapes.Circles), func(c geo.Circle) bool { return c.Radius == 0 })}
	if len(wide.Circles) < len(shapes.Circles) {
		d.note("a circle of radius 0 is left out of the coordinates, since no phone would find itself inside")
	}
	if err := v.effort.Check(v.ctx); err != nil {
		return err
	}
	fitted, simplified, err := wide.Fit(&v.effort)
	if err != nil || fitted.Empty() {
		return err
	}
	if simplified {
		d.note("the shapes are simplified from %d points to %d, and still contain the original", wide.Points(), fitted.Points())
	}
	d.Warning.Coordinates, err = fitted.Encode()
	return err
}

// TouchesNoCell is the note of a draft that is for nowhere.
const TouchesNoCell = "the shapes touch no cell's coverage, so nothing is sent for them"

const nameTheArea = "name the area with --area, --cell, --tai or --emergency-area"

var errNoCoverage = errors.New("no cell has a coverage, so shapes cannot select any: " + nameTheArea)
