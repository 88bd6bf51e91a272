package cap

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
)

// This file gives a part of a CAP message its text.

// Element is the name of a CAP element that holds a text.
type Element string

// The elements that a Profile can list.
const (
	Event       Element = "event"
	Headline    Element = "headline"
	Description Element = "description"
	Instruction Element = "instruction"
	AreaDesc    Element = "areaDesc"
	Onset       Element = "onset"
)

func (e Element) in(info *capxml.Info) string {
	switch e {
	case Event:
		return info.Event
	case Headline:
		return info.Headline
	case Description:
		return info.Description
	case Instruction:
		return info.Instruction
	case AreaDesc:
		return strings.Join(descriptionsOf(info.Areas), ", ")
	case Onset:
		return onsetOf(info)
	}
	return ""
}

// onsetOf writes an onset in the sender's own time, and in a form that belongs to no language.
func onsetOf(info *capxml.Info) string {
	const layout = "2006-01-02 15:04"
	_, offset := info.Onset.Zone()
	switch {
	case info.Onset.IsZero():
		return ""
	case offset == 0:
		return info.Onset.Format(layout) + " UTC"
	}
	return info.Onset.Format(layout)
}

// noteOnset notes a text that people would act on hours too early.
func (b *block) noteOnset(now time.Time) {
	const hoursAway = 2 * time.Hour
	wait := b.info.Onset.Sub(now)
	if wait >= hoursAway && !slices.Contains(b.elements, Onset) {
		b.note("the onset of %.60q is %.0f hours away, at %s, and its text may say neither when nor where: "+
			"cap.text can add onset and areaDesc", b.info.Event, wait.Hours(), onsetOf(b.info))
	}
}

// chooseText takes the first text that fits, and notes what that leaves out.
func (b *block) chooseText(profile Profile) error {
	var err error
	b.language, err = cbs.ParseLanguage(b.info.Language)
	if err != nil {
		b.note("the language %.20s has no code of two letters, so the warning names none", b.info.Language)
	}
	err = errors.New("it has no text: no headline, description, instruction or event")
	for _, name := range []string{"CMAMlongtext", "CMAMtext", "WirelessText"} {
		text := capxml.Plain(cmp.Or(b.info.Parameter(name)...))
		if text == "" {
			continue
		}
		err = b.fit(text)
		if err == nil {
			return nil
		}
		b.note("the %s in %.20s is left out: %v", name, b.info.Language, err)
	}
	if b.info.DataDropped {
		b.note("the description in %.20s is left out: it is data in XML", b.info.Language)
	}
	drafts := b.drafts(profile)
	var tooLong error
	for _, d := range drafts {
		err = b.fit(b.compose(d))
		if err == nil {
			b.elements = d.elements
			b.noteShortening(drafts[0], d, tooLong)
			return nil
		}
		tooLong = cmp.Or(tooLong, err)
	}
	return err
}

// draft is the elements of a text, with as much of the description as it has.
type draft struct {
	elements    []Element
	description string
}

func (b *block) noteShortening(whole, taken draft, why error) {
	for _, e := range whole.elements {
		switch {
		case !slices.Contains(taken.elements, e):
			b.note("the %s in %.20s is left out: %v", e, b.info.Language, why)
		case e == Description && taken.description != whole.description:
			b.note("the description in %.20s is cut to its leading sentences: %v", b.info.Language, why)
		}
	}
}

// drafts returns the texts that a block could have, the whole one first and then the least harmed.
func (b *block) drafts(profile Profile) (drafts []draft) {
	all := b.present(profile.Text...)
	byProfile := saysWhatHappens(all)
	if !byProfile && profile.Text != nil {
		b.note("the part in %.20s has none of the elements of cap.text that say what happens, "+
			"so it goes by the others", b.info.Language)
	}
	if !byProfile {
		all = append(b.present(Headline, Description, Instruction), all...)
	}
	beginnings := leadingSentences(b.info.Description)
	for _, leftOut := range sacrifices(all) {
		kept := slices.DeleteFunc(slices.Clone(all), func(e Element) bool { return slices.Contains(leftOut, e) })
		if !saysWhatHappens(kept) && leftOut != nil {
			continue
		}
		if !byProfile && !slices.Contains(kept, Headline) && !slices.Contains(kept, Description) {
			kept = append(b.present(Event), kept...) // nothing else says what has happened
		}
		if len(kept) == 0 {
			continue
		}
		drafts = append(drafts, draft{kept, b.info.Description})
		if slices.Contains(kept, Description) {
			for _, beginning := range beginnings {
				drafts = append(drafts, draft{kept, beginning})
			}
		}
	}
	return drafts
}

// saysWhatHappens reports whether some elements have more than a place and a time.
func saysWhatHappens(elements []Element) bool {
	return slices.ContainsFunc(elements, func(e Element) bool { return e != AreaDesc && e != Onset })
}

// sacrifices returns what may be left out of a text, the least harmful first. A list of places goes before
// the instruction does, since the cells and the coordinates already say where.
func sacrifices(all []Element) (choices [][]Element) {
	mild := [][]Element{nil}
	if slices.Contains(all, Instruction) {
		mild = append(mild, []Element{Description})
	}
	grave := [][]Element{{Instruction}, {Instruction, Headline, Event}, {Instruction, Description}}
	if !slices.Contains(all, AreaDesc) {
		return slices.Concat(mild, grave)
	}
	for _, leftOut := range slices.Concat(mild, grave) {
		choices = append(choices, slices.Concat(leftOut, []Element{AreaDesc}))
	}
	return slices.Concat(mild, choices)
}

// present returns those of the elements that the part has.
func (b *block) present(elements ...Element) []Element {
	return slices.DeleteFunc(slices.Clone(elements), func(e Element) bool { return e.in(b.info) == "" })
}

// compose gives each element a line, unless it only repeats another.
func (b *block) compose(d draft) string {
	var lines []string
	for _, e := range d.elements {
		text := d.description
		if e != Description {
			text = e.in(b.info)
		}
		opensDescription := e == Headline && slices.Contains(d.elements, Description) && beginsWith(d.description, text)
		if !opensDescription && !slices.Contains(lines, text) {
			lines = append(lines, text)
		}
	}
	return strings.Join(lines, "\n")
}

// beginsWith reports whether a text opens with the whole words of another, in any letter case.
func beginsWith(text, opening string) bool {
	opening = strings.TrimRight(opening, ".!:")
	if len(text) < len(opening) || !strings.EqualFold(text[:len(opening)], opening) {
		return false
	}
	next, _ := utf8.DecodeRuneInString(text[len(opening):])
	continuesWord := unicode.In(next, unicode.Ll, unicode.Lu, unicode.Nd)
	return !continuesWord
}

// typography has the marks that the GSM alphabet lacks, each with its plain form.
var typography = strings.NewReplacer(
	"‘", "'", "’", "'", "‚", "'", "‛", "'", "′", "'", "´", "'", "`", "'", "‹", "'", "›", "'",
	"“", `"`, "”", `"`, "„", `"`, "‟", `"`, "″", `"`, "«", `"`, "»", `"`,
	"‐", "-", "‑", "-", "‒", "-", "–", "-", "—", "-", "―", "-", "−", "-", "•", "-", "…", "...",
	"\u00ad", "", "\u200b", "", "\u2060", "", "\ufeff", "",
)

// fit makes a text the part's, with plain marks if only that lets it fit.
func (b *block) fit(text string) (err error) {
	const hopeless = 16 << 10
	if len(text) > hopeless {
		return fmt.Errorf("the text of %d characters is far too long for a warning", utf8.RuneCountInString(text))
	}
	for _, form := range []string{text, typography.Replace(text)} {
		_, _, err = cbs.PackIn(b.language, form)
		if err == nil {
			b.text = form
			break
		}
	}
	return err
}
