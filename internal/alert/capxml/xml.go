package capxml

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/textfile"
)

// This file reads the XML. Package xml fetches nothing, and expands no entity that a file declares.

// MaxSize leaves room for minutes of embedded audio.
const MaxSize = 8 << 20

const (
	maxDepth    = 32
	maxElements = 50_000

	// maxAttributes bounds the equals signs between two angle brackets. Package xml holds
	// all attributes of an element before any can be counted.
	maxAttributes = 10_000
)

// Elements are matched by their local names, in any order. Those that may appear once are
// lists, so that a second is noticed.
type alertElement struct {
	Identifier []string      `xml:"identifier"`
	Sender     []string      `xml:"sender"`
	Sent       []string      `xml:"sent"`
	Status     []string      `xml:"status"`
	Type       []string      `xml:"msgType"`
	Scope      []string      `xml:"scope"`
	References []string      `xml:"references"`
	Infos      []infoElement `xml:"info"`
	Signature  *struct{}     `xml:"Signature"`
}

type infoElement struct {
	Language    []string      `xml:"language"`
	Categories  []string      `xml:"category"`
	Event       []markup      `xml:"event"`
	EventCodes  []pairElement `xml:"eventCode"`
	Responses   []string      `xml:"responseType"`
	Urgency     []string      `xml:"urgency"`
	Severity    []string      `xml:"severity"`
	Certainty   []string      `xml:"certainty"`
	Effective   []string      `xml:"effective"`
	Onset       []string      `xml:"onset"`
	Expires     []string      `xml:"expires"`
	Headline    []markup      `xml:"headline"`
	Description []markup      `xml:"description"`
	Instruction []markup      `xml:"instruction"`
	Parameters  []pairElement `xml:"parameter"`
	Areas       []areaElement `xml:"area"`
}

type areaElement struct {
	Description string        `xml:"areaDesc"`
	Polygons    []string      `xml:"polygon"`
	Circles     []string      `xml:"circle"`
	Geocodes    []pairElement `xml:"geocode"`
}

type pairElement struct {
	Name  string `xml:"valueName"`
	Value markup `xml:"value"`
}

// markup is the content of an element that may have others in it, whose text would otherwise be lost.
type markup struct {
	text   string // with the tags that end a line
	fields int    // the elements in it that are not HTML
	loose  bool   // it has text outside all those in it
}

// UnmarshalXML implements xml.Unmarshaler.
func (m *markup) UnmarshalXML(d *xml.Decoder, _ xml.StartElement) error {
	var text strings.Builder
	for depth := 1; depth > 0; {
		token, err := d.Token()
		if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.CharData:
			text.Write(token)
			if depth == 1 && len(bytes.TrimSpace(token)) > 0 {
				m.loose = true
			}
		case xml.StartElement:
			depth++
			text.WriteString(standIn(token.Name.Local))
			if !isHTML(token.Name.Local) {
				m.fields++
			}
		case xml.EndElement:
			depth--
			if depth > 0 && token.Name.Local != "br" {
				text.WriteString(standIn(token.Name.Local))
			}
		}
	}
	m.text = text.String()
	return nil
}

func decode(data []byte) (root alertElement, err error) {
	if len(data) > MaxSize {
		return root, fmt.Errorf("it is larger than %d MiB", MaxSize>>20)
	}
	text, err := toUTF8(data)
	if err != nil {
		return root, err
	}
	err = checkStructure(text)
	if err == nil {
		err = decodeAlert(newDecoder(text), &root)
	}
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		return root, fmt.Errorf("it is not well-formed XML: line %d: %.200s", syntax.Line, syntax.Msg)
	}
	return root, err
}

// decodeAlert reads the alert that checkStructure has found.
func decodeAlert(d *xml.Decoder, root *alertElement) error {
	for depth := 0; ; {
		token, err := d.Token()
		if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.StartElement:
			if isAlert(token.Name, depth) {
				return d.DecodeElement(root, &token)
			}
			depth++
		case xml.EndElement:
			depth--
		}
	}
}

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)`)

// toUTF8 believes the declared encoding only of a file that is not Unicode. Editors leave the
// declaration as it was, and text in a code page is hardly ever valid UTF-8.
func toUTF8(data []byte) (string, error) {
	text := textfile.Decode(data)
	if utf8.ValidString(text) {
		return text, nil
	}
	match := declaredEncoding.FindSubmatch(data)
	if match != nil {
		name := strings.ToLower(string(match[1]))
		encoding, err := htmlindex.Get(name)
		if err == nil && !strings.HasPrefix(name, "utf") {
			return encoding.NewDecoder().String(text)
		}
	}
	return "", errors.New("it is not UTF-8, and declares no other encoding that is known, such as ISO-8859-1")
}

func newDecoder(text string) *xml.Decoder {
	d := xml.NewDecoder(strings.NewReader(text))
	d.Entity = xml.HTMLEntity
	d.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	return d
}

// checkStructure finds one alert of a known version, within the bounds. It may lie in a feed or an envelope.
func checkStructure(text string) error {
	for tag := range strings.SplitSeq(text, "<") {
		if strings.Count(tag, "=") > maxAttributes {
			return errors.New("an element has too many attributes")
		}
	}
	d := newDecoder(text)
	depth := 0
	elements := 0
	alerts := 0
	for {
		token, err := d.Token()
		switch {
		case errors.Is(err, io.EOF) && elements == 0:
			return errors.New("it has no XML element")
		case errors.Is(err, io.EOF) && alerts == 0:
			return errors.New("it has no <alert>: if it is a feed of links, fetch the alert that it links to")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		switch token := token.(type) {
		case xml.StartElement:
			if isAlert(token.Name, depth) {
				alerts++
				err = checkAlert(token.Name, alerts)
			}
			depth++
			if depth > maxDepth {
				err = fmt.Errorf("its elements lie more than %d deep", maxDepth)
			}
			elements++
			if elements > maxElements {
				err = fmt.Errorf("it has more than %d elements", maxElements)
			}
		case xml.EndElement:
			depth--
		case xml.Directive:
			if bytes.Contains(token, []byte("ENTITY")) {
				err = errors.New("it declares entities, which are never expanded")
			}
		}
		if err != nil {
			return err
		}
	}
}

const family = "urn:oasis:names:tc:emergency:cap:"

func namespaceOf(name xml.Name) string { return strings.ToLower(strings.TrimSpace(name.Space)) }

// isAlert reports whether an element is a CAP alert. Below the root it must have CAP's namespace,
// since a feed may have an <alert> of its own.
func isAlert(name xml.Name, depth int) bool {
	return name.Local == "alert" && (depth == 0 || strings.HasPrefix(namespaceOf(name), family))
}

func checkAlert(name xml.Name, nth int) error {
	space := namespaceOf(name)
	switch {
	case nth > 1:
		return errors.New("it holds more than one message: take one alert out of it")
	case space != "" && space != family+"1.1" && space != family+"1.2":
		return fmt.Errorf("its namespace %.60q is not that of CAP 1.1 or 1.2", name.Space)
	}
	return nil
}
