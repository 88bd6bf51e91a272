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

// Group is cells that have a name: an area, a DU or one cell.
type Group struct {
	Name  string
	Cells []pws.Cell
}

// RankOfAreas is where Site.Groups has the areas. The DUs and the cells follow.
const RankOfAreas = 0

// Fold returns a name as it is compared: in one letter case, with single spaces.
func Fold(name string) string {
	return cases.Fold().String(norm.NFC.String(strings.Join(strings.Fields(name), " ")))
}

// names are a site's groups by their folded names. Cells are ascending.
type names struct {
	areas map[string][]pws.Cell

	// Where several groups have a name, an area goes before a DU, and a DU before a cell. So a name
	// never means more than one thing.
	all map[string]Group
}

func (site Site) names() names {
	n := names{areas: map[string][]pws.Cell{}, all: map[string]Group{}}
	for rank, groups := range site.Groups() {
		ofRank := map[string]Group{}
		for _, g := range groups {
			key := Fold(g.Name)
			ofRank[key] = Group{cmp.Or(ofRank[key].Name, g.Name), append(ofRank[key].Cells, g.Cells...)}
		}
		for key, g := range ofRank {
			g.Cells = sorted.Set(g.Cells)
			if rank == RankOfAreas {
				n.areas[key] = g.Cells
			}
			_, taken := n.all[key]
			if !taken {
				n.all[key] = g
			}
		}
	}
	return n
}

// named returns the naming of a group, under the name that the configuration gives it.
func (v *Survey) named(name string) (Naming, error) {
	g, found := v.names().all[Fold(name)]
	if !found {
		var known []string
		for _, g := range v.names().all {
			known = append(known, g.Name)
		}
		return Naming{}, unknownName(name, "area, DU or cell", known)
	}
	if len(g.Cells) == 0 {
		return Naming{}, fmt.Errorf("%q has no cell", name)
	}
	if g.Cells[0].PLMN() == (pws.PLMN{}) {
		return Naming{}, errNoPLMN
	}
	return Naming{Kind: ByName, Name: g.Name, List: g.Cells}, nil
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
	nearerFirst := func(a, b string) int { return cmp.Or(distance[a]-distance[b], cmp.Compare(a, b)) }
	nearest := slices.SortedFunc(maps.Keys(distance), nearerFirst)
	nearest = nearest[:min(offered, len(nearest))]
	for i := range nearest {
		nearest[i] = strconv.Quote(nearest[i])
	}
	return fmt.Errorf("no %s is named %.80q; the nearest are %s", what, name, strings.Join(nearest, ", "))
}
