package alert

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// Plan is the warnings that a description asks for. They have no serial numbers until a Book
// gives them some, unless those were given by hand.
type Plan struct {
	Drafts []Draft
	Notes  []string

	// Real says why the plan needs its sender's word that it is meant, or is "".
	Real string

	// Cautions say what of the plan looks like a slip.
	Cautions []string

	// UnplacedAreas are those of a CAP message that neither a shape nor a geocode could place.
	UnplacedAreas []string

	byHand   bool            // its serial numbers are given
	key      string          // of its request, or ""
	prepared bool            // it is a prepared alert as it stands, but for its area
	corrects string          // the alert that it updates, or ""
	unmoved  bool            // it is a correction that keeps the area and the end
	message  *capxml.Message // nil unless it is of CAP
	actual   bool            // the message is no test
	allowed  bool            // its sender has said that it is meant
	refusal  error           // why the message's own warnings are not sent
}

// Draft is one warning of a Plan.
type Draft struct {
	ngap.WriteReplaceWarningRequest
	Until    time.Time // as in pws.Write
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

// end returns when the draft is over if it is sent now, or zero if only a cancel ends it.
func (d *Draft) end(now time.Time) time.Time {
	sibs := translate.SIBs(&d.Warning)
	if len(sibs) == 0 {
		return now
	}
	return (&air.Broadcast{Write: &pws.Write{Warning: d.Warning, At: now, Until: d.Until}, SIB: sibs[len(sibs)-1]}).End()
}

// AllNotes returns the cautions and the notes of the plan, and then each note of its drafts once.
func (p *Plan) AllNotes() []string {
	notes := slices.Concat(p.Cautions, p.Notes)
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

// Plan returns a warning for each of the Spec's languages. For a correction, base is the alert
// that it updates, and gives whatever the Spec leaves out.
func (s Spec) Plan(ctx context.Context, site Site, base *Alert, now time.Time) (p Plan, err error) {
	p.byHand, p.prepared = s.Serial != nil, s.Prepared != "" && !s.hasText() && !s.hasKind() && !s.hasEnd() && !s.Replace
	s, err = s.withPrepared(site)
	if err != nil {
		return p, err
	}
	if base != nil {
		p.corrects, p.unmoved = base.Name, !s.hasArea() && !s.hasEnd() && s.Period == nil && !s.Replace
		s, err = s.withBase(base, now)
	}
	if err == nil {
		p.Drafts, err = s.drafts(newSurvey(ctx, site), now)
	}
	if err != nil {
		return p, err
	}
	first := &p.Drafts[0]
	if kind := cbs.KindOf(first.Warning.ID.Identifier); !kind.Test {
		p.Real = fmt.Sprintf("%d (%s) is not a test and sounds real phones", first.Warning.ID.Identifier, kind.Title)
	}
	if p.Real != "" && first.Area.All && base == nil {
		p.Cautions = append(p.Cautions, "this real alert names no area, so it goes to every cell")
	}
	return p, nil
}

// drafts returns a warning for each language. All but the first have the identifier for an additional language.
func (s Spec) drafts(v *survey, now time.Time) (drafts []Draft, err error) {
	id, err := s.ID(func(uint16) uint16 { return 0 })
	if err != nil {
		return nil, err
	}
	texts, err := s.texts()
	if err != nil {
		return nil, err
	}
	additional, ok := cbs.InAdditionalLanguage(id.Identifier)
	if len(texts) > 1 && (!ok || additional == id.Identifier) {
		return nil, fmt.Errorf("%d (%s) has no identifier for a second language: put both languages in one text", id.Identifier, cbs.KindOf(id.Identifier))
	}
	placed, err := s.placed(v)
	if err != nil {
		return nil, err
	}
	if err := s.applyDuration(now); err != nil {
		return nil, err
	}
	for i, text := range texts {
		d := placed
		s.Text, s.Language, d.Until = text.Text, text.Language, s.until
		if i > 0 {
			s.Replace = false // or it would replace the first
			id.Identifier = additional
		}
		if i > 1 && s.Serial != nil {
			id.Serial += 1 << updateBits // the next Message Code
		}
		d.Warning, err = s.Warning(id)
		if err != nil && i > 0 {
			return nil, fmt.Errorf("the text in %.20s: %w", text.Language, err)
		} else if err != nil {
			return nil, err
		}
		d.Warning.Coordinates = placed.Warning.Coordinates
		drafts = append(drafts, d)
	}
	return drafts, nil
}

// texts returns the Spec's text in each language. There is at least one, which may be empty.
func (s Spec) texts() ([]Text, error) {
	texts := s.Texts
	switch second := s.SecondText != "" || s.SecondLanguage != ""; {
	case texts != nil && (s.Text != "" || second):
		return nil, errors.New("give either texts, or a text and a second text")
	case texts != nil && len(texts) == 0:
		return nil, errors.New("the list of texts is empty: leave it out")
	case texts != nil && s.Language != "":
		return nil, errors.New("a language goes with a text of its own, and these texts have their languages")
	case texts == nil && second:
		texts = []Text{{s.Language, s.Text}, {s.SecondLanguage, s.SecondText}}
	case texts == nil:
		texts = []Text{{s.Language, s.Text}}
	}
	for i, text := range texts[1:] {
		language, _ := cbs.ParseLanguage(text.Language) // Warning refuses one that is wrong
		sameLanguage := func(other Text) bool {
			earlier, err := cbs.ParseLanguage(other.Language)
			return err == nil && earlier == language
		}
		if text.Text == "" || text.Language == "" {
			return nil, errors.New("a second language needs both its name and its text, since phones choose by the name")
		} else if i > 0 && slices.ContainsFunc(texts[:i+1], sameLanguage) {
			return nil, fmt.Errorf("there are two texts in the language %s", language)
		}
	}
	return texts, nil
}

// placed returns a draft that has only the Spec's area and coordinates.
func (s Spec) placed(v *survey) (d Draft, err error) {
	if s.placedLike != nil {
		d.Area, d.Warning.Coordinates = s.placedLike.Area, s.placedLike.Warning.Coordinates
		return d, nil
	}
	shapes, err := s.shapes()
	if err == nil {
		err = v.place(&d, s.Area, shapes)
	}
	return d, err
}

// shapes refuses an empty list, which would otherwise mean every cell.
func (s Spec) shapes() (geo.Shapes, error) {
	if s.Polygons != nil && len(s.Polygons) == 0 || s.Circles != nil && len(s.Circles) == 0 {
		return geo.Shapes{}, errors.New("a list of shapes is empty: leave it out")
	}
	return geo.Parse(s.Polygons, s.Circles)
}
