package pws_test

import (
	"fmt"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// fuzzText checks that whatever parse accepts has a text form that means the same.
func fuzzText[T interface {
	comparable
	fmt.Stringer
}](f *testing.F, parse func(string) (T, error), seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var (
			v   T
			err error
		)
		testenv.InProportion(t, len(text), func() { v, err = parse(text) })
		if err != nil {
			return
		}
		if again, err := parse(v.String()); again != v || err != nil {
			t.Errorf("%q is %s, which is %s, %v", text, v, again, err)
		}
	})
}

func FuzzParsePLMN(f *testing.F) { fuzzText(f, pws.ParsePLMN, "001-01", "310410") }

func FuzzParseCell(f *testing.F) { fuzzText(f, pws.ParseCell, "001-01/0x66c011", "310410/68719476735") }

func FuzzParseTAI(f *testing.F) { fuzzText(f, pws.ParseTAI, "001-01/1", "310-410/0xfffffd") }
