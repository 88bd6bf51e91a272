package alert

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file shares a CAP message's cells out among its languages, and gives each warning its count.

// part is an info, with the areas of others that say the same.
type part struct {
	info           *capxml.Info
	identifier     uint16 // the one that all phones show
	language, text string
	areas          []capxml.Area
	notes          []string
	fault          error // why it has no identifier or no text
}

func (p *part) note(format string, args ...any) { // any is what package fmt takes
	p.notes = append(p.notes, fmt.Sprintf(format, args...))
}

// partsOf returns the parts in the local language first, and then the others language by language.
func (r Request) partsOf(infos []*capxml.Info, local string, profile Profile) (parts []*part) {
	rank := map[string]int{local: 0}
	for _, info := range infos {
		if _, ranked := rank[languageOf(info)]; !ranked {
			rank[languageOf(info)] = len(rank)
		}
	}
	slices.SortStableFunc(infos, func(a, b *capxml.Info) int { return rank[languageOf(a)] - rank[languageOf(b)] })
	for _, info := range infos {
		next := &part{info: info, areas: info.Areas}
		if len(info.Areas) == 0 {
			next.areas = []capxml.Area{{}}
		}
		next.identifier, next.fault = r.identifierOf(info, profile)
		next.fault = cmp.Or(next.fault, next.chooseText(profile))
		if i := slices.IndexFunc(parts, next.saysTheSame); i >= 0 {
			parts[i].areas = slices.Concat(parts[i].areas, next.areas)
		} else {
			parts = append(parts, next)
		}
	}
	return parts
}

func (p *part) saysTheSame(other *part) bool {
	return p.identifier == other.identifier && p.language == other.language && p.text == other.text && p.info.Expires.Equal(other.info.Expires) &&
		p.fault == nil && other.fault == nil && p.bypassesFence() == other.bypassesFence()
}

// bypassesFence reports whether phones are to show the part without looking for their position.
func (p *part) bypassesFence() bool { return hasParameter(p.info, "DBGFBYPASS", "TRUE") }

// share is the cells that get a part, under one identifier.
type share struct {
	*part
	cells      []pws.Cell
	additional bool
}

// shareOut divides a part's cells by the shares that came before. It leaves out the cells that have
// another variant of its language. Those that have another language get it as an additional one.
func (p *part) shareOut(cells []pws.Cell, earlier []share) (primary, additional []pws.Cell) {
	var withOtherLanguage []pws.Cell
	for _, s := range earlier {
		if languageOf(s.info) != languageOf(p.info) {
			withOtherLanguage = sorted.Union(withOtherLanguage, s.cells)
		} else if !strings.EqualFold(s.info.Language, p.info.Language) {
			cells = sorted.Minus(cells, s.cells)
		}
	}
	additional, primary = sorted.Split(cells, withOtherLanguage)
	return primary, additional
}

// draftParts gives a plan its drafts, so that every cell which gets any gets one that all phones show.
func (s Spec) draftParts(plan *Plan, parts []*part, v *survey, now time.Time) error {
	var placings []placing
	var shares []share
	for _, p := range parts {
		at := slices.IndexFunc(placings, func(known placing) bool { return slices.EqualFunc(known.areas, p.areas, sameArea) })
		if at < 0 {
			placed, err := s.placeAreas(p.areas, v)
			if err != nil {
				return fmt.Errorf("%.20s: %w", p.info.Language, err)
			}
			at, placings = len(placings), append(placings, placed)
			plan.UnplacedAreas = append(plan.UnplacedAreas, placed.unplaced...)
		}
		placed := placings[at].draft
		for _, own := range p.shares(plan, &placed, s.Named(), shares) {
			d, err := s.draftShare(own, placed, len(plan.Drafts) == 0, now)
			if err != nil && own.additional {
				plan.Notes = append(plan.Notes, fmt.Sprintf("the part in %.20s is left out: %v", p.info.Language, err))
				continue
			} else if err != nil {
				return fmt.Errorf("%.20s: %w", p.info.Language, err)
			}
			plan.Drafts, shares = append(plan.Drafts, d), append(shares, own)
		}
	}
	plan.UnplacedAreas = sorted.Set(plan.UnplacedAreas)
	if n := len(plan.UnplacedAreas); n > 0 {
		const named = 8
		plan.Notes = append(plan.Notes, fmt.Sprintf("areas that no shape and no geocode could place: %d, such as %q", n, plan.UnplacedAreas[:min(n, named)]))
	}
	return nil
}

// shares returns the shares of a part. A part that touches no cell has a share too, so that a dry run shows it.
func (p *part) shares(plan *Plan, placed *Draft, named bool, earlier []share) (own []share) {
	cells := placed.Area.Cells
	if named {
		cells = []pws.Cell{0} // it stands for the user's area, which all parts have
	}
	if len(cells) == 0 {
		return []share{{p, nil, len(earlier) > 0 && languageOf(earlier[0].info) != languageOf(p.info)}}
	}
	primary, additional := p.shareOut(cells, earlier)
	if len(primary) > 0 {
		own = append(own, share{p, primary, false})
	}
	if len(additional) > 0 {
		own = append(own, share{p, additional, true})
	}
	if own == nil {
		plan.Notes = append(plan.Notes, fmt.Sprintf("the part in %.20s is left out: its cells get another variant of its language", p.info.Language))
	}
	return own
}

// draftShare completes a draft that has its part's area.
func (s Spec) draftShare(own share, d Draft, first bool, now time.Time) (Draft, error) {
	if own.fault != nil {
		return d, own.fault
	}
	id := pws.WarningID{Identifier: own.identifier}
	if own.additional {
		var exists bool
		id.Identifier, exists = cbs.InAdditionalLanguage(own.identifier)
		if !exists {
			return d, fmt.Errorf("%d has no identifier for an additional language", own.identifier)
		}
	}
	s.Text, s.Language, s.Replace = own.text, own.language, s.Replace && first
	d.Notes = slices.Concat(own.notes, d.Notes)
	if err := s.endBy(&d, own.info.Expires, now); err != nil {
		return d, err
	}
	w, err := s.Warning(id)
	if own.bypassesFence() && s.Polygons == nil && s.Circles == nil {
		d.note("it has DBGFBYPASS, so the warning has no coordinates")
	} else {
		w.Coordinates = d.Warning.Coordinates
	}
	if !s.Named() {
		d.Area.Cells = own.cells
	}
	d.Warning, d.Until = w, s.until
	return d, err
}

// endBy sets the period and the count so that the last broadcast is over when the part expires,
// or after the user's duration if that is sooner.
func (s *Spec) endBy(d *Draft, expires, now time.Time) error {
	if err := s.applyDuration(now); err != nil {
		return err
	}
	switch {
	case expires.IsZero() && s.Count == nil:
		d.note("it does not say when it expires, so it is broadcast %d times unless --duration or --count is given", DefaultCount)
	case expires.IsZero() || !s.until.IsZero() && s.until.Before(expires):
	default:
		short := s.endAt(expires, now)
		if short {
			d.note("it ends before it expires, after 65,535 broadcasts: a longer --period makes it last")
		}
	}
	return nil
}
