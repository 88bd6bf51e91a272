package alert

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file gives each warning of a CAP message its identifier, text, area and count.

// part is one warning of a message: an info, with the areas of others that say the same.
type part struct {
	info           *capxml.Info
	identifier     uint16
	language, text string
	areas          []capxml.Area
	notes          []string
}

// partsOf returns those in the local language first.
func (s Spec) partsOf(m *capxml.Message, infos []*capxml.Info, local string, p *Plan) (parts []*part, err error) {
	isLocal := func(info *capxml.Info) bool { return languageOf(info) == local }
	others := slices.DeleteFunc(slices.Clone(infos), isLocal)
	for _, info := range append(slices.DeleteFunc(infos, func(info *capxml.Info) bool { return !isLocal(info) }), others...) {
		next := &part{info: info, areas: info.Areas}
		if len(info.Areas) == 0 {
			next.areas = []capxml.Area{{}}
		}
		if next.identifier, err = s.identifierOf(m, info); err != nil {
			return nil, err
		}
		if additional, ok := cbs.InAdditionalLanguage(next.identifier); !isLocal(info) && ok {
			next.identifier = additional
		} else if !isLocal(info) {
			p.Notes = append(p.Notes, fmt.Sprintf("the part in %.20s is left out: %d has no identifier for an additional language", info.Language, next.identifier))
			continue
		}
		if err := next.chooseText(); err != nil {
			return nil, fmt.Errorf("%.20s: %w", info.Language, err)
		}
		if i := slices.IndexFunc(parts, next.saysTheSame); i >= 0 {
			parts[i].areas = slices.Concat(parts[i].areas, next.areas)
		} else {
			parts = append(parts, next)
		}
	}
	return parts, nil
}

func (p *part) saysTheSame(other *part) bool {
	return p.identifier == other.identifier && p.language == other.language && p.text == other.text && p.info.Expires.Equal(other.info.Expires)
}

// The identifiers of TS 23.041 9.4.1.2.2 that a CAP message can lead to.
const (
	presidential     = 4370
	firstByDegree    = 4371 // Extreme, Immediate and Observed
	amber            = 4379
	monthlyTest      = 4380
	exercise         = 4381
	publicSafety     = 4396
	stateOrLocalTest = 4398
)

func (s Spec) identifierOf(m *capxml.Message, info *capxml.Info) (uint16, error) {
	if s.hasKind() {
		id, err := s.ID(func(uint16) uint16 { return 0 })
		if kind := cbs.KindOf(id.Identifier); err == nil && m.Status != "actual" && !kind.Test && (m.Status != "exercise" || kind.Identifier != exercise) {
			err = fmt.Errorf("its status is %s, so it never becomes %d (%s)", keyword(m.Status), id.Identifier, kind)
		}
		return id.Identifier, err
	}
	handling := strings.ToLower(strings.Join(slices.Compact(info.Parameter("WEAHandling")), ", "))
	switch {
	case handling == "wea test":
		return stateOrLocalTest, nil
	case m.Status == "test":
		return monthlyTest, nil
	case m.Status == "exercise":
		return exercise, nil
	case handling == "presidential" || handling == "national":
		return presidential, nil
	case handling == "amber":
		return amber, nil
	case handling == "public safety":
		return publicSafety, nil
	case handling != "" && handling != "imminent threat":
		return 0, fmt.Errorf("its WEAHandling %.40q is not known: choose a kind with --kind", handling)
	}
	severity, urgency := slices.Index([]string{"extreme", "severe"}, info.Severity), slices.Index([]string{"immediate", "expected"}, info.Urgency)
	certainty := slices.Index([]string{"observed", "likely"}, info.Certainty)
	if min(severity, urgency, certainty) < 0 {
		return 0, fmt.Errorf("no identifier is for severity %s, urgency %s and certainty %s: choose a kind with --kind",
			keyword(info.Severity), keyword(info.Urgency), keyword(info.Certainty))
	}
	return uint16(firstByDegree + 4*severity + 2*urgency + certainty), nil
}

// chooseText takes the first text that fits, and notes those that do not.
func (p *part) chooseText() (err error) {
	if p.language, err = cbs.ParseLanguage(p.info.Language); err != nil {
		p.notes = append(p.notes, fmt.Sprintf("the language %.20s has no code of two letters, so the warning names none", p.info.Language))
	}
	first := func(name string) string { return cmp.Or(p.info.Parameter(name)...) }
	headline, whole := cmp.Or(p.info.Headline, p.info.Event), ""
	if p.info.Instruction != "" {
		whole = strings.TrimSpace(headline + "\n" + p.info.Instruction)
	}
	err = errors.New("it has no CMAMlongtext, CMAMtext, headline or event")
	for _, c := range [][2]string{{"CMAMlongtext", first("CMAMlongtext")}, {"CMAMtext", first("CMAMtext")}, {"instruction", whole}, {"headline", headline}} {
		p.text = norm.NFC.String(c[1])
		if p.text == "" {
			continue
		}
		if _, _, err = cbs.PackIn(p.language, p.text); err == nil {
			return nil
		}
		p.notes = append(p.notes, fmt.Sprintf("the %s in %.20s is left out: %v", c[0], p.info.Language, err))
	}
	return err
}

func (s Spec) draftCAP(p *part, first bool, site Site, now time.Time) (d Draft, err error) {
	s.Text, s.Language, s.Replace = p.text, p.language, s.Replace && first
	shapes, err := s.shapesOf(p)
	if err != nil {
		return d, err
	}
	if err := s.endBy(p, now); err != nil {
		return d, err
	}
	if d.Warning, err = s.Warning(pws.WarningID{Identifier: p.identifier}); err == nil {
		err = d.place(s.Area, shapes, site)
	}
	d.Until, d.Notes = s.until, append(p.notes, d.Notes...)
	return d, err
}

// shapesOf returns the user's shapes, or else the part's if they are its whole area.
func (s Spec) shapesOf(p *part) (geo.Shapes, error) {
	if s.Polygons != nil || s.Circles != nil {
		return s.shapes()
	}
	var polygons, circles []string
	for _, area := range p.areas {
		switch {
		case len(area.Polygons)+len(area.Circles) > 0:
			polygons, circles = append(polygons, area.Polygons...), append(circles, area.Circles...)
		case !s.Named():
			return geo.Shapes{}, fmt.Errorf("its area %.80q has no shape, but only geocodes or a description: %s", area.Description, nameTheArea)
		default:
			p.notes = append(p.notes, fmt.Sprintf("the area %.80q has no shape, so the warning has no coordinates", area.Description))
			return geo.Shapes{}, nil
		}
	}
	return geo.Parse(polygons, circles)
}

// endBy sets the period and the count so that the last broadcast is over when the part expires,
// or after the user's duration if that is sooner.
func (s *Spec) endBy(p *part, now time.Time) error {
	if err := s.applyDuration(now); err != nil {
		return err
	}
	switch expires := p.info.Expires; {
	case expires.IsZero() && s.Count == nil:
		p.notes = append(p.notes, fmt.Sprintf("it does not say when it expires, so it is broadcast %d times unless --duration or --count is given", DefaultCount))
	case expires.IsZero() || !s.until.IsZero() && s.until.Before(expires):
	default:
		short := s.endAt(expires, now)
		if short {
			p.notes = append(p.notes, "it ends before it expires, after 65,535 broadcasts: a longer --period makes it last")
		}
	}
	return nil
}
