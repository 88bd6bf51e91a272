package report

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// group is cells of which the same is said.
type group []*Cell

// grouping sorts cells into groups, and keeps the order in which those began.
type grouping[K comparable] struct {
	keys   []K
	groups map[K]group
}

func (g *grouping[K]) add(key K, c *Cell) {
	if g.groups == nil {
		g.groups = map[K]group{}
	}
	if g.groups[key] == nil {
		g.keys = append(g.keys, key)
	}
	g.groups[key] = append(g.groups[key], c)
}

// duLabels names each of the group's DUs once.
func (g group) duLabels() (labels []string) {
	seen := map[pws.DUID]bool{}
	for _, c := range g {
		if !seen[c.DU] {
			seen[c.DU] = true
			labels = append(labels, view.DULabel(c.DU, c.DUName))
		}
	}
	return labels
}

// dus names the group's DU, or counts them if there are several.
func (g group) dus() string {
	labels := g.duLabels()
	if len(labels) == 1 {
		return labels[0]
	}
	return view.Count(len(labels), "DU")
}

// size reads like "3 cells on DU 1 (Harbour)".
func (g group) size() string { return view.Count(len(g), "cell") + " on " + g.dus() }

// names lists the cells in at most so many items. A cell that has no name goes by its identity,
// and a run of those by its ends.
func (g group) names(most int) string {
	const shortestRun = 4
	var items []string
	rest := g
	for len(rest) > 0 && len(items) < most {
		length := rest.run()
		if length < shortestRun {
			length = 1
			items = append(items, cmp.Or(rest[0].Name, rest[0].Cell))
		} else {
			items = append(items, fmt.Sprintf("%s to %#x (%d cells)", rest[0].Cell, rest[length-1].id.NCI(), length))
		}
		rest = rest[length:]
	}
	if len(rest) > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(items, ", "), len(rest))
	}
	return strings.Join(items, ", ")
}

// run counts the cells at the start that have consecutive identities and no names.
func (g group) run() int {
	for i, c := range g {
		if c.Name != "" || c.id != g[0].id+pws.Cell(i) {
			return i
		}
	}
	return len(g)
}
