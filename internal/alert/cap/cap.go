// Package cap makes a wish for an alert of a message in the Common Alerting Protocol. It chooses the
// blocks that are for phones, and gives each a kind, a text, a place and an end. Package capxml reads the XML.
package cap

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
)

// This file decides whether a message is broadcast, and which blocks of it.

const (
	maxInfos = 32

	// clockSkew is how far the clock of a message's sender may be ahead.
	clockSkew = time.Minute
)

// reader understands one message, with what its user has added.
type reader struct {
	alert.Request
	profile Profile
	survey  *alert.Survey
	now     time.Time
	remarks alert.Remarks
}

// Wish understands a request that has a message. A message that is refused makes a wish too, since
// what it refers to may be ended all the same.
func Wish(request alert.Request, profile Profile, v *alert.Survey, now time.Time) *alert.Wish {
	m := request.Message
	r := &reader{Request: request, profile: profile, survey: v, now: now}
	understood := &alert.Message{ID: m.ID, References: m.References, Update: m.Type == "update", Actual: isActual(m)}
	understood.Parts, understood.Refusal = r.read()
	switch {
	case understood.Refusal == nil:
		understood.Standing = alert.Accepted
	case checkEnvelope(m) != nil:
		understood.Standing = alert.Ignored
	case errors.As(understood.Refusal, new(silence)):
		understood.Standing = alert.Silent
	default:
		understood.Standing = alert.Refused
	}
	return &alert.Wish{Request: request, Remarks: r.remarks, CAP: understood}
}

// isActual reports whether a message is no test. A routine test has the status Actual.
func isActual(m *capxml.Message) bool {
	hasRealBlock := slices.ContainsFunc(m.Infos, func(info capxml.Info) bool { return !isRoutineTest(&info) })
	return m.Status == "actual" && (len(m.Infos) == 0 || hasRealBlock)
}

func (r *reader) read() ([]alert.Part, error) {
	m := r.Message
	if err := cmp.Or(r.checkFlags(), checkEnvelope(m), checkContent(m)); err != nil {
		return nil, err
	}
	if m.Signed {
		r.remarks.Note("the message's signature is not checked")
	}
	if m.Type == "cancel" {
		return nil, nil
	}
	infos, err := r.usableInfos()
	if err != nil {
		return nil, err
	}
	local, err := r.localLanguage(infos)
	if err != nil {
		return nil, err
	}
	return r.partsOf(r.blocksOf(infos, local))
}

func (r *reader) checkFlags() error {
	if r.HasText() || r.SecondLanguage != "" || r.Serial != nil || r.Prepared != "" || r.Update != "" {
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
func (r *reader) usableInfos() (usable []*capxml.Info, err error) {
	for i := range r.Message.Infos {
		info := &r.Message.Infos[i]
		why := r.whyUnusable(info)
		if why == nil {
			usable = append(usable, info)
			continue
		}
		r.leaveOut(info, why)
		if err == nil || errors.As(err, new(silence)) {
			err = why
		}
	}
	if usable == nil {
		return nil, err
	}
	return usable, nil
}

func (r *reader) leaveOut(info *capxml.Info, why error) {
	r.remarks.Note("the part in %.20s is left out: %v", info.Language, why)
}

func (r *reader) whyUnusable(info *capxml.Info) error {
	switch {
	case hasParameter(info, "BLOCKCHANNEL", "CMAS", "WEA"):
		return silence{errors.New("it is blocked from cell broadcast, by BLOCKCHANNEL")}
	case hasParameter(info, "WirelessImmediate", "No"):
		return silence{errors.New("it is not for phones, since its WirelessImmediate is No")}
	case !info.Expires.IsZero() && info.Expires.Sub(r.now) < time.Second:
		return silence{fmt.Errorf("it has expired, at %s", info.Expires.Format(time.RFC3339))}
	case hasEnded(info) && r.profile.ruleFor(r.Message, info) == nil:
		return silence{errors.New("it says that the danger has ended, and no rule of cap.kinds names its response_type")}
	case info.Effective.After(r.now.Add(clockSkew)) && !r.Now:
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
func (r *reader) localLanguage(infos []*capxml.Info) (string, error) {
	if r.Language == "" {
		return languageOf(infos[0]), nil
	}
	local, err := cbs.ParseLanguage(r.Language)
	if err == nil && !slices.ContainsFunc(infos, func(info *capxml.Info) bool { return languageOf(info) == local }) {
		err = fmt.Errorf("it has nothing to broadcast in the language %s", local)
	}
	return local, err
}
