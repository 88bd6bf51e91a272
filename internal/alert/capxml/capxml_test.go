package capxml_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
)

const plain = `<alert xmlns="urn:oasis:names:tc:emergency:cap:1.1"><identifier>A</identifier><sender>s</sender><sent>2026-03-11T12:00:00-00:00</sent>` +
	`<status>Actual</status><msgType>Alert</msgType><scope>Public</scope><info><headline>Crue à Orléans</headline></info></alert>`

func edited(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plain) }

func TestFilesAsTheyReallyAreReadAlike(t *testing.T) {
	const latin1 = `<?xml version="1.0" encoding="ISO-8859-1"?>`
	for name, text := range map[string]string{
		"plain":                    plain,
		"prefixed":                 regexp.MustCompile(`</?`).ReplaceAllString(edited("xmlns", "xmlns:cap"), "${0}cap:"),
		"ISO-8859-1":               latin1 + edited("à", "\xe0", "é", "\xe9"),
		"saved again as UTF-8":     "\ufeff" + latin1 + plain,
		"in a feed":                `<feed xmlns="http://www.w3.org/2005/Atom"><alert>no</alert><entry><content>` + plain + "</content></entry></feed>",
		"with an element twice":    edited("</info>", "<headline>Crue à Orléans</headline></info>"),
		"out of order":             edited("<status>Actual</status>", "", "</alert>", "<status>\n ACTUAL </status></alert>"),
		"with audio":               edited("</info>", "<resource><derefUri>"+strings.Repeat("AAAA", 125_000)+"</derefUri></resource></info>"),
		"with entities and a wrap": edited("à ", "&agrave;\r\n\t", "Orl", "<![CDATA[Orl]]>"),
	} {
		m, err := capxml.Read([]byte(text))
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := fmt.Sprint(m.ID, " ", m.Status, " ", m.Infos[0].Language, " ", m.Infos[0].Headline); got != "s,A,2026-03-11T12:00:00Z actual en-US Crue à Orléans" {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestFileThatIsInDoubtOrOutOfBoundsIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"":                                   "no XML element",
		plain[:200]:                          "not well-formed",
		plain + plain:                        "more than one message",
		"<feed>" + plain + plain + "</feed>": "take one alert out",
		"<rss><link>alert.xml</link></rss>":  "a feed of links",
		edited("Alert<", "Cancel<", "<scope>", "<references>"+strings.Repeat("A ", 257)+"</references><scope>"): "more than 256 references",
		edited("1.1", "1.0"):                              "not that of CAP 1.1 or 1.2",
		edited("é", "\xe9"):                               "not UTF-8",
		edited("-00:00", ""):                              "not a time with its zone",
		edited("<scope>Public</scope>", ""):               "<scope> is missing",
		edited("<scope>", "<status>Test</status><scope>"): "<status> is given twice",
		`<!DOCTYPE alert [<!ENTITY x SYSTEM "other.txt">]>` + edited("Crue", "&x;"): "declares entities",
		edited("<info>", strings.Repeat("<a>", 40)):                                 "more than 32 deep",
		edited("<info>", strings.Repeat("<a/>", 50_000)):                            "more than 50000 elements",
		edited("<info>", "<info "+strings.Repeat(`a="" `, 20_000)+">"):              "too many attributes",
		plain + strings.Repeat(" ", capxml.MaxSize):                                 "larger than 8 MiB",
	} {
		if _, err := capxml.Read([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestTextBecomesPlain(t *testing.T) {
	for text, want := range map[string]string{
		"Shut the windows.&lt;br/&gt;Stay inside.":                                "Shut the windows.\nStay inside.",
		"<![CDATA[<p class='x'>Do <B>not</B> drink.</p><p>Boil it.</p>]]>":        "Do not drink.\nBoil it.",
		"Do <em>not</em> drink.<br/>Boil it.":                                     "Do not drink.\nBoil it.",
		"The &amp;quot;Rhine&amp;quot; at x.org?a=1&amp;copy=2":                   `The "Rhine" at x.org?a=1&copy=2`,
		"Sight &lt;50 m, wind &gt;90. Press &lt;Enter&gt; if a &lt;b and c&gt; d": "Sight <50 m, wind >90. Press <Enter> if a <b and c> d",
		"\n    Go\n    uphill.\n\n    Take:\n    - water\n    - food\n  ":         "Go uphill.\nTake:\n- water\n- food",
		"# More\nSee [the map](https://x.org/m).":                                 "More\nSee the map (https://x.org/m).",
		"Magnitude: 5.1\n Depth in km: 10\nPlace : the coast of\nChiapas":         "Magnitude: 5.1\nDepth in km: 10\nPlace : the coast of Chiapas",
		"Leave by\nRoad 3: it is dry until\n12:30.":                               "Leave by Road 3: it is dry until 12:30.",
		"Leave.</instruction><instruction>Follow orders.":                         "Leave.\nFollow orders.",
	} {
		m, err := capxml.Read([]byte(edited("</info>", "<instruction>"+text+"</instruction></info>")))
		if err != nil || m.Infos[0].Instruction != want {
			t.Errorf("%q: got %+v, %v", text, m, err)
		}
	}
	if got := capxml.Plain("Leave now.\nHall 3\n    and hall 4."); got != "Leave now.\nHall 3 and hall 4." {
		t.Errorf("a text for phones became %q", got)
	}
}

func TestReferencesAreReadWhateverPartsThem(t *testing.T) {
	for _, between := range []string{" ", ",", ", ", ";", "\n\t"} {
		references := "s,A,2026-03-11T12:00:00Z" + between + "s, B, 2026-03-11T14:00:00+01:00" + between
		m, err := capxml.Read([]byte(edited("Alert<", "Cancel<", "<scope>", "<references>"+references+"</references><scope>")))
		if err != nil || fmt.Sprint(m.References) != "[s,A,2026-03-11T12:00:00Z s,B,2026-03-11T13:00:00Z]" {
			t.Errorf("%q: got %+v, %v", between, m, err)
		}
	}
}

func TestReferencesAreReadAmongStrayWordsAndWithoutTheirTimes(t *testing.T) {
	const at = "2026-03-11T12:00:00Z"
	for references, want := range map[string]string{
		"older s,A," + at:         "s,older,? s,A,!",
		"s,A," + at + " (both)":   "s,A,! s,(both),?",
		"see, s,A," + at:          "s,see,? s,A,!",
		"A B":                     "s,A,? s,B,?",
		"s,A s,B," + at:           "s,A,? s,B,!",
		"A," + at:                 "s,A,!",
		"t,A,2026-03-11T12:00:00": "t,A,?",
		"The Office,A B," + at:    "The Office,A B,! Office,A B,!",
	} {
		m, err := capxml.Read([]byte(edited("Alert<", "Cancel<", "<scope>", "<references>"+references+"</references><scope>")))
		if err != nil {
			t.Fatal(err)
		}
		got := strings.NewReplacer(at, "!", "0001-01-01T00:00:00Z", "?").Replace(fmt.Sprint(m.References))
		if got != "["+want+"]" {
			t.Errorf("%q: got %s", references, got)
		}
	}
}

func TestDescriptionThatIsDataIsDropped(t *testing.T) {
	for description, want := range map[string]string{
		"<quake><mag>5.1</mag><depth>10</depth></quake>":                 "",
		"<![CDATA[<?xml version='1.0'?><quake><mag>5.1</mag></quake>]]>": "",
		"\n &lt;mag&gt;5.1&lt;/mag&gt; &lt;depth km='10'/&gt;":           "",
		"<text>Leave.</text>": "Leave.",
		"Leave <place>hall 3</place> and <place>hall 4</place>":                    "Leave hall 3 and hall 4",
		"<![CDATA[<html><body><p>Leave.</p><ul><li>Now</li></ul></body></html>]]>": "Leave.\nNow",
	} {
		m, err := capxml.Read([]byte(edited("</info>", "<description>"+description+"</description></info>")))
		if err != nil || m.Infos[0].Description != want || m.Infos[0].DataDropped != (want == "") {
			t.Errorf("%q: got %+v, %v", description, m, err)
		}
	}
}
