package phones

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func TestEveryLineOfTheTableCanBeRead(t *testing.T) {
	kinds := strings.Join(append(cbs.KindNames(), anyETWS, noKind), "|")
	row := regexp.MustCompile(`^(#.*|(default|\d{3}(,\d{3})*):( (` + kinds + `)\??=\d{1,4}([-,]\d{1,4})*)+)\n$`)
	for line := range strings.Lines(android) {
		if !row.MatchString(line) {
			t.Errorf("cannot be read: %s", line)
		}
	}
}

// The expected values are read from Android's files config.xml, and not from the table.
func TestKindGetsAnIdentifierThatPhonesShowAsThatKind(t *testing.T) {
	for _, c := range []struct {
		settings       Settings
		standard, want uint16
		showing        Showing
	}{
		{Settings{MCC: "262"}, 4371, 4372, Shown},
		{Settings{MCC: "262"}, 4375, 4378, Shown},
		{Settings{MCC: "262"}, 4352, 4352, Ignored},
		{Settings{MCC: "204"}, 4371, 4372, Shown},
		{Settings{MCC: "204"}, 4396, 4371, Shown},
		{Settings{MCC: "311"}, 4376, 4376, Shown},
		{Settings{MCC: "311"}, 4396, 4396, Shown},
		{Settings{MCC: "222"}, 4373, 4373, Ignored}, // Italy has no severe kind, and the alert does not become an extreme one
		{Settings{MCC: "238"}, 4373, 4373, Shown},   // Denmark's severe kind is switched off, and it shows this one
		{Settings{MCC: "334"}, 4396, 4396, Shown},   // Mexico shows it, without a kind
		{Settings{MCC: "724"}, 4380, 4380, Ignored}, // Brazil's tests have the identifier of an exercise
		{Settings{MCC: "716"}, 4380, 4380, Shown},   // Peru
		{Settings{MCC: "440"}, 4353, 4353, Shown},   // Japan has the default
		{Settings{MCC: "999"}, 4396, 4396, Ignored},
		{Settings{}, 4380, 4380, OnRequest},
		{Settings{MCC: "999", Kinds: map[string]uint16{"public-safety": 4396}}, 4396, 4396, Shown},
		{Settings{MCC: "262", Kinds: map[string]uint16{"severe": 919}}, 4377, 919, Shown},
		{Settings{MCC: "302", Kinds: map[string]uint16{"test": 4398}}, 4380, 4398, Shown},
		{Settings{MCC: "202", Kinds: map[string]uint16{"test": 4380}}, 4380, 4380, OnRequest},
	} {
		p := c.settings.In(pws.PLMN{})
		got := p.IdentifierFor(c.standard)
		if got != c.want || p.Showing(got) != c.showing {
			t.Errorf("%+v: got %d and %d", c, got, p.Showing(got))
		}
	}
}

func TestPhonesHoldTheSIMsOfTheGNBUnlessTheyAreSaidNotTo(t *testing.T) {
	germany := pws.PLMN{0x62, 0xf2, 0x10}
	got := fmt.Sprint(Settings{}.In(germany).IdentifierFor(4371), Settings{MCC: "310"}.In(germany).IdentifierFor(4371))
	if got != "4372 4371" {
		t.Errorf("got %s", got)
	}
}
