package alert

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// What a Spec means where it is silent.
const (
	DefaultKind   = "test"
	DefaultPeriod = 30
	DefaultCount  = 10
	testText      = "This is a test of the public warning system. No action is needed."
)

// Spec describes an alert.
type Spec struct {
	Prepared string `json:"prepared,omitempty"` // the name of one that gives what is left out here
	Update   string `json:"update,omitempty"`   // the name of an alert that this corrects

	Kind       string  `json:"kind,omitempty"`
	Identifier *uint16 `json:"identifier,omitempty"` // in place of Kind
	Serial     *uint16 `json:"serial,omitempty"`
	Text       string  `json:"text,omitempty"`
	Period     *uint32 `json:"period,omitempty"`
	Count      *uint16 `json:"count,omitempty"`
	Duration   string  `json:"duration,omitempty"` // in place of Count
	Replace    bool    `json:"replace,omitempty"`
	Area

	Language       string `json:"language,omitempty"`
	SecondLanguage string `json:"second_language,omitempty"`
	SecondText     string `json:"second_text,omitempty"` // is a warning of its own
	Texts          []Text `json:"texts,omitzero"`        // in place of those, for any number of languages

	// Shapes are written as in CAP.
	Polygons List `json:"polygons,omitzero"`
	Circles  List `json:"circles,omitzero"`

	until      time.Time // the end that has set Period and Count
	placedLike *Draft    // in a correction, what has the area that it keeps
}

func (s Spec) hasKind() bool { return s.Kind != "" || s.Identifier != nil }
func (s Spec) hasText() bool { return s.Text != "" || s.SecondText != "" || s.Texts != nil }
func (s Spec) hasEnd() bool  { return s.Duration != "" || s.Count != nil }
func (s Spec) hasArea() bool { return s.Named() || s.Polygons != nil || s.Circles != nil }

// ID returns the warning's identifier and serial number. It takes the latter
// from serial if the Spec has none.
func (s Spec) ID(serial func(identifier uint16) uint16) (id pws.WarningID, err error) {
	switch {
	case s.Identifier != nil && s.Kind != "":
		return id, errors.New("give a kind or an identifier, not both")
	case s.Identifier != nil:
		id.Identifier = *s.Identifier
	default:
		kind, err := cbs.KindNamed(cmp.Or(s.Kind, DefaultKind))
		if err != nil {
			return id, err
		}
		id.Identifier = kind.Identifier
	}
	if s.Serial != nil {
		id.Serial = *s.Serial
	} else {
		id.Serial = serial(id.Identifier)
	}
	return id, nil
}

// ParseID reads a warning's identifier and serial number as they are printed.
func ParseID(text string) (pws.WarningID, error) {
	first, second, _ := strings.Cut(strings.TrimSpace(text), "/")
	identifier, err := ParseNumber(first, 16)
	serial, serialErr := ParseNumber(second, 16)
	if err != nil || serialErr != nil {
		return pws.WarningID{}, fmt.Errorf("%q is not a warning: write its identifier and serial number, as in 4370/0x3000", text)
	}
	return pws.WarningID{Identifier: uint16(identifier), Serial: uint16(serial)}, nil
}

// Warning returns the warning, or says why it would not be broadcast as described.
func (s Spec) Warning(id pws.WarningID) (w pws.Warning, err error) {
	kind := cbs.KindOf(id.Identifier)
	w = pws.Warning{
		ID: id, Type: kind.WarningType(), Concurrent: !s.Replace,
		Period: *cmp.Or(s.Period, new(uint32(DefaultPeriod))), Count: *cmp.Or(s.Count, new(uint16(DefaultCount))),
	}
	if w.Period > pws.MaxPeriod {
		return w, fmt.Errorf("the period is at most %d seconds", pws.MaxPeriod)
	}
	text := norm.NFC.String(s.Text) // the GSM alphabet has é, but no accent by itself
	switch {
	case strings.ContainsRune(text, unicode.ReplacementChar):
		return w, errors.New("the text has a replacement mark, so it was in another encoding than UTF-8")
	case strings.ContainsFunc(text, visible):
	case text != "":
		return w, errors.New("the text is blank")
	case kind.Test:
		text = testText
	case w.Type != nil:
		return w, nil // a primary notification alone
	default:
		return w, errors.New("this kind of warning needs a text")
	}
	language := ""
	if s.Language != "" {
		if language, err = cbs.ParseLanguage(s.Language); err != nil {
			return w, err
		}
	}
	w.Coding = new(uint8)
	if *w.Coding, w.Contents, err = cbs.PackIn(language, text); err != nil {
		return w, err
	}
	switch {
	case slices.ContainsFunc(translate.SIBs(&w), func(sib pws.SIB) bool { return sib != pws.SIB6 }):
		return w, nil
	case w.Period == 0:
		return w, errors.New("the text would not be broadcast: period 0 needs count 1")
	}
	return w, errors.New("the text would not be broadcast, since a warning that replaces others cannot run until it is cancelled (TS 38.413 8.9.1.4): " +
		"give it a --duration or a count above 0, or cancel the others and leave --replace out")
}

func visible(r rune) bool { return unicode.In(r, unicode.L, unicode.N, unicode.P, unicode.S) }

// ParseNumber reads a decimal or 0x number of so many bits. It refuses leading
// zeros, which some programs read as octal and others as hexadecimal.
func ParseNumber(text string, bits int) (uint64, error) {
	digits, hex := strings.CutPrefix(strings.ToLower(text), "0x")
	base := 10
	if hex {
		base = 16
	}
	n, err := strconv.ParseUint(digits, base, bits)
	if err != nil || !hex && len(digits) > 1 && digits[0] == '0' {
		return 0, fmt.Errorf("%q is not a number from 0 to %d, in decimal without leading zeros or after 0x", text, uint64(1)<<bits-1)
	}
	return n, nil
}
