package alert

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/spelling"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file finds cells by the names that people know.

// Place is cells that have a name: an area, a DU or one cell.
type Place struct {
	Name  string
	Cells []pws.Cell
}

// Fold returns a name as it is compared: in one letter case, with single spaces.
func Fold(name string) string {
	return cases.Fold().String(norm.NFC.String(strings.Join(strings.Fields(name), " ")))
}

// cellsNamed returns the cells of the places with the given names. Where several places have a
// name, an area goes before a DU, and a DU before a cell, so that a name never means more than one thing.
func (site Site) cellsNamed(names []string) (cells []pws.Cell, err error) {
	var known []string
	byName := map[string][]pws.Cell{}
	for _, places := range site.Places() {
		ofKind := map[string][]pws.Cell{}
		for _, p := range places {
			key := Fold(p.Name)
			if _, taken := byName[key]; !taken {
				ofKind[key], known = append(ofKind[key], p.Cells...), append(known, p.Name)
			}
		}
		maps.Copy(byName, ofKind)
	}
	for _, name := range names {
		named, found := byName[Fold(name)]
		switch {
		case !found:
			return nil, unknownName(name, "area, DU or cell", known)
		case len(named) == 0:
			return nil, fmt.Errorf("%q has no cell", name)
		}
		cells = append(cells, named...)
	}
	return sorted.Set(cells), nil
}

// unknownName refuses a name, and offers the known ones that are nearest to it.
func unknownName(name, what string, known []string) error {
	const offered, longest = 3, 100
	if len(known) == 0 {
		return fmt.Errorf("no %s is named %.80q, and the configuration names none", what, name)
	}
	typed := Fold(name[:min(len(name), longest)])
	distance := map[string]int{}
	for _, other := range known {
		distance[other] = spelling.Distance(typed, Fold(other))
		if typed != "" && strings.Contains(Fold(other), typed) {
			distance[other] = 1
		}
	}
	nearest := slices.SortedFunc(maps.Keys(distance), func(a, b string) int { return cmp.Or(distance[a]-distance[b], cmp.Compare(a, b)) })
	nearest = nearest[:min(offered, len(nearest))]
	for i := range nearest {
		nearest[i] = strconv.Quote(nearest[i])
	}
	return fmt.Errorf("no %s is named %.80q; the nearest are %s", what, name, strings.Join(nearest, ", "))
}
