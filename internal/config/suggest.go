package config

import (
	"fmt"
	"iter"
	"strings"
)

// suggestion is the advice for an unknown key. It is worked out only when it is
// printed.
type suggestion struct {
	name   string
	beside []keyShape
	schema shape
}

func (s suggestion) String() string {
	if name, _, found := strings.Cut(s.name, ":"); found && indexOf(s.beside, name) >= 0 {
		return "put a space after the colon"
	}
	nearest, edits := s.nearest()
	var elsewhere []string
	for path, k := range s.schema.walk() {
		if path == s.name {
			if section, _, nested := strings.Cut(path, "."); nested {
				return fmt.Sprintf("write %s on a line of its own, indented under %s", k.name, section)
			}
			path += " at the top level"
		}
		if k.name == s.name {
			elsewhere = append(elsewhere, path)
		}
	}
	if elsewhere != nil && edits > 1 {
		return "check the indentation, since there is only " + enumerate(elsewhere, "and")
	}
	if nearest != "" {
		return "did you mean " + nearest + "?"
	}
	names := make([]string, len(s.beside))
	for i, k := range s.beside {
		names[i] = k.name
	}
	return "write " + enumerate(names, "or")
}

// nearest returns the key that the name most resembles, if any does.
func (s suggestion) nearest() (name string, edits int) {
	edits = maxQuoted
	if len(s.name) > maxQuoted {
		return "", edits
	}
	for _, k := range s.beside {
		d := editDistance(s.name, k.name)
		part := len(s.name) > 2 && (strings.Contains(k.name, s.name) || strings.Contains(s.name, k.name))
		if d < edits && (d <= max(1, len(k.name)/3) || part) {
			name, edits = k.name, d
		}
	}
	return name, edits
}

// editDistance counts insertions, deletions, changes and swaps of neighbours.
func editDistance(a, b string) int {
	before, above, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		before, above, row = above, row, before
		row[0] = i + 1
		for j := range len(b) {
			change := above[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, above[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], before[j-1]+1)
			}
		}
	}
	return row[len(b)]
}

// walk yields every key under s with its path, as in "dus[].cells[].tac".
func (s shape) walk() iter.Seq2[string, keyShape] {
	return func(yield func(string, keyShape) bool) {
		for _, k := range s.keys {
			if !yield(k.name, k) {
				return
			}
			prefix := k.name + "."
			if k.isList {
				prefix = k.name + "[]."
			}
			for path, inner := range k.walk() {
				inner.rules |= k.rules & reloadable
				if !yield(prefix+path, inner) {
					return
				}
			}
		}
	}
}
