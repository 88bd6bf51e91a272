package config

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"

	"gopkg.in/yaml.v3"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
	"github.com/cu-pwsgw/cu-pwsgw/internal/site"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the prepared alerts, and the site as an alert sees it.

const (
	maxAlerts    = 1024
	maxAreaNames = 256
	maxTexts     = 256
)

// kind is the name of a kind, or one of some further words.
func kind(further ...string) form.Form[string] {
	var kinds []form.Choice[string]
	for _, name := range append(cbs.KindNames(), further...) {
		kinds = append(kinds, form.Spelled(name))
	}
	return form.Keyword(kinds...)
}

func alertKeys() form.Form[alert.Prepared] {
	code := form.UnlessEmpty(language())
	text := form.Section(
		form.Field("language", optional, code, func(t *alert.Text) *string { return &t.Language }),
		form.Field("text", required, prose(), func(t *alert.Text) *string { return &t.Text }),
	)
	texts := form.List(text, maxTexts)
	return form.Section(
		form.Field("name", required, alertName(), func(p *alert.Prepared) *string { return &p.Name }),
		form.Field("kind", required, kind(), func(p *alert.Prepared) *string { return &p.Kind }),
		form.Field("duration", optional, lifetime(), func(p *alert.Prepared) *time.Duration { return &p.Duration }),
		form.Field("areas", optional, areaNames(), func(p *alert.Prepared) *[]string { return &p.Areas }),
		form.Field("texts", optional, texts, func(p *alert.Prepared) *[]alert.Text { return &p.Texts }),
	)
}

func alertName() form.Form[string] {
	return form.Scalar("one word of letters, digits, - and _, as in all-clear", func(s string) (string, error) {
		s = strings.TrimSpace(s)
		odd := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '-' && r != '_' }
		if _, ok := alert.ParseName(s); ok {
			return "", errors.New("is like the name that an alert gets when it is sent")
		}
		if s == "" || len(s) > 80 || s[0] == '-' || strings.ContainsFunc(s, odd) {
			return "", errors.New("is no such word")
		}
		return s, nil
	}, form.Quoted)
}

func language() form.Form[string] {
	return form.Scalar("a language of two letters, as in en", func(s string) (string, error) {
		code, err := cbs.ParseLanguage(s)
		if err != nil {
			return "", errors.New("is no language")
		}
		return code, nil
	}, form.Quoted)
}

func prose() form.Form[string] {
	return form.Scalar("what phones are to show", func(s string) (string, error) {
		s = strings.TrimSpace(s)
		if s == "" {
			return "", errors.New("is blank")
		}
		return s, nil
	}, form.Quoted)
}

// lifetime is the duration of a prepared alert. It is not printed when it is zero.
func lifetime() form.Form[time.Duration] {
	f := form.DurationUpTo(time.Second, alert.MaxDuration)
	write := f.Write
	f.Write = func(variant string, d *time.Duration) *yaml.Node {
		if *d == 0 {
			return nil
		}
		return write(variant, d)
	}
	return f
}

func areaNames() form.Form[[]string] { return form.Set(label(), maxAreaNames, sorted.Set) }

// checkAlerts finds the mistakes that lie between prepared alerts, and lists of areas that are empty.
func (r checker) checkAlerts() {
	seen := map[string]*form.Place{}
	for i := range r.config.Alerts {
		p := &r.config.Alerts[i]
		at := form.Given(r.Reader, &p.Name)
		first := seen[alert.Fold(p.Name)]
		if first != nil && at != nil {
			r.Fail(at, "%s is also the name at %v; give each alert its own", p.Name, first)
		}
		seen[alert.Fold(p.Name)] = at
		areasAt := form.Given(r.Reader, &p.Areas)
		if areasAt != nil && len(p.Areas) == 0 {
			r.Fail(areasAt, "the list is empty; name an area, or leave the key out to mean every cell")
		}
	}
}

// TestNetwork stands for the PLMN of a gNB that is not known yet.
func TestNetwork() pws.PLMN { return pws.PLMN{0x00, 0xf1, 0x10} }

// AlertSite returns the configured site, for planning alerts. home is the gNB's PLMN. known, if it is
// not nil, returns the DUs with the cells that they have now, and takes the place of the configured ones.
func (c *Config) AlertSite(home pws.PLMN, details Details, known func() []pws.DU) alert.Site {
	if known == nil {
		known = func() []pws.DU { return c.Site(home) }
	}
	groups := func() [3][]alert.Group {
		areas, cells := c.namedAreasAndCells(home)
		return [3][]alert.Group{areas, namedDUs(known(), details), cells}
	}
	return alert.Site{
		PLMN:     home,
		DUs:      known,
		Coverage: details.Coverage,
		Prepared: c.Alerts,
		Phones:   c.Phones,
		Groups:   groups,
	}
}

// namedAreasAndCells returns a group of one cell for each area that the cell is in, and for the cell's own name.
func (c *Config) namedAreasAndCells(home pws.PLMN) (areas, cells []alert.Group) {
	for _, du := range c.DUs {
		for _, cell := range du.Cells {
			only := []pws.Cell{cell.in(home)}
			for _, name := range cell.Areas {
				areas = append(areas, alert.Group{Name: name, Cells: only})
			}
			if cell.Name != "" {
				cells = append(cells, alert.Group{Name: cell.Name, Cells: only})
			}
		}
	}
	return areas, cells
}

// namedDUs returns a group for each DU that has a name.
func namedDUs(dus []pws.DU, details Details) (groups []alert.Group) {
	for _, du := range dus {
		name := details.DUName(du.ID)
		if name != "" {
			groups = append(groups, alert.Group{Name: name, Cells: site.Identities(du.Cells)})
		}
	}
	return groups
}

// CheckAlerts returns an error for each prepared alert that does not fit, or that has no cells.
func (c *Config) CheckAlerts() (faults []error) {
	if len(c.Alerts) == 0 {
		return nil
	}
	home := cmp.Or(c.GNB.PLMN, TestNetwork())
	survey := alert.NewSurvey(context.Background(), c.AlertSite(home, c.Details(), nil))
	hasCells := c.Mode == Inline || c.F1.AcceptUnknown || len(c.DUs) > 0
	for _, p := range c.Alerts {
		if err := p.Check(survey, time.Now()); err != nil {
			faults = append(faults, err)
		} else if !hasCells {
			faults = append(faults, fmt.Errorf("the prepared alert %s has no cells, since no DU is admitted", p.Name))
		}
	}
	return faults
}
