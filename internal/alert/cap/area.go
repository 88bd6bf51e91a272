package cap

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file gives a block its cells and its coordinates.

// placing is where some areas of a message lie.
type placing struct {
	alert.Placed
	areas         []capxml.Area
	cells         []pws.Cell // those that shapes and geocodes select; none if the user has named the area
	fault         error      // why the areas have no place
	unplacedAreas []string   // the descriptions of the areas that have no cells for want of a shape or a geocode
}

// sameArea ignores the description, which is in the language of its block.
func sameArea(a, b capxml.Area) bool {
	return slices.Equal(a.Polygons, b.Polygons) &&
		slices.Equal(a.Circles, b.Circles) &&
		slices.Equal(a.Holes, b.Holes) &&
		slices.Equal(a.Geocodes, b.Geocodes)
}

// placeOnce places areas, unless an earlier block has had the same.
func (r *reader) placeOnce(areas []capxml.Area) (*placing, error) {
	hasAreas := func(known *placing) bool { return slices.EqualFunc(known.areas, areas, sameArea) }
	at := slices.IndexFunc(r.placings, hasAreas)
	if at >= 0 {
		return r.placings[at], r.placings[at].fault
	}
	p, err := r.place(areas)
	p.fault = err
	r.placings = append(r.placings, p)
	if err != nil && p.unplacedAreas == nil {
		p.unplacedAreas = []string{descriptionOf(areas)}
	}
	r.remarks.UnplacedAreas = append(r.remarks.UnplacedAreas, p.unplacedAreas...)
	return p, err
}

// place goes by the user's shapes or area, if any is given, and else by the message's.
func (r *reader) place(areas []capxml.Area) (p *placing, err error) {
	p = &placing{areas: areas}
	if r.HasShapes() {
		p.Placed, err = r.Placed(r.survey)
		if err == nil && !r.Named() {
			p.cells = p.Place.Namings[0].List
		}
		return p, err
	}
	regions, err := regionsOf(areas, r.survey)
	if err != nil {
		return p, err
	}
	if !r.Named() {
		return p, p.byMessage(regions, r.survey)
	}
	bare := slices.IndexFunc(regions, func(region alert.Region) bool { return region.Shapes.Empty() })
	if bare < 0 {
		p.Placed, err = r.survey.Place(r.Area, shapesOf(regions))
		return p, err
	}
	p.Placed, err = r.survey.Place(r.Area, geo.Shapes{})
	p.Note("the area %.80q has no shape, so the warning has no coordinates", areas[bare].Description)
	return p, err
}

// byMessage selects the cells that the regions touch, and those that the areas' geocodes name.
func (p *placing) byMessage(regions []alert.Region, v *alert.Survey) error {
	if err := p.checkPlaced(regions, v); err != nil {
		return err
	}
	outline := alert.Outline{Regions: p.joinRegions(regions)}
	touched, err := v.Touched(outline.Regions)
	if err != nil {
		return err
	}
	codes := p.geocodes(regions)
	coded := v.CodedBy(codes)
	p.cells = sorted.Union(touched, coded)
	shapes := shapesOf(regions)
	if !shapes.Empty() && v.HasCoverage() {
		p.Unplaced = sorted.Minus(v.Uncovered(), coded)
	}
	if !shapes.Empty() && len(p.cells) > len(touched) {
		shapes = geo.Shapes{}
		p.Note("geocodes have added cells that the shapes do not touch, so the warning has no coordinates")
	}
	// Coordinates would hide the warning in a cell that gets a geocode later.
	if shapes.Empty() {
		outline.Geocodes = codes.Geocodes
		outline.Fallbacks = codes.Fallbacks
	}
	p.Place = outline.Place(descriptionOf(p.areas), p.cells)
	return v.SetCoordinates(&p.Placed, shapes)
}

// geocodes returns an outline that has only those. A shape is more exact than the geocode beside it.
func (p *placing) geocodes(regions []alert.Region) alert.Outline {
	var bare, shaped []capxml.Area
	for i, area := range p.areas {
		if regions[i].Shapes.Empty() {
			bare = append(bare, area)
		} else {
			shaped = append(shaped, area)
		}
	}
	return alert.Outline{Geocodes: geocodesOf(bare...), Fallbacks: geocodesOf(shaped...)}
}

// regionsOf returns a region for each area. A polygon that has no inside is left out, unless nothing else
// places its area.
func regionsOf(areas []capxml.Area, v *alert.Survey) ([]alert.Region, error) {
	var parser geo.Parser
	regions := make([]alert.Region, len(areas))
	for i, area := range areas {
		shapes, err := parser.Shapes(area.Polygons, area.Circles, geo.ErrNoInside)
		if err != nil {
			return nil, err
		}
		if shapes.Empty() && len(v.Coded(geocodesOf(area)...)) == 0 {
			shapes = parser.Collapsed(area.Polygons)
		}
		holes, err := parser.Shapes(area.Holes, nil, geo.ErrNoInside)
		if err != nil {
			return nil, fmt.Errorf("EXCLUDE_POLYGON: %w", err)
		}
		regions[i] = alert.Region{Shapes: shapes, Holes: holes}
	}
	return regions, nil
}

func shapesOf(regions []alert.Region) (all geo.Shapes) {
	for _, region := range regions {
		all.Add(region.Shapes)
	}
	return all
}

func geocodesOf(areas ...capxml.Area) (geocodes []string) {
	for _, area := range areas {
		for _, code := range area.Geocodes {
			geocodes = append(geocodes, code.String())
		}
	}
	return sorted.Set(geocodes)
}

// descriptionsOf returns what a message calls some areas, as far as that could fit a warning.
func descriptionsOf(areas []capxml.Area) (descriptions []string) {
	for _, area := range areas {
		isNew := area.Description != "" && !slices.Contains(descriptions, area.Description)
		if isNew && len(descriptions) < cbs.MaxCharacters {
			descriptions = append(descriptions, area.Description)
		}
	}
	return descriptions
}

// descriptionOf joins those, as far as they fit a line.
func descriptionOf(areas []capxml.Area) string {
	const most = 120
	whole := strings.Join(descriptionsOf(areas), ", ")
	start := fmt.Sprintf("%.*s", most, whole)
	if start != whole {
		return start + "..."
	}
	return whole
}

// checkPlaced records the areas that neither shapes nor geocodes can place, and fails if that is all of them.
func (p *placing) checkPlaced(regions []alert.Region, v *alert.Survey) error {
	placed := 0
	for i, area := range p.areas {
		shaped := !regions[i].Shapes.Empty()
		onlyHoles := !shaped && area.Holes != nil && area.Geocodes == nil
		switch {
		case shaped && v.HasCoverage(), len(v.Coded(geocodesOf(area)...)) > 0:
			placed++
		case !onlyHoles:
			p.unplacedAreas = append(p.unplacedAreas, fmt.Sprintf("%.80s", area.Description))
		}
	}
	first := p.areas[0]
	switch {
	case placed > 0:
		return nil
	case !shapesOf(regions).Empty():
		return alert.ErrNoCoverage
	case first.Geocodes != nil:
		return fmt.Errorf("its area %.80q has no shape, and no cell has a geocode of it, such as %.80s, "+
			"among its areas: %s", first.Description, first.Geocodes[0], alert.NameTheArea)
	}
	return fmt.Errorf("its area %.80q has no shape and no geocode: %s", first.Description, alert.NameTheArea)
}

// joinRegions returns the regions that have shapes, with those that have no holes as one. Holes are cut out
// of their own area's shapes, or out of all if their area has none.
func (p *placing) joinRegions(regions []alert.Region) (joined []alert.Region) {
	var whole, holesInAll geo.Shapes
	for _, region := range regions {
		switch {
		case region.Shapes.Empty():
			holesInAll.Add(region.Holes)
		case region.Holes.Empty():
			whole.Add(region.Shapes)
		default:
			joined = append(joined, region)
		}
	}
	if len(joined) > 0 || !holesInAll.Empty() {
		p.Note("coordinates cannot have holes, " +
			"so phones in an EXCLUDE_POLYGON show the warning if their cell also serves the area round it")
	}
	if !whole.Empty() {
		joined = append(joined, alert.Region{Shapes: whole})
	}
	for i := range joined {
		joined[i].Holes.Add(holesInAll)
	}
	return joined
}
