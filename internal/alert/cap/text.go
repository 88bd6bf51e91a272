package cap

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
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
)

func (e Element) in(info *capxml.Info) string {
	return map[Element]string{Event: info.Event, Headline: info.Headline, Description: info.Description, Instruction: info.Instruction}[e]
}

// chooseText takes the first text that fits, and notes what that leaves out.
func (b *block) chooseText(profile Profile) error {
	var err error
	if b.language, err = cbs.ParseLanguage(b.info.Language); err != nil {
		b.note("the language %.20s has no code of two letters, so the warning names none", b.info.Language)
	}
	err = errors.New("it has no text: no headline, description, instruction or event")
	for _, name := range []string{"CMAMlongtext", "CMAMtext", "WirelessText"} {
		if text := capxml.Plain(cmp.Or(b.info.Parameter(name)...)); text != "" {
			if err = b.fit(text); err == nil {
				return nil
			}
			b.note("the %s in %.20s is left out: %v", name, b.info.Language, err)
		}
	}
	all, byProfile := b.present(profile.Text...), true
	if len(all) == 0 {
		all, byProfile = b.present(Headline, Description, Instruction), false
	}
	if !byProfile && profile.Text != nil {
		b.note("the part in %.20s has none of the elements of cap.text, so it goes by the others", b.info.Language)
	}
	var tooLong error
	for _, leftOut := range omissions(all) {
		kept := slices.DeleteFunc(slices.Clone(all), func(e Element) bool { return slices.Contains(leftOut, e) })
		if len(kept) == 0 && len(all) > 0 {
			continue
		}
		if !byProfile && !slices.Contains(kept, Headline) && !slices.Contains(kept, Description) {
			kept = append(b.present(Event), kept...) // nothing else says what has happened
		}
		if len(kept) == 0 {
			break
		}
		err = b.fit(b.compose(kept))
		tooLong = cmp.Or(tooLong, err)
		if err != nil {
			continue
		}
		for _, e := range slices.DeleteFunc(all, func(e Element) bool { return slices.Contains(kept, e) }) {
			b.note("the %s in %.20s is left out: %v", e, b.info.Language, tooLong)
		}
		return nil
	}
	return err
}

// omissions returns what may be left out of a text, the least harmful first.
func omissions(all []Element) [][]Element {
	choices := [][]Element{nil, {Description}, {Instruction}, {Instruction, Headline, Event}, {Instruction, Description}}
	if !slices.Contains(all, Instruction) {
		return slices.Delete(choices, 1, 3)
	}
	return choices
}

// present returns those of the elements that the part has.
func (b *block) present(elements ...Element) []Element {
	return slices.DeleteFunc(slices.Clone(elements), func(e Element) bool { return e.in(b.info) == "" })
}

// compose gives each element a line, unless it only repeats another.
func (b *block) compose(elements []Element) string {
	var lines []string
	for _, e := range elements {
		if text := e.in(b.info); !slices.Contains(lines, text) {
			lines = append(lines, text)
		}
	}
	return strings.Join(lines, "\n")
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
		if _, _, err = cbs.PackIn(b.language, form); err == nil {
			b.text = form
			break
		}
	}
	return err
}
