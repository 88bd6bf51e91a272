package form

import (
	"errors"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

// File is a file to be read by a schema.
type File[T any] struct {
	Name   string
	Data   []byte
	Schema Form[T]
	Needed string // the keys that an empty file is told to have

	// Variant says which variant of the file the values read so far have made
	// it. It returns "" if that is in doubt, so that no Scope applies.
	Variant func(*Reader) string

	// Check finds the mistakes that lie between keys.
	Check func(*Reader)
}

// ReadInto fills in a value that holds the defaults. The error lists every
// mistake, one to a line, and the warnings have the same form.
func (f File[T]) ReadInto(v *T) (warnings []string, err error) {
	r := &Reader{schema: f.Schema.Shape, places: map[any]*Place{}, reported: map[report]bool{}}
	r.variant = func() string { return f.Variant(r) }
	root, mistakes := document(decodeText(f.Data), f.Needed)
	r.mistakes = mistakes
	if root != nil {
		r.root = &Place{node: root}
		f.Schema.Read(r, r.root, root, v)
		if root.Kind == yaml.MappingNode {
			f.Check(r)
		}
	}
	if r.mistakes != nil {
		err = errors.New(strings.Join(describe(f.Name, r.mistakes), "\n"))
	}
	return describe(f.Name, r.warnings), err
}

// Only returns the file with just some of its top-level keys, as far as indentation shows
// them. Every line keeps its number.
func (f File[T]) Only(keys ...string) File[T] {
	var kept strings.Builder
	keep := false
	for line := range strings.Lines(decodeText(f.Data)) {
		key, _, hasColon := strings.Cut(line, ":")
		isTopLevelKey := hasColon && !strings.ContainsAny(line[:1], " \t#-")
		if isTopLevelKey {
			keep = slices.Contains(keys, Fold(strings.Trim(key, `"' `)))
		}
		if !keep {
			line = "\n"
		}
		kept.WriteString(line)
	}
	f.Data = []byte(kept.String())
	return f
}
