// Package alert turns a warning as a person describes it or as a CAP message does, into the
// requests that an AMF would send.
package alert

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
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

// Spec describes a warning.
type Spec struct {
	Kind       string  `json:"kind,omitempty"`
	Identifier *uint16 `json:"identifier,omitempty"` // in place of Kind
	Serial     *uint16 `json:"serial,omitempty"`
	Text       string  `json:"text,omitempty"`
	Period     *uint32 `json:"period,omitempty"`
	Count      *uint16 `json:"count,omitempty"`
	Replace    bool    `json:"replace,omitempty"`
	Area

	Language       string `json:"language,omitempty"`
	SecondLanguage string `json:"second_language,omitempty"`
	SecondText     string `json:"second_text,omitempty"` // is a warning of its own

	// Shapes are written as in CAP.
	Polygons List `json:"polygons,omitzero"`
	Circles  List `json:"circles,omitzero"`
}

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

// Serial returns a serial number with the low ten bits of code as its Message
// Code. Its scope is the whole PLMN, so a phone shows it once wherever it goes.
// In ETWS the top two bits of the code ask for sound and a pop-up
// (TS 23.041 9.4.1.2.1).
func Serial(identifier uint16, code uint32) uint16 {
	const plmnWide = 0x4000
	if !(pws.WarningID{Identifier: identifier}).ETWS() {
		return plmnWide | uint16(code&0x3ff)<<4
	}
	serial := plmnWide | uint16(code&0xff)<<4
	if !cbs.KindOf(identifier).Test {
		serial |= 0x3000
	}
	return serial
}

// FreshSerial returns the first Serial from a code on that no running warning has, since a cell
// would take that for a duplicate. If it can, it avoids those that were used lately too.
func FreshSerial(identifier uint16, code uint32, running func(pws.WarningID) bool, lately map[pws.WarningID]bool) uint16 {
	for _, avoided := range []map[pws.WarningID]bool{lately, nil} {
		for step := range uint32(1024) {
			if id := (pws.WarningID{Identifier: identifier, Serial: Serial(identifier, code+step)}); !avoided[id] && !running(id) {
				return id.Serial
			}
		}
	}
	return Serial(identifier, code)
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
	if !slices.ContainsFunc(translate.SIBs(&w), func(sib pws.SIB) bool { return sib != pws.SIB6 }) {
		return w, errors.New("the text would not be broadcast: period 0 needs count 1, and a warning that replaces others needs a count above 0")
	}
	return w, nil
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
