package alert

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Plan is what a description asks for: warnings in their order, and then cancels in every cell.
type Plan struct {
	Drafts  []Draft
	Cancels []pws.WarningID
	Notes   []string

	// Real says why the plan needs its sender's word that it is meant, or is "".
	Real string
}

// Draft is one warning of a Plan.
type Draft struct {
	ngap.WriteReplaceWarningRequest
	Notes    []string
	Unplaced []pws.Cell // they have no coverage, so shapes could not select them
}

func (d *Draft) note(format string, args ...any) { // any is what package fmt takes
	d.Notes = append(d.Notes, fmt.Sprintf(format, args...))
}

// Nowhere reports whether the draft's shapes touch no cell, so that it cannot be sent.
func (d *Draft) Nowhere() bool {
	return !d.Area.All && air.Entries(d.Area) == 0
}

// AllNotes returns those of the plan and of its drafts, each once.
func (p *Plan) AllNotes() []string {
	notes := slices.Clone(p.Notes)
	for _, d := range p.Drafts {
		for _, note := range d.Notes {
			if !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
		}
	}
	return notes
}

// Unplaced returns the cells that shapes could not select for any draft, ascending.
func (p *Plan) Unplaced() (cells []pws.Cell) {
	for _, d := range p.Drafts {
		cells = append(cells, d.Unplaced...)
	}
	return sorted.Set(cells)
}

// Guard refuses a plan that sounds real phones, unless that is allowed.
func (p *Plan) Guard(allowed bool) error {
	if p.Real == "" || allowed {
		return nil
	}
	return errors.New(p.Real + `: say that it is meant with --real, or in the API with "real"`)
}

// Plan returns the warning, and that in its second language. It takes a serial number from
// serial if the Spec has none.
func (s Spec) Plan(site Site, serial func(identifier uint16) uint16) (p Plan, err error) {
	id, err := s.ID(serial)
	if err != nil {
		return p, err
	}
	if kind := cbs.KindOf(id.Identifier); !kind.Test {
		p.Real = fmt.Sprintf("%d (%s) is not a test and sounds real phones", id.Identifier, kind.Title)
	}
	shapes, err := s.shapes()
	if err != nil {
		return p, err
	}
	first, err := s.draft(id, shapes, site)
	p.Drafts = []Draft{first}
	if err != nil || s.SecondText == "" && s.SecondLanguage == "" {
		return p, err
	}
	additional, ok := cbs.InAdditionalLanguage(id.Identifier)
	switch {
	case s.SecondText == "" || s.SecondLanguage == "":
		return p, errors.New("a second language needs both its name and its text, since phones choose by the name")
	case !ok || additional == id.Identifier:
		return p, fmt.Errorf("%d (%s) has no identifier for a second language: put both languages in one text", id.Identifier, cbs.KindOf(id.Identifier))
	}
	s.Text, s.Language, s.Replace = s.SecondText, s.SecondLanguage, false // or it would replace the first
	second, err := s.draft(pws.WarningID{Identifier: additional, Serial: id.Serial}, shapes, site)
	if err != nil {
		return p, fmt.Errorf("the second language: %w", err)
	}
	p.Drafts = append(p.Drafts, second)
	return p, nil
}

// shapes refuses an empty list, which would otherwise mean every cell.
func (s Spec) shapes() (geo.Shapes, error) {
	if s.Polygons != nil && len(s.Polygons) == 0 || s.Circles != nil && len(s.Circles) == 0 {
		return geo.Shapes{}, errors.New("a list of shapes is empty: leave it out")
	}
	return geo.Parse(s.Polygons, s.Circles)
}

func (s Spec) draft(id pws.WarningID, shapes geo.Shapes, site Site) (d Draft, err error) {
	if d.Warning, err = s.Warning(id); err == nil {
		err = d.place(s.Area, shapes, site)
	}
	return d, err
}
