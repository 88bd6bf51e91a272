package form

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"
)

// Place is where a value stands in the file.
type Place struct {
	parent *Place
	name   string // empty for a list's entry
	index  int
	node   *yaml.Node
	valid  bool   // the value was read without a mistake
	table  string // the name of the file, if the place is in a Table
}

// child returns the place of a key in the section at p. With no node, it is where
// the section is.
func (p *Place) child(name string, n *yaml.Node) *Place {
	return &Place{parent: p, name: name, node: cmp.Or(n, p.node)}
}

func (p *Place) entry(i int, n *yaml.Node) *Place {
	if p.table != "" {
		return p
	}
	return &Place{parent: p, index: i, node: n}
}

// path is as in "dus[0].cells[2].tac".
func (p *Place) path() string {
	switch {
	case p.table != "":
		return p.name
	case p.parent == nil:
		return ""
	case p.name == "":
		return fmt.Sprintf("%s[%d]", p.parent.path(), p.index)
	case p.parent.parent == nil:
		return p.name
	}
	return p.parent.path() + "." + p.name
}

// String refers to the place from a message about another.
func (p *Place) String() string {
	if p.table != "" {
		return fmt.Sprintf("%s of %s", p.path(), p.table)
	}
	return fmt.Sprintf("%s (line %d)", p.path(), p.node.Line)
}

// finding is a mistake or a warning.
type finding struct {
	line int
	key  string // empty for the file as a whole
	text string

	table string // the name of the file, if it is not the one that is being read
}

// describe returns a line for each finding, in the order of the file.
func describe(file string, findings []finding) []string {
	slices.SortStableFunc(findings, func(a, b finding) int {
		return cmp.Or(cmp.Compare(a.table, b.table), cmp.Compare(a.line, b.line))
	})
	var lines []string
	for _, f := range findings {
		if f.key != "" {
			f.text = f.key + ": " + f.text
		}
		lines = append(lines, fmt.Sprintf("%s:%d: %s", cmp.Or(f.table, file), f.line, f.text))
	}
	return lines
}

// Reader gathers what is wrong with a file while its values are read.
type Reader struct {
	variant  func() string
	schema   Shape
	root     *Place
	mistakes []finding
	warnings []finding

	// places says where each field was given. Its keys are pointers into
	// the value, which have as many types as the fields do.
	places map[any]*Place

	// reported keeps a mistake under an anchor from being listed for each
	// of the aliases.
	reported map[report]bool
}

type report struct {
	node         *yaml.Node
	name, format string
}

// Fail records a mistake, and returns false for the caller to pass on.
func (r *Reader) Fail(at *Place, format string, args ...any) bool {
	id := (report{at.node, at.name, format})
	if !r.reported[id] {
		r.reported[id] = true
		r.mistakes = append(r.mistakes, finding{at.node.Line, at.path(), fmt.Sprintf(format, args...), at.table})
	}
	return false
}

// Warn records something that is allowed but probably not meant.
func (r *Reader) Warn(at *Place, format string, args ...any) {
	r.warnings = append(r.warnings, finding{at.node.Line, at.path(), fmt.Sprintf(format, args...), at.table})
}

// Missing returns the place of a top-level key that the file lacks.
func (r *Reader) Missing(name string) *Place { return r.root.child(name, nil) }

// Given returns the place of a field, or nil if it is absent or wrong. Checks
// that go by it do not report the consequences of other mistakes.
func Given[T any](r *Reader, field *T) *Place {
	at := r.places[field]
	if at != nil && at.valid {
		return at
	}
	return nil
}

// Derive gives a field the place of the one that its value is worked out from.
func Derive[T any](r *Reader, field *T, from *Place) { r.places[field] = from }

// Usable reports whether a field holds its default or what the file says.
func Usable[T any](r *Reader, field *T) bool {
	at := r.places[field]
	return at == nil || at.valid
}

// entry is a key of a mapping, and its value.
type entry struct{ key, value *yaml.Node }

// continuesText reports whether a key looks like the rest of the value before it, which has no quotes.
func continuesText(previous, key, value *yaml.Node) bool {
	afterBareText := previous != nil && previous.Kind == yaml.ScalarNode && previous.Style == 0
	hasNoValue := value.Tag == "!!null" && value.Value == "" && !strings.Contains(key.Value, ":")
	return afterBareText && (hasNoValue || strings.Contains(key.Value, " "))
}

// collect files a mapping's entries under the keys that they are for. Its own
// come before merged ones, and earlier merges before later ones.
func (r *Reader) collect(at *Place, n *yaml.Node, keys []KeyShape, into []entry) bool {
	ok := true
	var merged []*yaml.Node
	own := make([]*yaml.Node, len(keys))
	var previous *yaml.Node // the value before this key
	for pair := range slices.Chunk(n.Content, 2) {
		k := pair[0]
		value := resolve(pair[1])
		cutByComma := n.Style == yaml.FlowStyle && continuesText(previous, k, value)
		previous = value
		name := Fold(resolve(k).Value)
		i := indexOf(keys, name)
		switch {
		case name == "<<" && value.Kind == yaml.SequenceNode:
			merged = append(merged, value.Content...)
		case name == "<<":
			merged = append(merged, pair[1])
		case at.parent == nil && strings.HasPrefix(name, "x-"):
			// Such a key is the user's own, to hold anchors.
		case i < 0 && cutByComma:
			ok = r.Fail(
				at.child(keyName(name), k),
				"unknown key; a comma ends a value between { and }, so put the text in quotes",
			)
		case i < 0:
			ok = r.Fail(at.child(keyName(name), k), "unknown key; %s", suggestion{name, keys, r.schema})
		case own[i] != nil:
			ok = r.Fail(at.child(name, k), "repeated key, first given on line %d; keep one of them", own[i].Line)
		default:
			own[i] = k
			if into[i].key == nil {
				into[i] = entry{k, value}
			}
		}
	}
	for _, m := range merged {
		source := resolve(m)
		if source.Kind == yaml.MappingNode {
			ok = r.collect(at, source, keys, into) && ok
		} else if !isEmpty(source) {
			ok = r.wrongKind(at.child("<<", m), source, "an alias of a section, as in <<: *name")
		}
	}
	return ok
}

// text returns a scalar as it was written, whatever type YAML sees in it.
func (r *Reader) text(at *Place, n *yaml.Node, want string) (string, bool) {
	text := n.Value
	switch {
	case n.Kind != yaml.ScalarNode:
		return "", r.wrongKind(at, n, want)
	case n.Tag == "!!binary" && n.Decode(&text) == nil:
		// This is how a file name that is not UTF-8 is printed.
	case !strings.HasPrefix(n.Tag, "!!"):
		return "", r.Fail(at, "the tag %s is not supported; write %s", quote(n.Tag), want)
	case strings.ContainsRune(text, unreadable):
		return "", r.Fail(
			at,
			"%s has a control character or is in a legacy code page; retype it and save the file as UTF-8",
			quote(text),
		)
	case strings.IndexAny(text, "“”„‘’") == 0:
		return "", r.Fail(at, "%s has typographic quotes; write straight ones", quote(text))
	}
	return text, true
}

func (r *Reader) wrongKind(at *Place, n *yaml.Node, want string) bool {
	found := quote(n.Value)
	switch n.Kind {
	case yaml.MappingNode:
		found = "a section"
	case yaml.SequenceNode:
		found = "a list"
	}
	return r.Fail(at, "%s does not belong here; write %s", found, want)
}

func resolve(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

// isEmpty reports whether a node counts as absent.
func isEmpty(n *yaml.Node) bool {
	switch n.Kind {
	case yaml.ScalarNode:
		return n.Tag == "!!null" || strings.TrimSpace(n.Value) == ""
	case yaml.SequenceNode:
		return !slices.ContainsFunc(n.Content, func(item *yaml.Node) bool { return !isEmpty(resolve(item)) })
	}
	return len(n.Content) == 0
}

// Fold removes what means nothing in a key, a keyword or a number.
func Fold(s string) string { return strings.ToLower(strings.TrimSpace(s)) }

// MaxQuoted bounds how much of the file a message repeats.
const MaxQuoted = 60

func quote(s string) string {
	if len(s) > MaxQuoted {
		s = strings.ToValidUTF8(s[:MaxQuoted], "") + "..."
	}
	return strconv.Quote(s)
}

// keyName quotes a key that would otherwise garble a message.
func keyName(name string) string {
	quoted := quote(name)
	needsQuotes := name == "" || quoted != `"`+name+`"`
	if needsQuotes {
		return quoted
	}
	return name
}

// PlaceOf returns where a field was given, even if wrongly, or nil.
func PlaceOf[T any](r *Reader, field *T) *Place { return r.places[field] }
