// Package form reads YAML and JSON files into Go values by a schema, names every
// mistake with its line and a remedy, and writes the values back. It knows
// nothing of the gateway's keys. yaml.v3 only parses, because its own decoding
// stops short of checking ranges, and takes 010 for an octal number.
package form

import (
	"fmt"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

// Form is how a T is written in the file.
type Form[T any] struct {
	Shape

	// Read gets a node that is neither an alias nor empty. It reports
	// whatever is wrong, and returns whether the value may be used.
	Read func(r *Reader, at *Place, n *yaml.Node, into *T) bool

	// Write returns nil for a value that is left out.
	Write func(variant string, v *T) *yaml.Node
}

// Shape is the part of a form that does not depend on its Go type.
type Shape struct {
	Want   string // what may be written, completing "write ..."
	Keys   []KeyShape
	IsList bool // Keys are those of each entry
}

// KeyShape is a key without its Go type.
type KeyShape struct {
	Name  string
	Rules Rules
	Shape
}

// Rules say when a key applies. The zero Rules are those of an optional key.
type Rules struct {
	Required   bool // wherever the key applies
	Reloadable bool // with every key under it
	Scope      Scope
}

// Scope confines a key to one variant of the file. The zero Scope does not.
type Scope struct {
	Variant   string
	Elsewhere string // what to tell someone who gives the key in another variant
	Tolerated bool   // that is a warning, and no mistake
	Needed    string // why a required key is missed, if that depends on the variant
}

func (r Rules) applyIn(variant string) bool {
	return r.Scope.Variant == "" || r.Scope.Variant == variant
}

// Key is one key of the section that an S stands for.
type Key[S any] struct {
	KeyShape
	Read  func(r *Reader, at *Place, n *yaml.Node, into *S) bool
	Write func(variant string, v *S) *yaml.Node
}

// Field is a key whose value is kept in the field that of returns.
func Field[S, T any](name string, rules Rules, f Form[T], of func(*S) *T) Key[S] {
	return Key[S]{
		KeyShape: KeyShape{name, rules, f.Shape},
		Read: func(r *Reader, at *Place, n *yaml.Node, into *S) bool {
			v := of(into)
			at.valid = f.Read(r, at, n, v)
			r.places[v] = at
			return at.valid
		},
		Write: func(variant string, v *S) *yaml.Node { return f.Write(variant, of(v)) },
	}
}

// Section is a mapping. A key that is absent keeps the value that it had.
func Section[S any](keys ...Key[S]) Form[S] {
	var s Shape
	var needed []string
	for _, k := range keys {
		s.Keys = append(s.Keys, k.KeyShape)
		if k.Rules.Required && k.Rules.Scope.Needed == "" {
			needed = append(needed, k.Name)
		}
	}
	if needed == nil {
		s.Want = "a section with keys such as " + keys[0].Name
	} else {
		s.Want = "a section with " + enumerate(needed, "and")
	}
	return Form[S]{
		Shape: s,
		Read: func(r *Reader, at *Place, n *yaml.Node, into *S) bool {
			if n.Kind != yaml.MappingNode {
				return r.wrongKind(at, n, s.Want)
			}
			given := make([]entry, len(keys))
			ok := r.collect(at, n, s.Keys, given)
			for i, k := range keys {
				ok = k.take(r, at, given[i], into) && ok
			}
			return ok
		},
		Write: func(variant string, v *S) *yaml.Node {
			n := &yaml.Node{Kind: yaml.MappingNode}
			for _, k := range keys {
				value := k.Write(variant, v)
				if value != nil && k.Rules.applyIn(variant) {
					n.Content = append(n.Content, Plain(k.Name), value)
				}
			}
			return n
		},
	}
}

// take applies the key's rules to what a section says of it.
func (k Key[S]) take(r *Reader, section *Place, given entry, into *S) bool {
	variant := r.variant()
	scope := k.Rules.Scope
	if given.value == nil || isEmpty(given.value) {
		if !k.Rules.Required || !k.Rules.applyIn(variant) {
			return true
		}
		at := section.child(k.Name, given.key)
		if scope.Needed != "" {
			return r.Fail(at, "missing, and %s; write %s", scope.Needed, k.Want)
		}
		return r.Fail(at, "missing; write %s", k.Want)
	}
	at := section.child(k.Name, given.key)
	switch {
	case variant == "" || k.Rules.applyIn(variant):
		return k.Read(r, at, given.value, into)
	case scope.Tolerated:
		r.Warn(at, "%s", scope.Elsewhere)
		return true
	}
	return r.Fail(at, "%s", scope.Elsewhere)
}

// OneLine prints a form in YAML's flow style.
func OneLine[T any](f Form[T]) Form[T] {
	write := f.Write
	f.Write = func(variant string, v *T) *yaml.Node {
		n := write(variant, v)
		if n != nil {
			n.Style = yaml.FlowStyle
		}
		return n
	}
	return f
}

// List is a sequence in the order of the file. One entry may stand alone.
func List[T any](item Form[T], limit int) Form[[]T] {
	return sequence(item, limit, func(items []T) []T { return items })
}

// Set is a sequence in which repeats mean nothing. canonical drops them.
func Set[T any](item Form[T], limit int, canonical func([]T) []T) Form[[]T] {
	return OneLine(sequence(item, limit, canonical))
}

func sequence[T any](item Form[T], limit int, canonical func([]T) []T) Form[[]T] {
	return Form[[]T]{
		Shape: Shape{
			Want:   fmt.Sprintf("a list of up to %d, each %s", limit, item.Want),
			Keys:   item.Keys,
			IsList: true,
		},
		Read: func(r *Reader, at *Place, n *yaml.Node, into *[]T) bool {
			nodes := n.Content
			alone := n.Kind != yaml.SequenceNode
			if alone {
				nodes = []*yaml.Node{n}
			}
			// Entries must not move, since the reader knows them by address.
			items := make([]T, 0, len(nodes))
			ok := true
			for i, node := range nodes {
				value := resolve(node)
				if isEmpty(value) {
					continue
				}
				here := at
				if !alone {
					here = at.entry(i, node)
				}
				items = items[:len(items)+1]
				ok = item.Read(r, here, value, &items[len(items)-1]) && ok
			}
			*into = canonical(items)
			if len(*into) > limit {
				return r.Fail(at, "there are %d entries; write at most %d", len(*into), limit)
			}
			return ok
		},
		Write: func(variant string, v *[]T) *yaml.Node {
			if len(*v) == 0 {
				return nil
			}
			n := &yaml.Node{Kind: yaml.SequenceNode}
			for i := range *v {
				n.Content = append(n.Content, item.Write(variant, &(*v)[i]))
			}
			return n
		},
	}
}

// Pointer is a value that has no default.
func Pointer[T any](f Form[T]) Form[*T] {
	return Form[*T]{
		Shape: f.Shape,
		Read: func(r *Reader, at *Place, n *yaml.Node, into **T) bool {
			*into = new(T)
			return f.Read(r, at, n, *into)
		},
		Write: func(variant string, v **T) *yaml.Node {
			if *v == nil {
				return nil
			}
			return f.Write(variant, *v)
		},
	}
}

// Scalar is a single value. An error from parse says what is wrong, and may go
// on after a semicolon with better advice than to write what is wanted.
func Scalar[T any](want string, parse func(string) (T, error), format func(T) *yaml.Node) Form[T] {
	return Form[T]{
		Shape: Shape{Want: want},
		Read: func(r *Reader, at *Place, n *yaml.Node, into *T) bool {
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
				return r.Fail(at, "%s %v", quote(text), err)
			}
			return r.Fail(at, "%s %v; write %s", quote(text), err, want)
		},
		Write: func(_ string, v *T) *yaml.Node { return format(*v) },
	}
}

// Plain is printed without quotes wherever the syntax allows.
func Plain(s string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: s} }

// Quoted is printed in double quotes.
func Quoted(s string) *yaml.Node {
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

func indexOf(keys []KeyShape, name string) int {
	return slices.IndexFunc(keys, func(k KeyShape) bool { return k.Name == name })
}

// UnlessEmpty leaves an empty string out when it is written.
func UnlessEmpty(f Form[string]) Form[string] {
	write := f.Write
	f.Write = func(variant string, s *string) *yaml.Node {
		if *s == "" {
			return nil
		}
		return write(variant, s)
	}
	return f
}
