package alert

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// What a Spec means where it is silent.
const (
	DefaultKind   = "test"
	DefaultPeriod = 30
	DefaultCount  = 10
)

// Spec describes an alert.
type Spec struct {
	Prepared string `json:"prepared,omitempty"` // the name of one that gives what is left out here
	Update   string `json:"update,omitempty"`   // the name of an alert that this corrects
	Resume   bool   `json:"resume,omitempty"`   // sends that alert again although it has been stopped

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
}

// HasKind reports whether the Spec gives a kind or an identifier.
func (s Spec) HasKind() bool { return s.Kind != "" || s.Identifier != nil }

// HasText reports whether the Spec gives any text.
func (s Spec) HasText() bool { return s.Text != "" || s.SecondText != "" || s.Texts != nil }

// HasEnd reports whether the Spec gives a duration or a count.
func (s Spec) HasEnd() bool { return s.Duration != "" || s.Count != nil }

// HasShapes reports whether the Spec gives polygons or circles.
func (s Spec) HasShapes() bool { return s.Polygons != nil || s.Circles != nil }

func (s Spec) hasArea() bool { return s.Named() || s.HasShapes() }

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
		const malformed = "%q is not a warning: write its identifier and serial number, as in 4370/0x3000"
		return pws.WarningID{}, fmt.Errorf(malformed, text)
	}
	return pws.WarningID{Identifier: uint16(identifier), Serial: uint16(serial)}, nil
}

// texts returns the Spec's text in each language. There is at least one, which may be empty.
func (s Spec) texts() ([]Text, error) {
	texts := slices.Clone(s.Texts)
	second := s.SecondText != "" || s.SecondLanguage != ""
	switch {
	case texts != nil && (s.Text != "" || second):
		return nil, errors.New("give either texts, or a text and a second text")
	case texts != nil && len(texts) == 0:
		return nil, errors.New("the list of texts is empty: leave it out")
	case texts != nil && s.Language != "":
		return nil, errors.New("a language goes with a text of its own, and these texts have their languages")
	case texts == nil && second:
		texts = []Text{{s.Language, s.Text}, {s.SecondLanguage, s.SecondText}}
	case texts == nil:
		texts = []Text{{s.Language, s.Text}}
	}
	for i, text := range texts {
		if i > 0 && (text.Text == "" || text.Language == "") {
			return nil, errors.New("a second language needs both its name and its text, " +
				"since phones choose by the name")
		}
		checked, err := text.checked()
		if err != nil && i > 0 {
			return nil, fmt.Errorf("the text in %.20s: %w", text.Language, err)
		} else if err != nil {
			return nil, err
		}
		sameLanguage := func(other Text) bool { return other.Language == checked.Language }
		if i > 1 && slices.ContainsFunc(texts[:i], sameLanguage) {
			return nil, fmt.Errorf("there are two texts in the language %s", checked.Language)
		}
		texts[i] = checked
	}
	return texts, nil
}

// Placed returns the Spec's place and its coordinates. It refuses an empty list of shapes, which would
// otherwise mean every cell.
func (s Spec) Placed(v *Survey) (Placed, error) {
	noPolygons := s.Polygons != nil && len(s.Polygons) == 0
	noCircles := s.Circles != nil && len(s.Circles) == 0
	if noPolygons || noCircles {
		return Placed{}, errors.New("a list of shapes is empty: leave it out")
	}
	shapes, err := geo.Parse(s.Polygons, s.Circles)
	if err != nil {
		return Placed{}, err
	}
	return v.Place(s.Area, shapes)
}

// ParseNumber reads a decimal or 0x number of so many bits. It refuses leading
// zeros, which some programs read as octal and others as hexadecimal.
func ParseNumber(text string, bits int) (uint64, error) {
	digits, hex := strings.CutPrefix(strings.ToLower(text), "0x")
	base := 10
	if hex {
		base = 16
	}
	n, err := strconv.ParseUint(digits, base, bits)
	hasLeadingZero := !hex && len(digits) > 1 && digits[0] == '0'
	if err != nil || hasLeadingZero {
		const malformed = "%q is not a number from 0 to %d, in decimal without leading zeros or after 0x"
		return 0, fmt.Errorf(malformed, text, uint64(1)<<bits-1)
	}
	return n, nil
}
