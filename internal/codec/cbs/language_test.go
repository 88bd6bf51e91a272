package cbs_test

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
)

// The values are those of TS 23.038 clause 5. The septets of "ja" pack to ea 30.
func TestLanguageIsNamedByTheCodingSchemeOrOnEveryPage(t *testing.T) {
	for _, c := range []struct {
		language, letter string
		coding           uint8
		pageBegins       string
	}{
		{"de", "A", 0x00, "c160"}, {"es", "A", 0x04, "c160"}, {"pl", "A", 0x0e, "c160"}, {"cs", "A", 0x20, "c160"}, {"is", "A", 0x24, "c160"},
		{"ja", "A", 0x10, "ea7023"}, {"ja", "訓", 0x11, "ea308a13"},
	} {
		text := strings.Repeat(c.letter, 100)
		coding, contents, err := cbs.PackIn(c.language, text)
		if err != nil || coding != c.coding || !strings.HasPrefix(hex.EncodeToString(contents[1:]), c.pageBegins) || !strings.HasPrefix(hex.EncodeToString(contents[84:]), c.pageBegins) {
			t.Errorf("%+v: got 0x%02x, %x, %v", c, coding, contents, err)
		}
		if back, _ := cbs.Unpack(coding, contents); back != text || cbs.Language(coding, contents) != c.language {
			t.Errorf("%+v: reads as %q", c, back)
		}
	}
}
