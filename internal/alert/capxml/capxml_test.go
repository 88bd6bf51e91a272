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
		"":                                  "no XML element",
		plain[:200]:                         "not well-formed",
		plain + plain:                       "more than one message",
		"<feed>" + plain + "</feed>":        "take one alert out",
		edited("1.1", "1.0"):                "not that of CAP 1.1 or 1.2",
		edited("é", "\xe9"):                 "not UTF-8",
		edited("-00:00", ""):                "not a time with its zone",
		edited("<scope>Public</scope>", ""): "<scope> is missing",
		edited("<scope>", "<status>Test</status><scope>"):                           "<status> is given twice",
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
