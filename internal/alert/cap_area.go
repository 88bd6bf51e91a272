package alert

import (
	"fmt"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file gives a part of a CAP message its cells and its coordinates.

// placing is where some areas of a message lie.
type placing struct {
	areas    []capxml.Area
	draft    Draft    // with only its area, its coordinates and its notes
	unplaced []string // the descriptions of the areas that have no cells for want of a shape or a geocode
}

// sameArea ignores the description, which is in the language of its part.
func sameArea(a, b capxml.Area) bool {
	return slices.Equal(a.Polygons, b.Polygons) && slices.Equal(a.Circles, b.Circles) && slices.Equal(a.Holes, b.Holes) && slices.Equal(a.Geocodes, b.Geocodes)
}

// region is shapes with what is cut out of them.
type region struct{ shapes, holes geo.Shapes }

// placeAreas goes by the user's shapes or area, if any is given, and else by the message's.
func (s Spec) placeAreas(areas []capxml.Area, v *survey) (p placing, err error) {
	p.areas = areas
	if s.Polygons != nil || s.Circles != nil {
		p.draft, err = s.placed(v)
		return p, err
	}
	regions, err := regionsOf(areas)
	if err != nil {
		return p, err
	}
	var all geo.Shapes
	for _, r := range regions {
		all.Add(r.shapes)
	}
	if s.Named() {
		if bare := slices.IndexFunc(regions, func(r region) bool { return r.shapes.Empty() }); bare >= 0 {
			all = geo.Shapes{}
			p.draft.note("the area %.80q has no shape, so the warning has no coordinates", areas[bare].Description)
		}
		err = v.place(&p.draft, s.Area, all)
		return p, err
	}
	coded, err := p.findGeocodes(regions, v)
	if err != nil {
		return p, err
	}
	touched, err := p.findTouched(regions, v)
	if err != nil {
		return p, err
	}
	d := &p.draft
	d.Area.Cells = sorted.Union(touched, coded)
	if !all.Empty() && v.cells().placed != nil {
		d.Unplaced = sorted.Minus(v.cells().unplaced, coded)
	}
	if len(d.Area.Cells) > len(touched) && !all.Empty() {
		all = geo.Shapes{}
		d.note("geocodes have added cells that the shapes do not touch, so the warning has no coordinates")
	}
	err = v.setCoordinates(d, all)
	return p, err
}

// regionsOf returns a region for each area. A polygon that has no inside is left out.
func regionsOf(areas []capxml.Area) ([]region, error) {
	var parser geo.Parser
	regions := make([]region, len(areas))
	for i, area := range areas {
		shapes, err := parser.Shapes(area.Polygons, area.Circles, geo.ErrNoInside)
		if err != nil {
			return nil, err
		}
		holes, err := parser.Shapes(area.Holes, nil, geo.ErrNoInside)
		if err != nil {
			return nil, fmt.Errorf("EXCLUDE_POLYGON: %w", err)
		}
		regions[i] = region{shapes, holes}
	}
	return regions, nil
}

// findGeocodes returns the cells whose named areas are the areas' geocodes. It notes the areas that
// neither those nor shapes can place, and fails if that is all of them.
func (p *placing) findGeocodes(regions []region, v *survey) (cells []pws.Cell, err error) {
	given := map[string]bool{} // by geocode, whether a cell has it among its areas
	for _, area := range p.areas {
		for _, code := range area.Geocodes {
			given[Fold(code.String())] = false
		}
	}
	if len(given) > 0 {
		for _, place := range v.Places()[0] {
			name := Fold(place.Name)
			if _, wanted := given[name]; wanted {
				given[name], cells = true, append(cells, place.Cells...)
			}
		}
	}
	hasShapes, placed := false, 0
	for i, area := range p.areas {
		shaped := !regions[i].shapes.Empty()
		hasShapes = hasShapes || shaped
		switch {
		case shaped && v.cells().placed != nil, slices.ContainsFunc(area.Geocodes, func(code capxml.Pair) bool { return given[Fold(code.String())] }):
			placed++
		case shaped || area.Holes == nil || area.Geocodes != nil:
			p.unplaced = append(p.unplaced, fmt.Sprintf("%.80s", area.Description))
		}
	}
	switch first := p.areas[0]; {
	case placed > 0:
		return sorted.Set(cells), nil
	case hasShapes:
		return nil, errNoCoverage
	case first.Geocodes != nil:
		return nil, fmt.Errorf("its area %.80q has no shape, and no cell has a geocode of it, such as %.80s, among its areas: %s", first.Description, first.Geocodes[0], nameTheArea)
	default:
		return nil, fmt.Errorf("its area %.80q has no shape and no geocode: %s", first.Description, nameTheArea)
	}
}

// findTouched returns the cells that the regions touch. Holes are cut out of their own area's shapes,
// or out of all if their area has none.
func (p *placing) findTouched(regions []region, v *survey) (cells []pws.Cell, err error) {
	var whole, holesInAll geo.Shapes
	var holed []region
	for _, r := range regions {
		switch {
		case r.shapes.Empty():
			holesInAll.Add(r.holes)
		case r.holes.Empty():
			whole.Add(r.shapes)
		default:
			holed = append(holed, r)
		}
	}
	if len(holed) > 0 || !holesInAll.Empty() {
		p.draft.note("coordinates cannot have holes, so phones in an EXCLUDE_POLYGON show the warning if their cell also serves the area round it")
	}
	for _, r := range append(holed, region{shapes: whole}) {
		r.holes.Add(holesInAll)
		touched, err := v.touched(r.shapes, r.holes)
		if err != nil {
			return nil, err
		}
		cells = sorted.Union(cells, touched)
	}
	return cells, nil
}
