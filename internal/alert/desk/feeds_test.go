package desk_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/alerttest"
)

// These tests send the chains of messages that feeds have, in the orders that the model does not play.

const (
	barred    = "<parameter><valueName>BLOCKCHANNEL</valueName><value>CMAS</value></parameter><area>"
	roundOne  = "<circle>48,11 1</circle>"
	roundTwo  = "<circle>49,11 1</circle>"
	roundBoth = roundOne + roundTwo
)

func barredMessage(identifier, messageType, shapes string, references ...string) string {
	return strings.NewReplacer("<area>", barred, alerttest.Polygon, shapes).Replace(alerttest.Following(identifier, messageType, references...))
}

func later(text string) string {
	return strings.Replace(text, "<sent>2026-03-11T12:00", "<sent>2026-03-11T12:01", 1)
}

// post sends a message, which may be refused.
func (o *office) post(text string) {
	o.Helper()
	m, err := capxml.Read([]byte(text))
	check(o, err)
	_, _ = o.Do(o.Context(), alert.Request{Message: m, Real: true}) // the test looks at what is on air
}

// cellsWith returns the numbers of the cells that broadcast a text.
func (o *office) cellsWith(text string) (numbers []uint64) {
	for nci := range uint64(3) {
		if strings.Contains(fmt.Sprint(o.du.OnAir(cell(1+nci))), text) {
			numbers = append(numbers, 1+nci)
		}
	}
	return numbers
}

func TestChainOfMessagesLeavesOnAirWhatItsSenderMeans(t *testing.T) {
	flood := alerttest.Edited(alerttest.Polygon, roundBoth)
	inOne := barredMessage("U", "Update", roundOne, "A")
	inTwo := barredMessage("V", "Update", roundTwo, "A")
	notInTwo := barredMessage("C", "Cancel", roundTwo, "A")
	sameText := func(identifier, reference string) string {
		return strings.Replace(alerttest.Following(identifier, "Update", reference), alerttest.Polygon, roundBoth, 1)
	}
	newInTwo := strings.NewReplacer("River flood", "Landslide", alerttest.Polygon, roundTwo).Replace(alerttest.Info)
	mixed := strings.Replace(inOne, "</alert>", newInTwo+"</alert>", 1)
	cancelOf := func(references string) string {
		return alerttest.Edited(">A<", ">Z<", "<msgType>Alert</msgType>", "<msgType>Cancel</msgType><references>"+references+"</references>")
	}
	for name, c := range map[string]struct {
		messages []string
		want     string
	}{
		"the Alert posted again":                    {[]string{flood, inOne, flood}, "[1]"},
		"two follow-ups at once":                    {[]string{flood, inOne, inTwo, inOne}, "[1 2]"},
		"a follow-up that is wider":                 {[]string{flood, inOne, barredMessage("W", "Update", roundBoth, "U"), flood}, "[1]"},
		"a follow-up that is outdated":              {[]string{flood, later(inTwo), inOne}, "[2]"},
		"an outdated one that has expired":          {[]string{flood, later(inTwo), strings.Replace(inOne, "14:00:00", "13:00:00", 1)}, "[2]"},
		"a follow-up that says it is over":          {[]string{flood, strings.Replace(inOne, "Immediate", "Past", 1)}, "[]"},
		"the Alert last":                            {[]string{inOne, notInTwo, flood, notInTwo}, "[1]"},
		"the Alert last, after the Cancel":          {[]string{notInTwo, inOne, flood}, "[1]"},
		"the Alert last, after a later Cancel":      {[]string{inOne, later(notInTwo), flood}, "[]"},
		"the Alert after a Cancel of its follow-up": {[]string{inOne, alerttest.Following("E", "Cancel", "U"), flood}, "[]"},
		"a follow-up after a plain Cancel":          {[]string{flood, alerttest.Following("E", "Cancel", "A"), inOne}, "[]"},
		"a cancelled follow-up posted again": {
			[]string{flood, inOne, barredMessage("C", "Cancel", roundTwo, "A", "U"), barredMessage("W", "Update", roundOne, "A", "U"), inOne}, "[1]",
		},
		"a follow-up of a text that is replaced": {[]string{flood, inOne, sameText("B", "A"), inOne}, "[1 2]"},
		"a new text beside a barred block":       {[]string{flood, mixed, mixed}, "[1]"},
		"an earlier Update posted again":         {[]string{flood, sameText("B", "A"), sameText("D", "B"), sameText("B", "A")}, "[1 2]"},
		"an Update down to Moderate":             {[]string{flood, strings.Replace(sameText("B", "A"), "Extreme", "Moderate", 1)}, "[]"},
		"a Cancel by a bare identifier":          {[]string{flood, cancelOf("A")}, "[]"},
		"the same before its Alert":              {[]string{cancelOf("A"), flood}, "[]"},
		"the same, and an Alert sent after it":   {[]string{cancelOf("A"), later(flood)}, "[1 2]"},
	} {
		inOffice(t, func(o *office) {
			for _, text := range c.messages {
				o.post(text)
				time.Sleep(time.Second)
				o.restart(true)
			}
			if got := fmt.Sprint(o.cellsWith("River flood")); got != c.want {
				t.Errorf("%s: the flood is in %s, want %s", name, got, c.want)
			}
			numbers := map[string]bool{}
			for _, b := range o.started {
				numbers[b.ID.String()] = true
			}
			if len(numbers) > 1 {
				t.Errorf("%s: phones in cell 1 sound for %v", name, numbers)
			}
		})
	}
}

func TestFollowUpBringsBackAnAlertThatHasJustRunOutUnlessItWasCancelled(t *testing.T) {
	for stop, want := range map[string]string{"": "[1]", "by a person": "[]", "by a message": "[]"} {
		inOffice(t, func(o *office) {
			o.sendCAP(alerttest.Flood)
			time.Sleep(61 * time.Minute)
			switch stop {
			case "by a person":
				o.cancel("A1")
			case "by a message":
				o.sendCAP(alerttest.Following("E", "Cancel", "A"))
			}
			o.sendCAP(strings.Replace(barredMessage("U", "Update", roundBoth, "A"), "14:00:00", "15:00:00", 1))
			if got := fmt.Sprint(o.cellsWith("River flood")); got != want {
				t.Errorf("with a stop %q, the flood is in %s", stop, got)
			}
		})
	}
}

func TestCancelWithAReferenceThatCannotBeReadFailsUnlessItStopsSomething(t *testing.T) {
	inOffice(t, func(o *office) {
		o.sendCAP(alerttest.Flood)
		stray := func(text string) string { return strings.Replace(text, "<references>", "<references>older ", 1) }
		o.refuseCAP(stray(alerttest.Following("B", "Cancel", "X")), `it stops nothing, and its reference "older"`, true)
		o.refuseCAP(stray(alerttest.Following("B", "Cancel", "X")), `it stops nothing`, true)
		o.expectOnAir("River flood")
		o.sendCAP(stray(alerttest.Following("C", "Cancel", "A")))
		o.expectOnAir()
	})
}
