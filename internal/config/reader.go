package config

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"
)

// place is where a value stands in the file.
type place struct {
	parent *place
	name   string // empty for a list's entry
	index  int
	node   *yaml.Node
	valid  bool // the value was read without a mistake
}

// key returns the place of a key in the section at p. With no node, it is where
// the section is.
func (p *place) key(name string, n *yaml.Node) *place {
	return &place{parent: p, name: name, node: cmp.Or(n, p.node)}
}

func (p *place) entry(i int, n *yaml.Node) *place { return &place{parent: p, index: i, node: n} }

// path is as in "dus[0].cells[2].tac".
func (p *place) path() string {
	switch {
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
func (p *place) String() string { return fmt.Sprintf("%s (line %d)", p.path(), p.node.Line) }

// finding is a mistake or a warning.
type finding struct {
	line int
	key  string // empty for the file as a whole
	text string
}

// describe returns a line for each finding, in the order of the file.
func describe(file string, findings []finding) []string {
	slices.SortStableFunc(findings, func(a, b finding) int { return cmp.Compare(a.line, b.line) })
	var lines []string
	for _, f := range findings {
		if f.key != "" {
			f.text = f.key + ": " + f.text
		}
		lines = append(lines, fmt.Sprintf("%s:%d: %s", file, f.line, f.text))
	}
	return lines
}

// reader fills in a Config and gathers what is wrong with it.
type reader struct {
	config   *Config
	schema   shape
	mistakes []finding
	warnings []finding

	// places says where each field was given. Its keys are pointers into
	// config, which have as many types as the fields do.
	places map[any]*place

	// reported keeps a mistake under an anchor from being listed for each
	// of the aliases.
	reported map[report]bool
}

type report struct {
	node         *yaml.Node
	name, format string
}

// fail records a mistake, and returns false for the caller to pass on.
func (r *reader) fail(at *place, format string, args ...any) bool {
	if id := (report{at.node, at.name, format}); !r.reported[id] {
		r.reported[id] = true
		r.mistakes = append(r.mistakes, finding{at.node.Line, at.path(), fmt.Sprintf(format, args...)})
	}
	return false
}

func (r *reader) warn(at *place, format string, args ...any) {
	r.warnings = append(r.warnings, finding{at.node.Line, at.path(), fmt.Sprintf(format, args...)})
}

// given returns the place of a field, or nil if it is absent or wrong. Checks
// that go by it do not report the consequences of other mistakes.
func given[T any](r *reader, field *T) *place {
	if at := r.places[field]; at != nil && at.valid {
		return at
	}
	return nil
}

// usable reports whether a field holds its default or what the file says.
func usable[T any](r *reader, field *T) bool {
	at := r.places[field]
	return at == nil || at.valid
}

// mode is empty if it is misspelled, so that neither mode's rules apply.
func (r *reader) mode() Mode {
	if !usable(r, &r.config.Mode) {
		return ""
	}
	return r.config.Mode
}

// entry is a key of a mapping, and its value.
type entry struct{ key, value *yaml.Node }

// collect files a mapping's entries under the keys that they are for. Its own
// come before merged ones, and earlier merges before later ones.
func (r *reader) collect(at *place, n *yaml.Node, keys []keyShape, into []entry) bool {
	ok := true
	var merged []*yaml.Node
	own := make([]*yaml.Node, len(keys))
	for pair := range slices.Chunk(n.Content, 2) {
		k, value := pair[0], resolve(pair[1])
		name := fold(resolve(k).Value)
		i := indexOf(keys, name)
		switch {
		case name == "<<" && value.Kind == yaml.SequenceNode:
			merged = append(merged, value.Content...)
		case name == "<<":
			merged = append(merged, pair[1])
		case at.parent == nil && strings.HasPrefix(name, "x-"):
		case i < 0:
			ok = r.fail(at.key(keyName(name), k), "unknown key; %s", suggestion{name, keys, r.schema})
		case own[i] != nil:
			ok = r.fail(at.key(name, k), "repeated key, first given on line %d; keep one of them", own[i].Line)
		default:
			own[i] = k
			if into[i].key == nil {
				into[i] = entry{k, value}
			}
		}
	}
	for _, m := range merged {
		if source := resolve(m); source.Kind == yaml.MappingNode {
			ok = r.collect(at, source, keys, into) && ok
		} else if !isEmpty(source) {
			ok = r.wrongKind(at.key("<<", m), source, "an alias of a section, as in <<: *name")
		}
	}
	return ok
}

// text returns a scalar as it was written, whatever type YAML sees in it.
func (r *reader) text(at *place, n *yaml.Node, want string) (string, bool) {
	text := n.Value
	switch {
	case n.Kind != yaml.ScalarNode:
		return "", r.wrongKind(at, n, want)
	case n.Tag == "!!binary" && n.Decode(&text) == nil:
		// This is how a file name that is not UTF-8 is printed.
	case !strings.HasPrefix(n.Tag, "!!"):
		return "", r.fail(at, "the tag %s is not supported; write %s", quote(n.Tag), want)
	case strings.ContainsRune(text, unreadable):
		return "", r.fail(at, "%s has a control character or is in a legacy code page; retype it and save the file as UTF-8", quote(text))
	case strings.IndexAny(text, "“”„‘’") == 0:
		return "", r.fail(at, "%s has typographic quotes; write straight ones", quote(text))
	}
	return text, true
}

func (r *reader) wrongKind(at *place, n *yaml.Node, want string) bool {
	found := quote(n.Value)
	switch n.Kind {
	case yaml.MappingNode:
		found = "a section"
	case yaml.SequenceNode:
		found = "a list"
	}
	return r.fail(at, "%s does not belong here; write %s", found, want)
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

// fold removes what means nothing in a key, a keyword or a number.
func fold(s string) string { return strings.ToLower(strings.TrimSpace(s)) }

// maxQuoted bounds how much of the file a message repeats.
const maxQuoted = 60

func quote(s string) string {
	if len(s) > maxQuoted {
		s = strings.ToValidUTF8(s[:maxQuoted], "") + "..."
	}
	return strconv.Quote(s)
}

// keyName quotes a key that would otherwise garble a message.
func keyName(name string) string {
	if q := quote(name); name == "" || q[1:len(q)-1] != name {
		return q
	}
	return name
}
