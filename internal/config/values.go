package config

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"gopkg.in/yaml.v3"

	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const (
	decimalDigits = "0123456789"
	hexDigits     = decimalDigits + "abcdef"
	letters       = "abcdefghijklmnopqrstuvwxyz"

	maxThreeOctets = 1<<24 - 1
)

var errRange = errors.New("is out of range")

func madeOf(s, characters string) bool { return s != "" && strings.Trim(s, characters) == "" }

type integer interface {
	~int | ~uint8 | ~uint32 | ~uint64
}

func number[T integer](least, most T) form[T] {
	want := fmt.Sprintf("a number from %d to %d", least, most)
	if uint64(most) == math.MaxInt {
		want = fmt.Sprintf("a number from %d up", least)
	}
	return scalar(want, func(s string) (T, error) { return parseNumber(s, least, most) }, decimal)
}

func decimal[T integer](v T) *yaml.Node { return plain(strconv.FormatUint(uint64(v), 10)) }

// parseNumber reads decimal or 0x digits. Leading zeros mean hexadecimal to
// free5GC, octal to YAML and nothing to people, who agree on single digits only.
func parseNumber[T integer](s string, least, most T) (T, error) {
	s, negative := strings.CutPrefix(fold(s), "-")
	digits, hex := strings.CutPrefix(s, "0x")
	base := 10
	switch significant := strings.TrimLeft(digits, "0"); {
	case !madeOf(digits, hexDigits):
		return 0, errors.New("is not a whole number")
	case hex:
		base = 16
	case !madeOf(digits, decimalDigits):
		return 0, errors.New("is not a decimal number; write 0x before hexadecimal digits")
	case digits[0] == '0' && len(significant) > 1:
		return 0, fmt.Errorf("is ambiguous, since programs read leading zeros as hexadecimal, octal or decimal; write 0x%.20s for hexadecimal or %.20s for decimal", digits, significant)
	}
	n, err := strconv.ParseUint(digits, base, 64)
	if err != nil || negative || n < uint64(least) || n > uint64(most) {
		return 0, errRange
	}
	return T(n), nil
}

// threeOctets is a 24-bit code. free5GC writes those as six hexadecimal digits,
// and a letter among them leaves no doubt.
func threeOctets[T ~uint32]() form[T] {
	return scalar(number[T](0, maxThreeOctets).want, parseThreeOctets[T], decimal)
}

func parseThreeOctets[T ~uint32](s string) (T, error) {
	if s = fold(s); len(s) == 6 && madeOf(s, hexDigits) && !madeOf(s, decimalDigits) {
		s = "0x" + s
	}
	return parseNumber[T](s, 0, maxThreeOctets)
}

// sliceDifferentiator is the SD of a slice. Cores write it in hexadecimal with
// no 0x, so six digits are in doubt even with no leading zero.
func sliceDifferentiator() form[ngap.Slice] {
	sd := scalar("a number from 0 to 0xffffff", func(s string) (uint32, error) {
		if s = fold(s); len(s) == 6 && madeOf(s, decimalDigits) && s[0] != '0' {
			n, _ := strconv.Atoi(s) // six digits cannot fail
			return 0, fmt.Errorf("is ambiguous, since free5GC reads six digits as hexadecimal; write 0x%s for that, or 0x%06x for the decimal number", s, n)
		}
		return parseThreeOctets[uint32](s)
	}, func(v uint32) *yaml.Node { return plain(fmt.Sprintf("0x%06x", v)) })
	return form[ngap.Slice]{
		shape: sd.shape,
		read: func(r *reader, at *place, n *yaml.Node, into *ngap.Slice) bool {
			into.HasSD = true
			return sd.read(r, at, n, &into.SD)
		},
		write: func(mode Mode, s *ngap.Slice) *yaml.Node {
			if !s.HasSD {
				return nil
			}
			return sd.write(mode, &s.SD)
		},
	}
}

func cellIdentity() form[uint64] {
	return scalar(fmt.Sprintf("a number from 0 to %#x", uint64(pws.MaxNCI)),
		func(s string) (uint64, error) { return parseNumber[uint64](s, 0, pws.MaxNCI) },
		func(v uint64) *yaml.Node { return plain(fmt.Sprintf("%#x", v)) })
}

// plmn is an MCC and an MNC, in one value or in a section.
func plmn() form[pws.PLMN] {
	whole := scalar(`three MCC digits and two or three MNC digits, as in "001-01"`, parsePLMN,
		func(p pws.PLMN) *yaml.Node { return quoted(p.String()) })
	type codes struct{ mcc, mnc string }
	parts := section(
		field("mcc", required, digits("three digits, as in 001", 3), func(c *codes) *string { return &c.mcc }),
		field("mnc", required, digits("two or three digits, as in 01", 2, 3), func(c *codes) *string { return &c.mnc }),
	)
	either := whole
	either.read = func(r *reader, at *place, n *yaml.Node, into *pws.PLMN) bool {
		if n.Kind == yaml.MappingNode {
			var c codes
			if !parts.read(r, at, n, &c) {
				return false
			}
			n = &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: c.mcc + "-" + c.mnc}
		}
		return whole.read(r, at, n, into)
	}
	return either
}

func parsePLMN(s string) (pws.PLMN, error) {
	p, err := pws.ParsePLMN(fold(s))
	// The zero PLMN stands for one that is not known.
	if err != nil || p == (pws.PLMN{}) {
		return p, errors.New("is not a PLMN")
	}
	return p, nil
}

// digits is a code whose leading zeros count.
func digits(want string, lengths ...int) form[string] {
	return scalar(want, func(s string) (string, error) {
		switch s = fold(s); {
		case !madeOf(s, decimalDigits):
			return "", errors.New("is not made of digits")
		case !slices.Contains(lengths, len(s)):
			return "", errors.New("has the wrong number of digits, and leading zeros count")
		}
		return s, nil
	}, quoted)
}

type choice[T comparable] struct {
	word  string
	value T
}

func spelled[T ~string](value T) choice[T] { return choice[T]{string(value), value} }

// keyword is one of a few words. A value is printed as the first word for it.
func keyword[T comparable](choices ...choice[T]) form[T] {
	values, words := map[string]T{}, map[T]string{}
	var listed []string
	for _, c := range choices {
		values[c.word] = c.value
		if words[c.value] == "" {
			words[c.value] = c.word
			listed = append(listed, c.word)
		}
	}
	return scalar(enumerate(listed, "or"), func(s string) (T, error) {
		v, found := values[fold(s)]
		if !found {
			return v, errors.New("is not one of the choices")
		}
		return v, nil
	}, func(v T) *yaml.Node { return plain(words[v]) })
}

func boolean() form[bool] {
	return keyword([]choice[bool]{
		{"true", true}, {"yes", true}, {"on", true},
		{"false", false}, {"no", false}, {"off", false},
	}...)
}

func duration(least time.Duration) form[time.Duration] {
	return scalar(fmt.Sprintf("a duration from %v up", least), func(s string) (time.Duration, error) {
		s = strings.Join(strings.Fields(fold(s)), "")
		d, err := time.ParseDuration(s)
		if days, ok := strings.CutSuffix(s, "d"); ok && madeOf(days, decimalDigits) && len(days) <= 5 {
			d, err = time.ParseDuration(days + "h")
			d *= 24
		}
		switch {
		case madeOf(s, decimalDigits+".") && len(s) <= maxQuoted:
			return 0, fmt.Errorf("has no unit; write %[1]ss for seconds or %[1]sms for milliseconds", s)
		case err != nil:
			return 0, errors.New("is not a duration; write a number and a unit (ms, s, m, h or d), as in 1.5s")
		case d < least:
			return 0, errRange
		}
		return d, nil
	}, func(d time.Duration) *yaml.Node { return plain(d.String()) })
}

// nodeName is a RAN Node Name, a PrintableString (TS 38.413 9.2.6.1).
func nodeName() form[string] {
	const longest, signs = 150, "'()+,-./:=?"
	return scalar(fmt.Sprintf("1 to %d letters, digits, spaces or %s", longest, signs), func(s string) (string, error) {
		switch s = strings.TrimSpace(s); {
		case !madeOf(s, letters+strings.ToUpper(letters)+decimalDigits+signs+" "):
			return "", errors.New("has a character that NGAP cannot carry")
		case len(s) > longest:
			return "", errors.New("is too long")
		}
		return s, nil
	}, quoted)
}

func filePath() form[string] { return pathOf("file") }

func directory() form[string] { return pathOf("directory") }

func pathOf(kind string) form[string] {
	return scalar("a "+kind+" name, absolute or relative to the configuration file", func(s string) (string, error) {
		switch {
		case strings.ContainsFunc(s, unicode.IsControl):
			return "", errors.New("has a control character")
		case strings.HasPrefix(s, "~/"):
			return "", errors.New("begins with ~, which only a shell expands")
		case kind == "file" && strings.HasSuffix(s, "/"):
			return "", errors.New("names a directory")
		}
		return filepath.Clean(s), nil
	}, quoted)
}
