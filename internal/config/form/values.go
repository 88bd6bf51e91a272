package form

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
)

// The sets of characters for MadeOf.
const (
	DecimalDigits = "0123456789"
	HexDigits     = DecimalDigits + "abcdef"
	Letters       = "abcdefghijklmnopqrstuvwxyz"
)

var errRange = errors.New("is out of range")

// MadeOf reports whether s is one or more of the characters.
func MadeOf(s, characters string) bool { return s != "" && strings.Trim(s, characters) == "" }

type integer interface {
	~int | ~uint8 | ~uint16 | ~uint32 | ~uint64
}

// Number is a whole number within bounds.
func Number[T integer](least, most T) Form[T] {
	want := fmt.Sprintf("a number from %d to %d", least, most)
	if uint64(most) == math.MaxInt {
		want = fmt.Sprintf("a number from %d up", least)
	}
	return Scalar(want, func(s string) (T, error) { return ParseNumber(s, least, most) }, Decimal)
}

// Decimal prints a number.
func Decimal[T integer](v T) *yaml.Node { return Plain(strconv.FormatUint(uint64(v), 10)) }

// ParseNumber reads decimal or 0x digits. Leading zeros mean hexadecimal to
// free5GC, octal to YAML and nothing to people, who agree on single digits only.
func ParseNumber[T integer](s string, least, most T) (T, error) {
	s, negative := strings.CutPrefix(Fold(s), "-")
	digits, hex := strings.CutPrefix(s, "0x")
	base := 10
	significant := strings.TrimLeft(digits, "0")
	switch {
	case !MadeOf(digits, HexDigits):
		return 0, errors.New("is not a whole number")
	case hex:
		base = 16
	case !MadeOf(digits, DecimalDigits):
		return 0, errors.New("is not a decimal number; write 0x before hexadecimal digits")
	case digits[0] == '0' && len(significant) > 1:
		return 0, fmt.Errorf(
			"is ambiguous, since programs read leading zeros as hexadecimal, octal or decimal; "+
				"write 0x%.20s for hexadecimal or %.20s for decimal",
			digits,
			significant,
		)
	}
	n, err := strconv.ParseUint(digits, base, 64)
	if err != nil || negative || n < uint64(least) || n > uint64(most) {
		return 0, errRange
	}
	return T(n), nil
}

// Digits is a code whose leading zeros count.
func Digits(want string, lengths ...int) Form[string] {
	return Scalar(want, func(s string) (string, error) {
		s = Fold(s)
		switch {
		case !MadeOf(s, DecimalDigits):
			return "", errors.New("is not made of digits")
		case !slices.Contains(lengths, len(s)):
			return "", errors.New("has the wrong number of digits, and leading zeros count")
		}
		return s, nil
	}, Quoted)
}

// Choice is a word for a value.
type Choice[T comparable] struct {
	Word  string
	Value T
}

// Spelled is the choice whose word is its value.
func Spelled[T ~string](value T) Choice[T] { return Choice[T]{string(value), value} }

// Keyword is one of a few words. A value is printed as the first word for it.
func Keyword[T comparable](choices ...Choice[T]) Form[T] {
	values := map[string]T{}
	words := map[T]string{}
	var listed []string
	for _, c := range choices {
		values[Fold(c.Word)] = c.Value
		if words[c.Value] == "" {
			words[c.Value] = c.Word
			listed = append(listed, c.Word)
		}
	}
	return Scalar(enumerate(listed, "or"), func(s string) (T, error) {
		v, found := values[Fold(s)]
		if !found {
			return v, errors.New("is not one of the choices")
		}
		return v, nil
	}, func(v T) *yaml.Node { return Plain(words[v]) })
}

// Boolean is true or false, or one of the usual words for them.
func Boolean() Form[bool] {
	return Keyword([]Choice[bool]{
		{"true", true}, {"yes", true}, {"on", true},
		{"false", false}, {"no", false}, {"off", false},
	}...)
}

// Duration is a number with a unit from milliseconds to days.
func Duration(least time.Duration) Form[time.Duration] { return DurationUpTo(least, math.MaxInt64) }

// DurationUpTo is a Duration with an upper bound.
func DurationUpTo(least, most time.Duration) Form[time.Duration] {
	want := fmt.Sprintf("a duration from %v to %v", least, most)
	if most == math.MaxInt64 {
		want = fmt.Sprintf("a duration from %v up", least)
	}
	return Scalar(want, func(s string) (time.Duration, error) {
		s = strings.Join(strings.Fields(Fold(s)), "")
		d, err := ParseDuration(s)
		switch {
		case MadeOf(s, DecimalDigits+".") && len(s) <= MaxQuoted:
			return 0, fmt.Errorf("has no unit; write %[1]ss for seconds or %[1]sms for milliseconds", s)
		case err != nil:
			return 0, errors.New("is not a duration; write a number and a unit (ms, s, m, h or d), as in 1.5s")
		case d < least || d > most:
			return 0, errRange
		}
		return d, nil
	}, func(d time.Duration) *yaml.Node { return Plain(d.String()) })
}

// ParseDuration is that of package time, and also reads whole days, as in 7d.
func ParseDuration(s string) (time.Duration, error) {
	days, inDays := strings.CutSuffix(s, "d")
	if inDays && MadeOf(days, DecimalDigits) && len(days) <= 5 {
		d, err := time.ParseDuration(days + "h")
		return 24 * d, err
	}
	return time.ParseDuration(s)
}

// FilePath is the name of a file.
func FilePath() Form[string] { return pathOf("file") }

// Directory is the name of a directory.
func Directory() Form[string] { return pathOf("directory") }

func pathOf(kind string) Form[string] {
	return Scalar("a "+kind+" name, absolute or relative to the configuration file", func(s string) (string, error) {
		switch {
		case strings.ContainsFunc(s, unicode.IsControl):
			return "", errors.New("has a control character")
		case strings.HasPrefix(s, "~/"):
			return "", errors.New("begins with ~, which only a shell expands")
		case kind == "file" && strings.HasSuffix(s, "/"):
			return "", errors.New("names a directory")
		}
		return filepath.Clean(s), nil
	}, Quoted)
}

// Size is a number of octets with a unit.
func Size() Form[int64] {
	const least = 16 << 10
	const most = 1 << 50
	units := []struct {
		name  string
		bytes int64
	}{{"GiB", 1 << 30}, {"MiB", 1 << 20}, {"KiB", 1 << 10}, {"GB", 1e9}, {"MB", 1e6}, {"kB", 1e3}, {"B", 1}, {"", 1}}
	return Scalar("a size from 16KiB up, as in 64MiB or 2GB", func(s string) (int64, error) {
		s = strings.Join(strings.Fields(Fold(s)), "")
		for _, unit := range units {
			digits, hasUnit := strings.CutSuffix(s, Fold(unit.name))
			if !hasUnit || !MadeOf(digits, DecimalDigits) {
				continue
			}
			n, err := strconv.ParseInt(digits, 10, 64)
			if err != nil || n > most/unit.bytes || n*unit.bytes < least {
				return 0, errRange
			}
			return n * unit.bytes, nil
		}
		return 0, errors.New("is not a whole number and a unit")
	}, func(n int64) *yaml.Node {
		i := 0
		for n%units[i].bytes != 0 {
			i++
		}
		return Plain(fmt.Sprint(n/units[i].bytes, units[i].name))
	})
}
