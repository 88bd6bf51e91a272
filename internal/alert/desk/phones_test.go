package desk_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
)

func identifiersOf(result *desk.Result) string {
	var identifiers []uint16
	for _, p := range result.Writes() {
		identifiers = append(identifiers, p.Identifier)
	}
	return fmt.Sprint(identifiers)
}

func TestAlertAndItsCorrectionHaveTheIdentifiersOfTheCountry(t *testing.T) {
	texts := func(text string) []alert.Text {
		return []alert.Text{{Language: "de", Text: text}, {Language: "en", Text: text}}
	}
	for _, c := range []struct {
		mcc     string
		spec    alert.Spec
		want    string
		unshown alert.Unshown
		note    string
	}{
		{"262", alert.Spec{Kind: "extreme"}, "[4372 4385]", alert.AllShown, ""},
		{"262", alert.Spec{Identifier: new(uint16(4371))}, "[4371 4384]", alert.PhonesIgnore, "ignore 4371 (Extreme alert); they show the kinds presidential (4370), extreme (4372),"},
		{"262", alert.Spec{Kind: "amber"}, "[4379 4392]", alert.PhonesIgnore, "MCC 262 ignore 4379"},
		{"262", alert.Spec{Kind: "exercise"}, "[4381 4394]", alert.NeedsOptingIn, "unless their owners have switched it on"},
		{"214", alert.Spec{Kind: "extreme"}, "[4371 4384]", alert.PhonesIgnore, "unless their owners have switched it on"},
		{"202", alert.Spec{Kind: "severe"}, "[4375 4388]", alert.AllShown, "ignore the further languages under 4388"},
		{"204", alert.Spec{Kind: "public-safety"}, "[4371 4384]", alert.AllShown, "show 4371 (Extreme alert) as the kind public-safety"},
		{"466", alert.Spec{Kind: "public-safety"}, "[911 4397]", alert.AllShown, ""},
	} {
		inOffice(t, func(o *office) {
			o.site.Phones.MCC = c.mcc
			c.spec.Texts = texts("Leave")
			first := o.warn(c.spec)
			o.restart(true)
			for _, result := range []*desk.Result{first, o.warn(alert.Spec{Update: "A1", Texts: texts("Stay")})} {
				if identifiersOf(result) != c.want || result.Unshown != c.unshown {
					t.Errorf("%s %s: got %s and %d", c.mcc, c.spec.Kind, identifiersOf(result), result.Unshown)
				}
				expectNote(t, result, c.note)
			}
			o.expectOnAir("Stay", "Stay")
		})
	}
}

func TestTestThatSoundsOrdinaryPhonesIsARealAlert(t *testing.T) {
	inOffice(t, func(o *office) {
		o.site.Phones.MCC = "302"
		loud := alert.Spec{Kind: "local-test"}
		_, err := o.Do(o.Context(), alert.Request{Spec: loud})
		if err == nil || !strings.Contains(err.Error(), "the test 4398 sounds ordinary Android phones with SIMs of MCC 302: say that it is meant") {
			t.Errorf("without --real: %v", err)
		}
		o.warn(loud)
		for _, r := range []alert.Request{{Spec: loud, Real: true}, {Stop: &alert.Stopping{Alert: "A1"}}, {Spec: alert.Spec{Replace: true}}} {
			r.Sender = alert.Tester
			if _, err = o.Do(o.Context(), r); !errors.Is(err, alert.ErrTestsOnly) {
				t.Errorf("%+v: %v", r, err)
			}
		}
		_, err = o.Do(o.Context(), alert.Request{Sender: alert.Tester})
		check(t, err)
		o.expectOnAir("4398", "4380")
	})
}

func TestSerialNumberWhoseScopeIsNotThePLMNDrawsANote(t *testing.T) {
	for serial, noted := range map[uint16]bool{0x3fff: true, 0x4000: false, 0x7fff: false, 0x8000: true} {
		inOffice(t, func(o *office) {
			notes := o.warn(alert.Spec{Serial: &serial}).Notes
			if strings.Contains(fmt.Sprint(notes), "a phone that moves on sounds again") != noted {
				t.Errorf("0x%04x: %q", serial, notes)
			}
		})
	}
}
