package config

import (
	"fmt"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

// form is how a T is written in the file.
type form[T any] struct {
	shape

	// read gets a node that is neither an alias nor empty. It reports
	// whatever is wrong, and returns whether the value may be used.
	read func(r *reader, at *place, n *yaml.Node, into *T) bool

	// write returns nil for a value that is left out.
	write func(mode Mode, v *T) *yaml.Node
}

// shape is the part of a form that does not depend on its Go type.
type shape struct {
	want   string // what may be written, completing "write ..."
	keys   []keyShape
	isList bool // keys are those of each entry
}

type keyShape struct {
	name  string
	rules rules
	shape
}

// rules say when a key applies.
type rules uint8

const (
	required      rules = 1 << iota // wherever it applies
	inlineOnly                      // a mistake in standalone mode
	learnedInline                   // ignored in inline mode, with a warning
	reloadable                      // with every key under it

	optional rules = 0
)

func (r rules) has(rule rules) bool { return r&rule != 0 }

func (r rules) applyIn(mode Mode) bool {
	return (!r.has(inlineOnly) || mode == Inline) && (!r.has(learnedInline) || mode == Standalone)
}

// key is one key of the section that an S stands for.
type key[S any] struct {
	keyShape
	read  func(r *reader, at *place, n *yaml.Node, into *S) bool
	write func(mode Mode, v *S) *yaml.Node
}

func field[S, T any](name string, rules rules, f form[T], of func(*S) *T) key[S] {
	return key[S]{
		keyShape: keyShape{name, rules, f.shape},
		read: func(r *reader, at *place, n *yaml.Node, into *S) bool {
			v := of(into)
			at.valid = f.read(r, at, n, v)
			r.places[v] = at
			return at.valid
		},
		write: func(mode Mode, v *S) *yaml.Node { return f.write(mode, of(v)) },
	}
}

// section is a mapping. A key that is absent keeps the value that it had.
func section[S any](keys ...key[S]) form[S] {
	var s shape
	var needed []string
	for _, k := range keys {
		s.keys = append(s.keys, k.keyShape)
		if k.rules.has(required) && !k.rules.has(inlineOnly) {
			needed = append(needed, k.name)
		}
	}
	if needed == nil {
		s.want = "a section with keys such as " + keys[0].name
	} else {
		s.want = "a section with " + enumerate(needed, "and")
	}
	return form[S]{
		shape: s,
		read: func(r *reader, at *place, n *yaml.Node, into *S) bool {
			if n.Kind != yaml.MappingNode {
				return r.wrongKind(at, n, s.want)
			}
			given := make([]entry, len(keys))
			ok := r.collect(at, n, s.keys, given)
			for i, k := range keys {
				ok = k.take(r, at, given[i], into) && ok
			}
			return ok
		},
		write: func(mode Mode, v *S) *yaml.Node {
			n := &yaml.Node{Kind: yaml.MappingNode}
			for _, k := range keys {
				if value := k.write(mode, v); value != nil && k.rules.applyIn(mode) {
					n.Content = append(n.Content, plain(k.name), value)
				}
			}
			return n
		},
	}
}

// take applies the key's rules to what a section says of it.
func (k key[S]) take(r *reader, section *place, given entry, into *S) bool {
	mode := r.mode()
	if given.value == nil || isEmpty(given.value) {
		if !k.rules.has(required) || !k.rules.applyIn(mode) {
			return true
		}
		at := section.key(k.name, given.key)
		if k.rules.has(inlineOnly) {
			return r.fail(at, "missing, and inline mode needs it; write %s", k.want)
		}
		return r.fail(at, "missing; write %s", k.want)
	}
	at := section.key(k.name, given.key)
	switch {
	case k.rules.has(inlineOnly) && mode == Standalone:
		return r.fail(at, "this key is for inline mode only; remove it, or write mode: inline")
	case k.rules.has(learnedInline) && mode == Inline:
		r.warn(at, "ignored, since inline mode learns it from the CU; remove it")
		return true
	}
	return k.read(r, at, given.value, into)
}

// oneLine prints a form in YAML's flow style.
func oneLine[T any](f form[T]) form[T] {
	write := f.write
	f.write = func(mode Mode, v *T) *yaml.Node {
		n := write(mode, v)
		if n != nil {
			n.Style = yaml.FlowStyle
		}
		return n
	}
	return f
}

// list is a sequence in the order of the file. One entry may stand alone.
func list[T any](item form[T], limit int) form[[]T] {
	return sequence(item, limit, func(items []T) []T { return items })
}

// set is a sequence in which repeats mean nothing. canonical drops them.
func set[T any](item form[T], limit int, canonical func([]T) []T) form[[]T] {
	return oneLine(sequence(item, limit, canonical))
}

func sequence[T any](item form[T], limit int, canonical func([]T) []T) form[[]T] {
	return form[[]T]{
		shape: shape{want: fmt.Sprintf("a list of up to %d, each %s", limit, item.want), keys: item.keys, isList: true},
		read: func(r *reader, at *place, n *yaml.Node, into *[]T) bool {
			nodes, alone := n.Content, n.Kind != yaml.SequenceNode
			if alone {
				nodes = []*yaml.Node{n}
			}
			// Entries must not move, since the reader knows them by address.
			items, ok := make([]T, 0, len(nodes)), true
			for i, node := range nodes {
				if value := resolve(node); !isEmpty(value) {
					here := at
					if !alone {
						here = at.entry(i, node)
					}
					items = items[:len(items)+1]
					ok = item.read(r, here, value, &items[len(items)-1]) && ok
				}
			}
			*into = canonical(items)
			if len(*into) > limit {
				return r.fail(at, "there are %d entries; write at most %d", len(*into), limit)
			}
			return ok
		},
		write: func(mode Mode, v *[]T) *yaml.Node {
			if len(*v) == 0 {
				return nil
			}
			n := &yaml.Node{Kind: yaml.SequenceNode}
			for i := range *v {
				n.Content = append(n.Content, item.write(mode, &(*v)[i]))
			}
			return n
		},
	}
}

// pointer is a value that has no default.
func pointer[T any](f form[T]) form[*T] {
	return form[*T]{
		shape: f.shape,
		read: func(r *reader, at *place, n *yaml.Node, into **T) bool {
			*into = new(T)
			return f.read(r, at, n, *into)
		},
		write: func(mode Mode, v **T) *yaml.Node {
			if *v == nil {
				return nil
			}
			return f.write(mode, *v)
		},
	}
}

// scalar is a single value. An error from parse says what is wrong, and may go
// on after a semicolon with better advice than to write what is wanted.
func scalar[T any](want string, parse func(string) (T, error), format func(T) *yaml.Node) form[T] {
	return form[T]{
		shape: shape{want: want},
		read: func(r *reader, at *place, n *yaml.Node, into *T) bool {
			text, ok := r.text(at, n, want)
			if !ok {
				return false
			}
			v, err := parse(text)
			switch {
			case err == nil:
				*into = v
				return true
			case strings.Contains(err.Error(), "; "):
				return r.fail(at, "%s %v", quote(text), err)
			}
			return r.fail(at, "%s %v; write %s", quote(text), err, want)
		},
		write: func(_ Mode, v *T) *yaml.Node { return format(*v) },
	}
}

// plain is printed without quotes wherever the syntax allows.
func plain(s string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: s} }

func quoted(s string) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Value: s, Style: yaml.DoubleQuotedStyle}
}

// enumerate joins words as in "a, b or c".
func enumerate(words []string, conjunction string) string {
	last := len(words) - 1
	if last == 0 {
		return words[0]
	}
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}

func indexOf(keys []keyShape, name string) int {
	return slices.IndexFunc(keys, func(k keyShape) bool { return k.name == name })
}
