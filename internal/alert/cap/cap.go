// Package cap resolves a request that has a message in the Common Alerting Protocol. It chooses the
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
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/phones"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
)

// This file decides whether a message is broadcast, and which blocks of it.

const (
	maxInfos = 1000

	// clockSkew is how far the clock of a message's sender may be ahead.
	clockSkew = time.Minute
)

// reader understands one message, with what its user has added.
type reader struct {
	alert.Request
	profile   Profile
	survey    *alert.Survey
	phones    phones.Phones
	now       time.Time
	remarks   alert.Remarks
	omissions omissions
	placings  []*placing
}

// Resolve looks up the names and shapes of a request that has a message. It has a result even if the message
// is refused, since what it refers to may be ended all the same.
func Resolve(request alert.Request, profile Profile, v *alert.Survey, now time.Time) *alert.Resolved {
	m := request.Message
	r := &reader{Request: request, profile: profile, survey: v, phones: v.Phones(), now: now}
	understood := &alert.Message{ID: m.ID, References: m.References, Update: m.Type == "update", Actual: isActual(m)}
	understood.Refusal = r.read(understood)
	switch {
	case understood.Refusal == nil:
		understood.Treatment = alert.Accepted
	case checkEnvelope(m) != nil:
		understood.Treatment = alert.Ignored
	case understood.Continues != nil:
		understood.Treatment = alert.FollowUp
	case isSilence(understood.Refusal):
		understood.Treatment = alert.OnlyEnds
	default:
		understood.Treatment = alert.Refused
	}
	return &alert.Resolved{Request: request, Remarks: r.remarks, Phones: r.phones, CAP: understood}
}

// isActual reports whether a message is no test. A routine test has the status Actual.
func isActual(m *capxml.Message) bool {
	hasRealBlock := slices.ContainsFunc(m.Infos, func(info capxml.Info) bool { return !isRoutineTest(&info) })
	return m.Status == "actual" && (len(m.Infos) == 0 || hasRealBlock)
}

// read gives a message what its blocks ask for. It returns why the message has no part, unless it is a Cancel.
func (r *reader) read(understood *alert.Message) error {
	m := r.Message
	if err := cmp.Or(r.checkFlags(), checkEnvelope(m), checkContent(m)); err != nil {
		return err
	}
	if m.Signed {
		r.remarks.Note("the message's signature is not checked")
	}
	if m.Type == "cancel" {
		isBarred := func(info capxml.Info) bool { return whyBarred(&info) != nil }
		understood.BarredCancel = slices.ContainsFunc(m.Infos, isBarred)
		return nil
	}
	live, barred := r.sortInfos()
	local, err := r.localLanguage(live)
	if err != nil {
		return err
	}
	understood.Parts = r.partsOf(r.blocksOf(live, local))
	continues := r.continuationsOf(barred)
	r.omissions.note(&r.remarks)
	r.noteUnplacedAreas()
	refusal := r.omissions.refusal()
	if understood.Parts != nil {
		refusal = nil
	}
	if refusal == nil || isSilence(refusal) {
		understood.Continues = continues
	}
	return refusal
}

func (r *reader) checkFlags() error {
	givesText := r.HasText() || r.SecondLanguage != "" || r.Prepared != ""
	if givesText || r.Serial != nil || r.Update != "" {
		return errors.New("a CAP message brings its own texts and references, " +
			"and gets its own serial numbers, so give none")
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
	return nil
}

// keyword returns a value as CAP spells it.
func keyword(value string) string {
	if value == "" {
		return "missing"
	}
	return fmt.Sprintf("%.20q", strings.ToUpper(value[:1])+value[1:])
}

// sortInfos returns a block for each info that is for now and for phones. It also returns those of an
// Update that would be so, if they were not barred from phones.
func (r *reader) sortInfos() (live, barred []*block) {
	for _, info := range withEnds(r.Message) {
		b := &block{info: &info, areas: info.Areas}
		if len(info.Areas) == 0 {
			b.areas = []capxml.Area{{}}
		}
		b.identifier, b.fault = r.identifierOf(&info)
		bar := whyBarred(&info)
		expiry := r.whyExpired(&info)
		switch {
		case info.Flaw != nil:
			r.omissions.add(&info, info.Flaw)
			r.remarks.UnsentBlocks++
		case bar != nil:
			r.omissions.add(&info, bar)
			if r.Message.Type == "update" && expiry == nil && !isSilence(b.fault) {
				barred = append(barred, b)
			}
		case expiry != nil:
			r.omissions.add(&info, expiry)
		case isSilence(b.fault) && (hasEnded(&info) || isUnlikely(&info)):
			r.omissions.add(&info, b.fault)
		case isSilence(b.fault):
			r.omissions.addInItsLanguage(&info, b.fault)
		case info.Effective.After(r.now.Add(clockSkew)) && !r.Now:
			const early = "it is not yet effective, until %s: --now sends it all the same"
			r.omissions.add(&info, fmt.Errorf(early, info.Effective.Format(time.RFC3339)))
		default:
			live = append(live, b)
		}
	}
	return live, barred
}

// withEnds returns the infos of a message, each with the expiry that is meant. An Alert that expires as it is
// sent cannot mean that. A block that has none takes the latest of those for the same areas, or else of all.
func withEnds(m *capxml.Message) []capxml.Info {
	infos := slices.Clone(m.Infos)
	var ending []capxml.Info
	for i := range infos {
		if m.Type == "alert" && !infos[i].Expires.After(m.ID.Sent) {
			infos[i].Expires = time.Time{}
		}
		if !infos[i].Expires.IsZero() {
			ending = append(ending, infos[i])
		}
	}
	slices.SortStableFunc(ending, func(a, b capxml.Info) int { return b.Expires.Compare(a.Expires) })
	for i := range infos {
		if ending == nil || !infos[i].Expires.IsZero() {
			continue
		}
		hasSameAreas := func(other capxml.Info) bool { return slices.EqualFunc(other.Areas, infos[i].Areas, sameArea) }
		alike := slices.IndexFunc(ending, hasSameAreas)
		infos[i].Expires = ending[max(alike, 0)].Expires
	}
	return infos
}

func whyBarred(info *capxml.Info) error {
	switch {
	case hasParameter(info, "BLOCKCHANNEL", "CMAS", "WEA"):
		return silence{errors.New("it is blocked from cell broadcast, by BLOCKCHANNEL")}
	case hasParameter(info, "WirelessImmediate", "No"):
		return silence{errors.New("it is not for phones, since its WirelessImmediate is No")}
	}
	return nil
}

func (r *reader) whyExpired(info *capxml.Info) error {
	if info.Expires.IsZero() || info.Expires.Sub(r.now) >= time.Second {
		return nil
	}
	return silence{fmt.Errorf("it has expired, at %s", info.Expires.Format(time.RFC3339))}
}

// continuationsOf says where and until when the barred blocks of an Update let its earlier text go on. A cell
// that shapes cannot select keeps what it has, since nothing says that it lies outside.
func (r *reader) continuationsOf(barred []*block) (continues []alert.Continuation) {
	for _, b := range barred {
		placed, err := r.placeOnce(b.areas)
		if err == nil {
			_, err = r.scheduleOf(b)
		}
		if err != nil {
			r.omissions.addInItsLanguage(b.info, err)
			continue
		}
		continues = append(continues, alert.Continuation{
			Place:    placed.Place,
			Unplaced: placed.Unplaced,
			Until:    b.info.Expires,
		})
	}
	return continues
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
func (r *reader) localLanguage(blocks []*block) (string, error) {
	if blocks == nil {
		return "", nil
	}
	if r.Language == "" {
		return languageOf(blocks[0].info), nil
	}
	local, err := cbs.ParseLanguage(r.Language)
	if err == nil && !slices.ContainsFunc(blocks, func(b *block) bool { return languageOf(b.info) == local }) {
		err = fmt.Errorf("it has nothing to broadcast in the language %s", local)
	}
	return local, err
}
