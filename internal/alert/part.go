package alert

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// Part is one text of an alert, with where and for how long it is broadcast. Its JSON is stored.
type Part struct {
	Number
	Language    string `json:"language,omitempty"`
	Text        string `json:"text,omitempty"` // empty in an ETWS primary notification alone
	Coordinates []byte `json:"coordinates,omitempty"`
	Place       Place  `json:"place"`
	Schedule

	// Forgotten says that its text is no longer known, so that it cannot be sent again.
	Forgotten bool `json:"forgotten,omitempty"`

	// Seed is where a part of a CAP message begins to look for its serial number.
	Seed uint32 `json:"-"`

	// continued is set only while a change is worked out. It marks an old part that a CAP message lets go on
	// under its numbers.
	continued bool
}

// Number is the identity of a warning, with a digest of its contents and its coordinates.
type Number struct {
	Identifier uint16 `json:"identifier"`
	Serial     uint16 `json:"serial"`
	Digest     string `json:"contents"`
}

// ID returns the identifier and the serial number.
func (n Number) ID() pws.WarningID { return pws.WarningID{Identifier: n.Identifier, Serial: n.Serial} }

func isReal(id pws.WarningID) bool { return !cbs.KindOf(id.Identifier).Test }

// Real reports whether the part is no test.
func (p Part) Real() bool { return isReal(p.ID()) }

// End returns when the part is over, or zero if only a cancel ends it.
func (p Part) End() time.Time {
	end := p.end()
	primaryAlone := p.Text == "" && !p.Forgotten
	if end.IsZero() && primaryAlone {
		return p.Since.Add(bridge.LeastRun) // it is broadcast once (TS 38.413 8.9.1.2)
	}
	return end
}

// compareEnds orders parts by their ends. One that only a cancel ends comes last.
func compareEnds(a, b Part) int {
	x := a.End()
	y := b.End()
	if x.IsZero() || y.IsZero() {
		return y.Compare(x)
	}
	return x.Compare(y)
}

// runs reports whether the part is neither over, nor stopped in all its cells.
func (p Part) runs(now time.Time) bool { return !passed(p.End(), now) && !p.Place.whollyStopped() }

// saysTheSame reports whether phones would show just the same for both parts.
func (p Part) saysTheSame(other Part) bool {
	sameLanguage := p.Language == other.Language || p.Forgotten || other.Forgotten
	return p.Identifier == other.Identifier && p.Digest == other.Digest && sameLanguage
}

const testText = "This is a test of the public warning system. No action is needed."

// Say returns the part with a text, or says why phones could not be sent that. The part must have
// its identifier and its coordinates already.
func (p Part) Say(text Text) (Part, error) {
	kind := cbs.KindOf(p.Identifier)
	text, err := text.checked()
	switch {
	case err != nil:
		return p, err
	case text.Text != "":
	case kind.Test:
		text.Text = testText
	case kind.WarningType() == nil:
		return p, errors.New("this kind of warning needs a text")
	default:
		text.Language = ""
	}
	p.Language = text.Language
	p.Text = text.Text
	p.Forgotten = false
	w, err := p.contents()
	p.Digest = fmt.Sprintf("%.12x", sha256.Sum256(slices.Concat(w.Contents, w.Coordinates)))
	return p, err
}

// checked returns a text in its normal form, if phones can be sent it. It may be empty.
func (t Text) checked() (checked Text, err error) {
	checked.Text = norm.NFC.String(t.Text) // the GSM alphabet has é, but no accent by itself
	if strings.ContainsRune(t.Text, unicode.ReplacementChar) {
		return t, errors.New("the text has a replacement mark, so it was in another encoding than UTF-8")
	}
	if t.Text != "" && !strings.ContainsFunc(t.Text, visible) {
		return t, errors.New("the text is blank")
	}
	if t.Language != "" {
		checked.Language, err = cbs.ParseLanguage(t.Language)
	}
	if err == nil && t.Text != "" {
		_, _, err = cbs.PackIn(checked.Language, checked.Text)
	}
	return checked, err
}

func visible(r rune) bool { return unicode.In(r, unicode.L, unicode.N, unicode.P, unicode.S) }

// contents returns the part's warning without a period and a count.
func (p Part) contents() (w pws.Warning, err error) {
	w = pws.Warning{
		ID:          p.ID(),
		Type:        cbs.KindOf(p.Identifier).WarningType(),
		Coordinates: p.Coordinates,
		Concurrent:  true,
	}
	if p.Text != "" {
		w.Coding = new(uint8)
		*w.Coding, w.Contents, err = cbs.PackIn(p.Language, p.Text)
	}
	return w, err
}

// Warning returns the part as it is to be sent now, or says why it would not be broadcast. With replace,
// it puts an end to the other warnings in its cells.
func (p Part) Warning(replace bool, now time.Time) (pws.Warning, error) {
	w, err := p.contents()
	if err != nil {
		return w, err
	}
	w.Concurrent = !replace
	w.Period, w.Count = p.sending(now)
	hasText := slices.ContainsFunc(translate.SIBs(&w), func(sib pws.SIB) bool { return sib != pws.SIB6 })
	switch {
	case p.Period > pws.MaxPeriod:
		return w, fmt.Errorf("the period is at most %d seconds", pws.MaxPeriod)
	case hasText || p.Text == "":
		return w, nil
	case w.Period == 0:
		return w, errors.New("the text would not be broadcast: period 0 needs count 1")
	}
	return w, errors.New("the text would not be broadcast, " +
		"since a warning that replaces others cannot run until it is cancelled (TS 38.413 8.9.1.4): " +
		"give it a --duration or a count above 0, or cancel the others and leave --replace out")
}
