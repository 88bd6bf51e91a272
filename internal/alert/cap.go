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

// planMessage returns the warnings of the request's message. A message that is refused has a plan
// too, since what it refers to may be ended all the same.
func (r Request) planMessage(v *survey, now time.Time) Plan {
	m := r.Message
	p := Plan{message: m, allowed: r.Real && !r.TestsOnly}
	p.actual = m.Status == "actual" && (len(m.Infos) == 0 || slices.ContainsFunc(m.Infos, func(info capxml.Info) bool { return !isRoutineTest(&info) }))
	p.refusal = r.planCAP(&p, v, now)
	if p.refusal != nil {
		p.Drafts = nil
	}
	return p
}

func (r Request) planCAP(p *Plan, v *survey, now time.Time) error {
	m := r.Message
	if err := cmp.Or(r.checkBesideCAP(), checkEnvelope(m), checkContent(m)); err != nil {
		return err
	}
	if m.Signed {
		p.Notes = append(p.Notes, "the message's signature is not checked")
	}
	if m.Type == "cancel" {
		return nil
	}
	infos, err := r.usableInfos(p, v.CAP, now)
	if err != nil {
		return err
	}
	local, err := r.localLanguage(infos)
	if err != nil {
		return err
	}
	if p.actual {
		p.Real = "its status is Actual"
	}
	return r.draftParts(p, r.partsOf(infos, local, v.CAP), v, now)
}

func (s Spec) checkBesideCAP() error {
	if s.hasText() || s.SecondLanguage != "" || s.Serial != nil || s.Prepared != "" || s.Update != "" {
		return errors.New("a CAP message brings its own texts and references, and gets its own serial numbers, so give none")
	}
	return nil
}

// checkEnvelope refuses a message that neither sends nor ends anything.
func checkEnvelope(m *capxml.Message) error {
	switch {
	case !slices.Contains([]string{"actual", "test", "exercise"}, m.Status):
		return fmt.Errorf("its status is %s, and only Actual, Test and Exercise are broadcast", keyword(m.Status))
	case m.Scope != "public":
		return fmt.Errorf("its scope is %s, not Public", keyword(m.Scope))
	case !slices.Contains([]string{"alert", "update", "cancel"}, m.Type):
		return fmt.Errorf("its type is %s, and only Alert, Update and Cancel are acted on", keyword(m.Type))
	}
	return nil
}

// checkContent refuses a message whose infos cannot be used. A Cancel needs only its references.
func checkContent(m *capxml.Message) error {
	switch {
	case m.Type == "cancel" && len(m.References) == 0:
		return errors.New("it is a Cancel with no references")
	case m.Type == "cancel":
		return nil
	case len(m.Infos) == 0:
		return errors.New("it has no <info>, so there is nothing to broadcast")
	case len(m.Infos) > maxInfos:
		return fmt.Errorf("it has more than %d <info> blocks", maxInfos)
	}
	return m.Flaw
}

// keyword returns a value as CAP spells it.
func keyword(value string) string {
	if value == "" {
		return "missing"
	}
	return fmt.Sprintf("%.20q", strings.ToUpper(value[:1])+value[1:])
}

// silence is the reason of a part that is over, or is not for phones. An Update that has only such
// parts ends what it refers to.
type silence struct{ error }

// usableInfos returns the message's infos that are for now and for phones, and notes why each other is left out.
func (r Request) usableInfos(p *Plan, profile Profile, now time.Time) (usable []*capxml.Info, err error) {
	for i := range r.Message.Infos {
		info := &r.Message.Infos[i]
		why := r.whyUnusable(info, profile, now)
		if why == nil {
			usable = append(usable, info)
			continue
		}
		p.Notes = append(p.Notes, fmt.Sprintf("the part in %.20s is left out: %v", info.Language, why))
		if err == nil || errors.As(err, new(silence)) {
			err = why
		}
	}
	if usable == nil {
		return nil, err
	}
	return usable, nil
}

func (r Request) whyUnusable(info *capxml.Info, profile Profile, now time.Time) error {
	switch {
	case hasParameter(info, "BLOCKCHANNEL", "CMAS", "WEA"):
		return silence{errors.New("it is blocked from cell broadcast, by BLOCKCHANNEL")}
	case hasParameter(info, "WirelessImmediate", "No"):
		return silence{errors.New("it is not for phones, since its WirelessImmediate is No")}
	case !info.Expires.IsZero() && info.Expires.Sub(now) < time.Second:
		return silence{fmt.Errorf("it has expired, at %s", info.Expires.Format(time.RFC3339))}
	case hasEnded(info) && profile.ruleFor(r.Message, info) == nil:
		return silence{errors.New("it says that the danger has ended, and no rule of cap.kinds names its response_type")}
	case info.Effective.After(now.Add(clockSkew)) && !r.Now:
		return fmt.Errorf("it is not yet effective, until %s: --now sends it all the same", info.Effective.Format(time.RFC3339))
	}
	return nil
}

func hasEnded(info *capxml.Info) bool {
	return slices.Contains(info.Responses, "allclear") || info.Urgency == "past"
}

// hasParameter reports whether a parameter has any of some values, in any letter case.
func hasParameter(info *capxml.Info, name string, values ...string) bool {
	return anyOf(values, info.Parameter(name)...)
}

func anyOf(wanted []string, values ...string) bool {
	return slices.ContainsFunc(values, func(value string) bool {
		return slices.ContainsFunc(wanted, func(want string) bool { return strings.EqualFold(want, value) })
	})
}

// languageOf returns the two letters of an info's language, or its whole tag in lower case if it has no such code.
func languageOf(info *capxml.Info) string {
	language, _ := cbs.ParseLanguage(info.Language)
	return cmp.Or(language, strings.ToLower(info.Language))
}

// localLanguage returns the language that every phone shows: the user's choice, or else that of the first info.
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
