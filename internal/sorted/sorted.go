// Package sorted treats ascending slices without repeats as sets. Nothing here
// modifies a set, and a result is one of the arguments wherever it can be, so
// sets are shared freely and the usual all-or-nothing case allocates nothing.
package sorted

import (
	"cmp"
	"slices"
)

// Set sorts items in place and drops repeats.
func Set[T cmp.Ordered](items []T) []T {
	slices.Sort(items)
	return slices.Compact(items)
}

// Has reports whether v is in s.
func Has[T cmp.Ordered](s []T, v T) bool {
	_, found := slices.BinarySearch(s, v)
	return found
}

// Split returns the members of s that are in by, and those that are not.
func Split[T cmp.Ordered](s, by []T) (in, out []T) {
	if len(s) > 0 && len(s) == len(by) && &s[0] == &by[0] {
		return s, nil
	}
	common := 0
	walk(s, by, func(_ T, found bool) {
		if found {
			common++
		}
	})
	switch common {
	case 0:
		return nil, s
	case len(s):
		return s, nil
	}
	in = make([]T, 0, common)
	out = make([]T, 0, len(s)-common)
	walk(s, by, func(v T, found bool) {
		if found {
			in = append(in, v)
		} else {
			out = append(out, v)
		}
	})
	return in, out
}

// walk visits each member of s, and says whether other has it too.
func walk[T cmp.Ordered](s, other []T, visit func(v T, found bool)) {
	for _, v := range s {
		for len(other) > 0 && other[0] < v {
			other = other[1:]
		}
		visit(v, len(other) > 0 && other[0] == v)
	}
}

// Intersect returns the members of a that are in b.
func Intersect[T cmp.Ordered](a, b []T) []T {
	in, _ := Split(a, b)
	return in
}

// Minus returns the members of a that are not in b.
func Minus[T cmp.Ordered](a, b []T) []T {
	if len(b) == 0 {
		return a
	}
	_, out := Split(a, b)
	return out
}

// Union returns the members of either.
func Union[T cmp.Ordered](a, b []T) []T {
	if len(a) == 0 {
		return b
	}
	more := Minus(b, a)
	if len(more) == 0 {
		return a
	}
	return Set(slices.Concat(a, more))
}
