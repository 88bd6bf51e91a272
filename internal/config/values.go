package config

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
	"gopkg.in/yaml.v3"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const maxThreeOctets = 1<<24 - 1

// threeOctets is a 24-bit code. free5GC writes those as six hexadecimal digits,
// and a letter among them leaves no doubt.
func threeOctets[T ~uint32]() form.Form[T] {
	return form.Scalar(form.Number[T](0, maxThreeOctets).Want, parseThreeOctets[T], form.Decimal)
}

func parseThreeOctets[T ~uint32](s string) (T, error) {
	s = form.Fold(s)
	if len(s) == 6 && form.MadeOf(s, form.HexDigits) && !form.MadeOf(s, form.DecimalDigits) {
		s = "0x" + s
	}
	return form.ParseNumber[T](s, 0, maxThreeOctets)
}

// sliceDifferentiator is the SD of a slice. Cores write it in hexadecimal with
// no 0x, so six digits are in doubt even with no leading zero.
func sliceDifferentiator() form.Form[ngap.Slice] {
	sd := form.Scalar("a number from 0 to 0xffffff", func(s string) (uint32, error) {
		s = form.Fold(s)
		if len(s) == 6 && form.MadeOf(s, form.DecimalDigits) && s[0] != '0' {
			n, _ := strconv.Atoi(s) // six digits cannot fail
			return 0, fmt.Errorf(
				"is ambiguous, since free5GC reads six digits as hexadecimal; "+
					"write 0x%s for that, or 0x%06x for the decimal number",
				s,
				n,
			)
		}
		return parseThreeOctets[uint32](s)
	}, func(v uint32) *yaml.Node { return form.Plain(fmt.Sprintf("0x%06x", v)) })
	return form.Form[ngap.Slice]{
		Shape: sd.Shape,
		Read: func(r *form.Reader, at *form.Place, n *yaml.Node, into *ngap.Slice) bool {
			into.HasSD = true
			return sd.Read(r, at, n, &into.SD)
		},
		Write: func(variant string, s *ngap.Slice) *yaml.Node {
			if !s.HasSD {
				return nil
			}
			return sd.Write(variant, &s.SD)
		},
	}
}

// networkIdentifier is a NID. Cores write it as eleven hexadecimal digits with no 0x.
func networkIdentifier() form.Form[pws.NID] {
	const digits = 11
	return form.Scalar(fmt.Sprintf("a number from 0 to %#x", uint64(pws.MaxNID)), func(s string) (pws.NID, error) {
		s = form.Fold(s)
		if len(s) == digits && form.MadeOf(s, form.HexDigits) {
			s = "0x" + s
		}
		return form.ParseNumber[pws.NID](s, 0, pws.MaxNID)
	}, func(nid pws.NID) *yaml.Node { return form.Plain("0x" + nid.String()) })
}

// codePoint is a DSCP, as a number or by its name in RFC 4594.
func codePoint() form.Form[uint8] {
	named := map[string]uint8{"ef": 46}
	for class := range uint8(8) {
		named[fmt.Sprintf("cs%d", class)] = 8 * class
	}
	for class := uint8(1); class <= 4; class++ {
		for drop := uint8(1); drop <= 3; drop++ {
			named[fmt.Sprintf("af%d%d", class, drop)] = 8*class + 2*drop
		}
	}
	return form.Scalar("a number from 0 to 63, or a name such as CS5, AF41 or EF", func(s string) (uint8, error) {
		if value, ok := named[form.Fold(s)]; ok {
			return value, nil
		}
		return form.ParseNumber[uint8](s, 0, 63)
	}, form.Decimal)
}

func cellIdentity() form.Form[uint64] {
	return form.Scalar(fmt.Sprintf("a number from 0 to %#x", uint64(pws.MaxNCI)),
		func(s string) (uint64, error) { return form.ParseNumber[uint64](s, 0, pws.MaxNCI) },
		func(v uint64) *yaml.Node { return form.Plain(fmt.Sprintf("%#x", v)) })
}

// plmn is an MCC and an MNC, in one value or in a section.
func plmn() form.Form[pws.PLMN] {
	whole := form.Scalar(`three MCC digits and two or three MNC digits, as in "001-01"`, parsePLMN,
		func(p pws.PLMN) *yaml.Node { return form.Quoted(p.String()) })
	type codes struct{ mcc, mnc string }
	mcc := form.Digits("three digits, as in 001", 3)
	mnc := form.Digits("two or three digits, as in 01", 2, 3)
	parts := form.Section(
		form.Field("mcc", required, mcc, func(c *codes) *string { return &c.mcc }),
		form.Field("mnc", required, mnc, func(c *codes) *string { return &c.mnc }),
	)
	either := whole
	either.Read = func(r *form.Reader, at *form.Place, n *yaml.Node, into *pws.PLMN) bool {
		if n.Kind == yaml.MappingNode {
			var c codes
			if !parts.Read(r, at, n, &c) {
				return false
			}
			n = &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: c.mcc + "-" + c.mnc}
		}
		return whole.Read(r, at, n, into)
	}
	return either
}

func parsePLMN(s string) (pws.PLMN, error) {
	p, err := pws.ParsePLMN(form.Fold(s))
	// The zero PLMN stands for one that is not known.
	if err != nil || p == (pws.PLMN{}) {
		return p, errors.New("is not a PLMN")
	}
	return p, nil
}

// nodeName is a RAN Node Name, a PrintableString (TS 38.413 9.2.6.1).
func nodeName() form.Form[string] {
	const longest = 150
	const signs = "'()+,-./:=?"
	want := fmt.Sprintf("1 to %d letters, digits, spaces or %s", longest, signs)
	return form.Scalar(want, func(s string) (string, error) {
		s = strings.TrimSpace(s)
		switch {
		case !form.MadeOf(s, form.Letters+strings.ToUpper(form.Letters)+form.DecimalDigits+signs+" "):
			return "", errors.New("has a character that NGAP cannot carry")
		case len(s) > longest:
			return "", errors.New("is too long")
		}
		return s, nil
	}, form.Quoted)
}

// fileOrNone is the name of a file that need not be given.
func fileOrNone() form.Form[string] { return form.UnlessEmpty(form.FilePath()) }

// twoWords is a choice of two words, of which the first is kept as false and the second as true.
func twoWords(no, yes string) form.Form[bool] {
	return form.Keyword(form.Choice[bool]{Word: no, Value: false}, form.Choice[bool]{Word: yes, Value: true})
}

// repeater is who repeats warnings. It is true for the gateway.
func repeater() form.Form[bool] { return twoWords("du", "gateway") }

// A cell's timing is counted in radio frames of 10 ms. The bounds are those of
// TS 38.331 6.3.2, so they catch a number of frames that is given as milliseconds or
// seconds.

func pagingCycle() form.Form[time.Duration] {
	return form.DurationUpTo(320*time.Millisecond, 2560*time.Millisecond)
}

func siPeriod() form.Form[time.Duration] {
	return form.DurationUpTo(80*time.Millisecond, 5120*time.Millisecond)
}

// label is the operator's name for a DU or a cell.
func label() form.Form[string] {
	const longest = 80
	want := fmt.Sprintf("a name of up to %d characters", longest)
	return form.UnlessEmpty(form.Scalar(want, func(s string) (string, error) {
		s = norm.NFC.String(strings.Join(strings.Fields(s), " "))
		if utf8.RuneCountInString(s) > longest {
			return "", errors.New("is too long")
		}
		return s, nil
	}, form.Quoted))
}

func latitude() form.Form[float64]  { return degrees(90, "south") }
func longitude() form.Form[float64] { return degrees(180, "west") }

func degrees(most float64, negative string) form.Form[float64] {
	want := fmt.Sprintf("decimal degrees from -%v to %[1]v, negative in the %s", most, negative)
	return form.Scalar(want, func(s string) (float64, error) {
		v, err := parseDecimal(strings.TrimSuffix(strings.TrimSpace(s), "°"))
		if err == nil && math.Abs(v) > most {
			err = errors.New("is out of range")
		}
		return v, err
	}, func(v float64) *yaml.Node { return form.Plain(strconv.FormatFloat(v, 'f', -1, 64)) })
}

// parseDecimal takes a decimal point or a decimal comma, and an exponent.
func parseDecimal(s string) (float64, error) {
	s = strings.NewReplacer(",", ".", "−", "-").Replace(strings.TrimSpace(s))
	v, err := strconv.ParseFloat(s, 64)
	if err != nil || !form.MadeOf(s, form.DecimalDigits+"+-.eE") {
		return 0, errors.New("is not a decimal number")
	}
	return v, nil
}

// maxRadiusKM is beyond the reach of any cell on the ground. So a larger number that has
// no unit can only be metres.
const maxRadiusKM = 300

// radius is a distance in metres.
func radius() form.Form[float64] {
	return form.Scalar(fmt.Sprintf("a distance from 1m to %dkm", maxRadiusKM), func(s string) (float64, error) {
		s, hasUnit := strings.CutSuffix(form.Fold(s), "m")
		s, inKM := strings.CutSuffix(s, "k")
		s = strings.TrimSpace(s)
		v, err := parseDecimal(s)
		if inKM {
			v *= 1000
		}
		switch {
		case err != nil:
			return 0, errors.New("is not a distance")
		case !hasUnit && (inKM || v <= maxRadiusKM):
			return 0, fmt.Errorf("has no unit; write %[1]skm or %[1]sm", s)
		case !inKM && looksLikeThousands(s):
			return 0, errors.New("may have a separator of thousands; write whole metres without one")
		case v < 1 || v > 1000*maxRadiusKM:
			return 0, errors.New("is out of range")
		}
		return math.Round(v), nil
	}, func(v float64) *yaml.Node { return form.Plain(fmt.Sprintf("%.0fm", v)) })
}

// looksLikeThousands reports whether a number is written like 1,500 or 12.000, with up to three characters
// before its point or comma and exactly three after it.
func looksLikeThousands(number string) bool {
	mark := strings.IndexAny(number, ".,")
	if mark < 0 || strings.Contains(number, "e") {
		return false
	}
	after := number[mark+1:]
	return mark <= 3 && len(after) == 3
}
