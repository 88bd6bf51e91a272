package form

import (
	"fmt"
	"iter"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/spelling"
)

// suggestion is the advice for an unknown key. It is worked out only when it is
// printed.
type suggestion struct {
	name   string
	beside []KeyShape
	schema Shape
}

func (s suggestion) String() string {
	beforeColon, _, hasColon := strings.Cut(s.name, ":")
	if hasColon && indexOf(s.beside, beforeColon) >= 0 {
		return "put a space after the colon"
	}
	nearest, edits := s.nearest()
	var elsewhere []string
	for path, k := range s.schema.Walk() {
		if path == s.name {
			section, _, nested := strings.Cut(path, ".")
			if nested {
				return fmt.Sprintf("write %s on a line of its own, indented under %s", k.Name, section)
			}
			path += " at the top level"
		}
		if k.Name == s.name {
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
		names[i] = k.Name
	}
	return "write " + enumerate(names, "or")
}

// nearest returns the key that the name most resembles, if any does.
func (s suggestion) nearest() (name string, edits int) {
	edits = MaxQuoted
	if len(s.name) > MaxQuoted {
		return "", edits
	}
	for _, k := range s.beside {
		d := spelling.Distance(s.name, k.Name)
		overlaps := strings.Contains(k.Name, s.name) || strings.Contains(s.name, k.Name)
		isPart := len(s.name) > 2 && overlaps
		isSlip := d <= max(1, len(k.Name)/3)
		if d < edits && (isSlip || isPart) {
			name = k.Name
			edits = d
		}
	}
	return name, edits
}

// Walk yields every key under s with its path, as in "dus[].cells[].tac".
func (s Shape) Walk() iter.Seq2[string, KeyShape] {
	return func(yield func(string, KeyShape) bool) {
		for _, k := range s.Keys {
			if !yield(k.Name, k) {
				return
			}
			prefix := k.Name + "."
			if k.IsList {
				prefix = k.Name + "[]."
			}
			for path, inner := range k.Walk() {
				inner.Rules.Reloadable = inner.Rules.Reloadable || k.Rules.Reloadable
				if !yield(prefix+path, inner) {
					return
				}
			}
		}
	}
}
