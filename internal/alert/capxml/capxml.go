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
	Sent       time.Time `json:"sent"` // in UTC
}

func (id ID) String() string {
	return id.Sender + "," + id.Identifier + "," + id.Sent.Format(time.RFC3339)
}

// Info is what a message says in one language, about some areas.
type Info struct {
	Language                     string
	Event, Headline, Instruction string // each on one line
	Urgency, Severity, Certainty string
	Effective, Expires           time.Time // Expires may be zero
	Areas                        []Area

	parameters []parameterElement
}

// Area has the shapes that are not empty, as they were written. Without any, it is given by
// geocodes or just by its description.
type Area struct {
	Description       string
	Polygons, Circles []string
}

// Parameter returns the values of a parameter, whose name may be in any letter case.
func (i *Info) Parameter(name string) (values []string) {
	for _, p := range i.parameters {
		if value := strings.TrimSpace(p.Value); value != "" && strings.EqualFold(strings.TrimSpace(p.Name), name) {
			values = append(values, value)
		}
	}
	return values
}

// maxName bounds a sender and an identifier, which are remembered.
const maxName = 512

// Read returns the message in a file.
func Read(data []byte) (*Message, error) {
	root, err := decode(data)
	if err != nil {
		return nil, err
	}
	var r reader
	m := &Message{
		ID:     ID{r.required("sender", root.Sender), r.required("identifier", root.Identifier), r.time("sent", r.required("sent", root.Sent))},
		Status: strings.ToLower(r.required("status", root.Status)),
		Type:   strings.ToLower(r.required("msgType", root.Type)),
		Scope:  strings.ToLower(r.required("scope", root.Scope)),
		Signed: root.Signature != nil,
	}
	if len(m.ID.Sender) > maxName || len(m.ID.Identifier) > maxName {
		r.fail(fmt.Errorf("the sender or the identifier is longer than %d octets", maxName))
	}
	if m.Type != "alert" { // whose references are only for information
		m.References = r.references(strings.Join(root.References, " "))
	}
	for _, info := range root.Infos {
		m.Infos = append(m.Infos, r.info(info, m.ID.Sent))
	}
	return m, r.err
}

// reader keeps the first mistake.
type reader struct{ err error }

func (r *reader) fail(err error) { r.err = cmp.Or(r.err, err) }

// optional returns the text of an element that may appear once, on one line.
func (r *reader) optional(name string, texts []string) (text string) {
	for _, other := range texts {
		other = strings.Join(strings.Fields(other), " ")
		if text != "" && other != "" && other != text {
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
		r.fail(fmt.Errorf("<%s> has %.40q, which is not a time with its zone, as in 2026-03-11T14:46:00+09:00", name, text))
	}
	return t.UTC()
}

const maxReferences = 256

func (r *reader) references(text string) (ids []ID) {
	for reference := range strings.FieldsSeq(strings.ReplaceAll(strings.Join(strings.Fields(text), " "), ", ", ",")) {
		parts := strings.Split(reference, ",")
		if len(parts) != 3 || len(reference) > 3*maxName {
			r.fail(fmt.Errorf("the reference %.60q is not a sender, an identifier and a time", reference))
			break
		}
		ids = append(ids, ID{parts[0], parts[1], r.time("references", parts[2])})
		if len(ids) > maxReferences {
			r.fail(fmt.Errorf("there are more than %d references", maxReferences))
			break
		}
	}
	return ids
}

func (r *reader) info(e infoElement, sent time.Time) Info {
	keyword := func(name string, texts []string) string { return strings.ToLower(r.optional(name, texts)) }
	info := Info{
		Language: cmp.Or(r.optional("language", e.Language), "en-US"),
		Event:    r.optional("event", e.Event), Headline: r.optional("headline", e.Headline), Instruction: r.optional("instruction", e.Instruction),
		Urgency: keyword("urgency", e.Urgency), Severity: keyword("severity", e.Severity),
		Certainty: strings.TrimPrefix(keyword("certainty", e.Certainty), "very "), // CAP 1.2 3.2.2: Very Likely is Likely
		Effective: cmp.Or(r.time("effective", r.optional("effective", e.Effective)), sent),
		Expires:   r.time("expires", r.optional("expires", e.Expires)),

		parameters: e.Parameters,
	}
	blank := func(text string) bool { return strings.TrimSpace(text) == "" }
	for _, area := range e.Areas {
		info.Areas = append(info.Areas, Area{
			strings.Join(strings.Fields(area.Description), " "), slices.DeleteFunc(area.Polygons, blank), slices.DeleteFunc(area.Circles, blank),
		})
	}
	return info
}
