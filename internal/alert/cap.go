package alert

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
)

// This file decides whether a CAP message is broadcast, and which parts of it. The book then
// gives its warnings their serial numbers.

const (
	maxInfos = 32

	// clockSkew is how far the clock of a message's sender may be ahead.
	clockSkew = time.Minute
)

// planMessage returns the warnings of a message. The Spec has what its user adds to that. A message
// that is refused has a plan too, since what it refers to may be ended all the same.
func (s Spec) planMessage(m *capxml.Message, site Site, now time.Time) Plan {
	p, err := s.planCAP(m, site, now)
	p.message, p.refusal = m, err
	if err != nil {
		p.Drafts = nil
	}
	return p
}

func (s Spec) planCAP(m *capxml.Message, site Site, now time.Time) (p Plan, err error) {
	if err := cmp.Or(s.checkBesideCAP(), checkMessage(m)); err != nil {
		return p, err
	}
	if m.Signed {
		p.Notes = append(p.Notes, "the message's signature is not checked")
	}
	if m.Type == "cancel" {
		return p, nil
	}
	infos, err := usableInfos(m, now, &p)
	if err != nil {
		return p, err
	}
	local, err := s.localLanguage(infos)
	if err != nil {
		return p, err
	}
	parts, err := s.partsOf(m, infos, local, &p)
	if err != nil {
		return p, err
	}
	for i, part := range parts {
		d, err := s.draftCAP(part, i == 0, site, now)
		if err != nil {
			return p, fmt.Errorf("%s: %w", part.info.Language, err)
		}
		p.Drafts = append(p.Drafts, d)
	}
	if m.Status == "actual" {
		p.Real = "its status is Actual"
	}
	return p, nil
}

func (s Spec) checkBesideCAP() error {
	if s.hasText() || s.SecondLanguage != "" || s.Serial != nil || s.Prepared != "" || s.Update != "" {
		return errors.New("a CAP message brings its own texts and references, and gets its own serial numbers, so give none")
	}
	return nil
}

func checkMessage(m *capxml.Message) error {
	switch {
	case !slices.Contains([]string{"actual", "test", "exercise"}, m.Status):
		return fmt.Errorf("its status is %s, and only Actual, Test and Exercise are broadcast", keyword(m.Status))
	case m.Scope != "public":
		return fmt.Errorf("its scope is %s, not Public", keyword(m.Scope))
	case !slices.Contains([]string{"alert", "update", "cancel"}, m.Type):
		return fmt.Errorf("its type is %s, and only Alert, Update and Cancel are acted on", keyword(m.Type))
	case m.Type == "cancel" && len(m.References) == 0:
		return errors.New("it is a Cancel with no references")
	case m.Type != "cancel" && len(m.Infos) == 0:
		return errors.New("it has no <info>, so there is nothing to broadcast")
	case len(m.Infos) > maxInfos:
		return fmt.Errorf("it has more than %d <info> blocks", maxInfos)
	}
	return nil
}

// keyword returns a value as CAP spells it.
func keyword(value string) string {
	if value == "" {
		return "missing"
	}
	return fmt.Sprintf("%.20q", strings.ToUpper(value[:1])+value[1:])
}

// usableInfos leaves out those that are not for now or not for phones, and notes that.
func usableInfos(m *capxml.Message, now time.Time, p *Plan) (usable []*capxml.Info, err error) {
	for i := range m.Infos {
		info := &m.Infos[i]
		why := whyUnusable(info, now)
		if why == nil {
			usable = append(usable, info)
			continue
		}
		p.Notes = append(p.Notes, fmt.Sprintf("the part in %.20s is left out: %v", info.Language, why))
		if err == nil || errors.Is(err, errExpired) {
			err = why
		}
	}
	if usable == nil {
		return nil, err
	}
	return usable, nil
}

func whyUnusable(info *capxml.Info, now time.Time) error {
	switch {
	case slices.ContainsFunc(info.Parameter("BLOCKCHANNEL"), func(c string) bool { return strings.EqualFold(c, "CMAS") || strings.EqualFold(c, "WEA") }):
		return errors.New("it is blocked from cell broadcast, by BLOCKCHANNEL")
	case !info.Expires.IsZero() && info.Expires.Sub(now) < time.Second:
		return fmt.Errorf("%w, at %s", errExpired, info.Expires.Format(time.RFC3339))
	case info.Effective.After(now.Add(clockSkew)):
		return fmt.Errorf("it is not yet effective, until %s", info.Effective.Format(time.RFC3339))
	}
	return nil
}

// languageOf returns two letters, or else the tag as it is.
func languageOf(info *capxml.Info) string {
	language, _ := cbs.ParseLanguage(info.Language)
	return cmp.Or(language, strings.ToLower(info.Language))
}

// localLanguage returns the one that every phone shows: the user's choice, or else the first.
func (s Spec) localLanguage(infos []*capxml.Info) (string, error) {
	if s.Language == "" {
		return languageOf(infos[0]), nil
	}
	local, err := cbs.ParseLanguage(s.Language)
	if err == nil && !slices.ContainsFunc(infos, func(info *capxml.Info) bool { return languageOf(info) == local }) {
		err = fmt.Errorf("it has nothing to broadcast in the language %s", local)
	}
	return local, err
}

// RefuseCAP words the cause for which a message is not acted on.
func RefuseCAP(cause error) error { return fmt.Errorf("the CAP message is refused: %w", cause) }
