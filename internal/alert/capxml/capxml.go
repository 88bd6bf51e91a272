// Package capxml reads a message of the Common Alerting Protocol (OASIS CAP 1.1 and 1.2), as far
// as a cell broadcast needs it. The CAP libraries for Go hold to the schema, and so refuse many
// files that authorities have really sent.
package capxml

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Message is one alert, update or cancel. Its keywords are in lower case.
type Message struct {
	ID                  ID
	Status, Type, Scope string
	References          []ID
	Signed              bool
	Infos               []Info
}

// ID tells a message from all others.
type ID struct {
	Sender     string    `json:"sender"`
	Identifier string    `json:"identifier"`
	Sent       time.Time `json:"sent"` // in UTC; zero in a reference that has no time which can be read
}

func (id ID) String() string {
	return id.Sender + "," + id.Identifier + "," + id.Sent.Format(time.RFC3339)
}

// Info is what a message says in one language, about some areas. Its texts are plain.
type Info struct {
	Language                                  string
	Event, Headline, Description, Instruction string
	Urgency, Severity, Certainty              string
	Categories, Responses                     []string
	EventCodes, Parameters                    []Pair
	Effective, Expires                        time.Time // Expires may be zero
	Onset                                     time.Time // in the zone that it was written in; it may be zero
	Areas                                     []Area

	// DataDropped says that the description was data in XML, and no text for people.
	DataDropped bool

	// Flaw is the first mistake in the Info. The rest of the message stands despite it.
	Flaw error
}

// Pair is a name and a value that is not empty.
type Pair struct{ Name, Value string }

func (p Pair) String() string { return p.Name + "=" + p.Value }

// Area has the shapes that are not empty, as they were written. Without any, it is given by
// geocodes or just by its description.
type Area struct {
	Description       string
	Polygons, Circles []string
	Holes             []string // polygons that are cut out of those
	Geocodes          []Pair
}

// Parameter returns the values of a parameter, whose name may be in any letter case. The name may
// follow that of a layer, as in layer:SOREM:2.0:WirelessText.
func (i *Info) Parameter(name string) (values []string) {
	for _, p := range i.Parameters {
		if strings.EqualFold(p.Name[strings.LastIndexByte(p.Name, ':')+1:], name) {
			values = append(values, p.Value)
		}
	}
	return values
}

// maxName bounds a sender and an identifier, which are remembered.
const maxName = 512

func (id ID) isTooLong() bool { return len(id.Sender) > maxName || len(id.Identifier) > maxName }

// Read returns the message in a file.
func Read(data []byte) (*Message, error) {
	root, err := decode(data)
	if err != nil {
		return nil, err
	}
	var r reader
	m := &Message{
		ID: ID{
			Sender:     r.required("sender", root.Sender),
			Identifier: r.required("identifier", root.Identifier),
			Sent:       r.time("sent", r.required("sent", root.Sent)),
		},
		Status: strings.ToLower(r.required("status", root.Status)),
		Type:   strings.ToLower(r.required("msgType", root.Type)),
		Scope:  strings.ToLower(r.required("scope", root.Scope)),
		Signed: root.Signature != nil,
	}
	if m.ID.isTooLong() {
		r.fail(fmt.Errorf("the sender or the identifier is longer than %d octets", maxName))
	}
	if m.Type != "alert" { // whose references are only for information
		m.References = r.references(strings.Join(root.References, " "), m.ID.Sender)
	}
	for _, info := range root.Infos {
		m.Infos = append(m.Infos, readInfo(info, m.ID.Sent))
	}
	return m, r.err
}

// reader keeps the first mistake.
type reader struct{ err error }

func (r *reader) fail(err error) { r.err = cmp.Or(r.err, err) }

// optional returns the text of an element that may appear once, on one line.
func (r *reader) optional(name string, texts []string) (text string) {
	for _, other := range texts {
		other = oneLine(other)
		if text != "" && other != "" && !strings.EqualFold(other, text) {
			r.fail(fmt.Errorf("<%s> is given twice, as %.40q and as %.40q", name, text, other))
		}
		text = cmp.Or(text, other)
	}
	return text
}

func (r *reader) required(name string, texts []string) string {
	text := r.optional(name, texts)
	if text == "" {
		r.fail(fmt.Errorf("<%s> is missing", name))
	}
	return text
}

func (r *reader) time(name, text string) time.Time {
	t, err := time.Parse(time.RFC3339, text)
	if err != nil && text != "" {
		const malformed = "<%s> has %.40q, which is not a time with its zone, as in 2026-03-11T14:46:00+09:00"
		r.fail(fmt.Errorf(malformed, name, text))
	}
	return t.UTC()
}

func readInfo(e infoElement, sent time.Time) Info {
	var r reader
	descriptions := slices.DeleteFunc(slices.Clone(e.Description), markup.isData)
	keyword := func(name string, texts []string) string { return strings.ToLower(r.optional(name, texts)) }
	info := Info{
		Language:    cmp.Or(r.optional("language", e.Language), "en-US"),
		Event:       prose(e.Event),
		Headline:    prose(e.Headline),
		Description: prose(descriptions),
		Instruction: prose(e.Instruction),
		Urgency:     keyword("urgency", e.Urgency),
		Severity:    keyword("severity", e.Severity),
		Certainty:   keyword("certainty", e.Certainty),
		Categories:  keywords(e.Categories),
		Responses:   keywords(e.Responses),
		EventCodes:  pairs(e.EventCodes),
		Parameters:  pairs(e.Parameters),
		Effective:   cmp.Or(r.time("effective", r.optional("effective", e.Effective)), sent),
		Expires:     r.time("expires", r.optional("expires", e.Expires)),
		DataDropped: len(descriptions) < len(e.Description),
	}
	info.Certainty = strings.TrimPrefix(info.Certainty, "very ") // CAP 1.2 3.2.2: Very Likely is Likely

	// Nothing is decided by the onset, so a flaw in it refuses nothing.
	info.Onset, _ = time.Parse(time.RFC3339, oneLine(cmp.Or(e.Onset...)))
	info.Flaw = r.err
	for _, element := range e.Areas {
		info.Areas = append(info.Areas, readArea(element))
	}
	return info
}

func readArea(e areaElement) Area {
	blank := func(text string) bool { return strings.TrimSpace(text) == "" }
	area := Area{
		Description: oneLine(e.Description),
		Polygons:    slices.DeleteFunc(e.Polygons, blank),
		Circles:     slices.DeleteFunc(e.Circles, blank),
	}
	for _, code := range pairs(e.Geocodes) {
		if strings.EqualFold(code.Name, "EXCLUDE_POLYGON") {
			area.Holes = append(area.Holes, code.Value)
		} else {
			area.Geocodes = append(area.Geocodes, code)
		}
	}
	return area
}

func keywords(texts []string) []string {
	for i, text := range texts {
		texts[i] = strings.ToLower(strings.TrimSpace(text))
	}
	return texts
}

func pairs(elements []pairElement) (found []Pair) {
	for _, e := range elements {
		value := strings.TrimSpace(e.Value.text)
		if value != "" {
			found = append(found, Pair{strings.TrimSpace(e.Name), value})
		}
	}
	return found
}
