package alert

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
func (p *part) chooseText(profile Profile) error {
	var err error
	if p.language, err = cbs.ParseLanguage(p.info.Language); err != nil {
		p.note("the language %.20s has no code of two letters, so the warning names none", p.info.Language)
	}
	err = errors.New("it has no text: no headline, description, instruction or event")
	for _, name := range []string{"CMAMlongtext", "CMAMtext", "WirelessText"} {
		if text := capxml.Plain(cmp.Or(p.info.Parameter(name)...)); text != "" {
			if err = p.fit(text); err == nil {
				return nil
			}
			p.note("the %s in %.20s is left out: %v", name, p.info.Language, err)
		}
	}
	all, byProfile := p.present(profile.Text...), true
	if len(all) == 0 {
		all, byProfile = p.present(Headline, Description, Instruction), false
	}
	if !byProfile && profile.Text != nil {
		p.note("the part in %.20s has none of the elements of cap.text, so it goes by the others", p.info.Language)
	}
	var tooLong error
	for _, leftOut := range omissions(all) {
		kept := slices.DeleteFunc(slices.Clone(all), func(e Element) bool { return slices.Contains(leftOut, e) })
		if len(kept) == 0 && len(all) > 0 {
			continue
		}
		if !byProfile && !slices.Contains(kept, Headline) && !slices.Contains(kept, Description) {
			kept = append(p.present(Event), kept...) // nothing else says what has happened
		}
		if len(kept) == 0 {
			break
		}
		err = p.fit(p.compose(kept))
		tooLong = cmp.Or(tooLong, err)
		if err != nil {
			continue
		}
		for _, e := range slices.DeleteFunc(all, func(e Element) bool { return slices.Contains(kept, e) }) {
			p.note("the %s in %.20s is left out: %v", e, p.info.Language, tooLong)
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
func (p *part) present(elements ...Element) []Element {
	return slices.DeleteFunc(slices.Clone(elements), func(e Element) bool { return e.in(p.info) == "" })
}

// compose gives each element a line, unless it only repeats another.
func (p *part) compose(elements []Element) string {
	var lines []string
	for _, e := range elements {
		if text := e.in(p.info); !slices.Contains(lines, text) {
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
func (p *part) fit(text string) (err error) {
	const hopeless = 16 << 10
	if len(text) > hopeless {
		return fmt.Errorf("the text of %d characters is far too long for a warning", utf8.RuneCountInString(text))
	}
	for _, form := range []string{text, typography.Replace(text)} {
		if _, _, err = cbs.PackIn(p.language, form); err == nil {
			p.text = form
			break
		}
	}
	return err
}
