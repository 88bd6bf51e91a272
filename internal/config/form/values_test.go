package form_test

import (
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
)

// readValue reads a file that has one value and nothing else.
func readValue[T any](f form.Form[T], data string) (v T, err error) {
	file := form.File[T]{Name: "f", Data: []byte(data), Schema: f}
	_, err = file.ReadInto(&v)
	return v, err
}

// valueTest has what a form takes, what it says of the texts that it refuses, and what it prints.
type valueTest[T comparable] struct {
	form    form.Form[T]
	takes   map[string]T
	refuses map[string]string
	prints  map[T]string
}

func (test valueTest[T]) run(t *testing.T) {
	t.Helper()
	for text, want := range test.takes {
		got, err := readValue(test.form, strconv.Quote(text))
		if err != nil || got != want {
			t.Errorf("%q is read as %v (%v), want %v", text, got, err, want)
		}
		again, err := readValue(test.form, printed(t, test.form, "", want))
		if err != nil || again != want {
			t.Errorf("%v is read back as %v (%v)", want, again, err)
		}
	}
	for text, why := range test.refuses {
		_, err := readValue(test.form, strconv.Quote(text))
		if !strings.HasPrefix(message(err), "f:1: "+strconv.Quote(text)+" "+why) {
			t.Errorf("%q draws %v, want %q", text, err, why)
		}
	}
	for v, want := range test.prints {
		got := printed(t, test.form, "", v)
		if got != want+"\n" {
			t.Errorf("%v is printed as %q, want %q", v, got, want)
		}
	}
}

func TestNumbers(t *testing.T) {
	valueTest[uint8]{
		form:  form.Number[uint8](2, 200),
		takes: map[string]uint8{"2": 2, "200": 200, "17": 17, "0x1F": 31, "0X010": 16, "007": 7},
		refuses: map[string]string{
			"1":                    "is out of range; write a number from 2 to 200",
			"201":                  "is out of range",
			"258":                  "is out of range",
			"-5":                   "is out of range",
			"18446744073709551621": "is out of range",
			"2.5":                  "is not a whole number",
			"0x":                   "is not a whole number",
			"1f":                   "is not a decimal number; write 0x before hexadecimal digits",
			"010": "is ambiguous, since programs read leading zeros as hexadecimal, octal or decimal; " +
				"write 0x010 for hexadecimal or 10 for decimal",
		},
		prints: map[uint8]string{31: "31"},
	}.run(t)
	valueTest[int]{
		form:    form.Number(1, math.MaxInt),
		refuses: map[string]string{"0": "is out of range; write a number from 1 up"},
	}.run(t)
}

func TestDigitsKeepTheirZeros(t *testing.T) {
	valueTest[string]{
		form:    form.Digits("a code", 2, 3),
		takes:   map[string]string{"01": "01", "001": "001"},
		refuses: map[string]string{"1": "has the wrong number of digits", "1a": "is not made of digits; write a code"},
		prints:  map[string]string{"01": `"01"`},
	}.run(t)
}

func TestBooleans(t *testing.T) {
	valueTest[bool]{
		form:    form.Boolean(),
		takes:   map[string]bool{"true": true, "Yes": true, "ON": true, "false": false, "no": false, "off": false},
		refuses: map[string]string{"1": "is not one of the choices; write true or false"},
		prints:  map[bool]string{true: "true", false: "false"},
	}.run(t)
}

func TestDurations(t *testing.T) {
	valueTest[time.Duration]{
		form: form.DurationUpTo(time.Second, 168*time.Hour),
		takes: map[string]time.Duration{
			"1000ms":  time.Second,
			"1.5s":    1500 * time.Millisecond,
			"1 H 30m": 90 * time.Minute,
			"7d":      168 * time.Hour,
		},
		refuses: map[string]string{
			"999ms":   "is out of range; write a duration from 1s to 168h0m0s",
			"168h1s":  "is out of range",
			"-2s":     "is out of range",
			"2.5":     "has no unit; write 2.5s for seconds or 2.5ms for milliseconds",
			"soon":    "is not a duration",
			"1.5d":    "is not a duration",
			"213504d": "is not a duration", // in 64 bits it would wrap round to 25 minutes
		},
		prints: map[time.Duration]string{90 * time.Second: "1m30s"},
	}.run(t)
}

func TestSizes(t *testing.T) {
	valueTest[int64]{
		form: form.Size(),
		takes: map[string]int64{
			"16KiB":  16384,
			"64 mib": 67108864,
			"3GiB":   3221225472,
			"17kB":   17000,
			"5MB":    5000000,
			"2GB":    2000000000,
			"16385":  16385,
		},
		refuses: map[string]string{
			"16383B":         "is out of range",
			"17179869185GiB": "is out of range", // in 64 bits it would wrap round to 1GiB
			"1.5GB":          "is not a whole number and a unit",
		},
		prints: map[int64]string{67108864: "64MiB", 5000000: "5MB", 16385: "16385B"},
	}.run(t)
}

func TestPaths(t *testing.T) {
	valueTest[string]{
		form:  form.FilePath(),
		takes: map[string]string{"./a//b": "a/b", "/A b": "/A b"},
		refuses: map[string]string{
			"a/":   "names a directory",
			"~/a":  "begins with ~, which only a shell expands",
			"a\nb": "has a control character",
		},
	}.run(t)
	valueTest[string]{form: form.Directory(), takes: map[string]string{"a/": "a"}}.run(t)
}
