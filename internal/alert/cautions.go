package alert

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
)

// This file says what of a change may be a slip. A person is asked about that, and a script gets a note.

// maxNamedOthers bounds the other warnings that cautions name.
const maxNamedOthers = 8

// String reads like "Tank farm, Quay (3 cells)".
func (e LabelledCells) String() string {
	count := fmt.Sprint(len(e.Cells), " cells")
	if len(e.Cells) == 1 {
		count = "1 cell"
	}
	saysNothing := len(e.Places) == 1 && (e.Places[0] == everyCell || e.Places[0] == listedCells)
	if len(e.Places) == 0 || saysNothing {
		return count
	}
	return fmt.Sprintf("%s (%s)", list(e.Places), count)
}

func list(items []string) string { return strings.Join(items, ", ") }

func (c *work) cautionf(format string, args ...any) { // any is what package fmt takes
	c.Cautions = append(c.Cautions, fmt.Sprintf(format, args...))
}

// caution looks over a change that sends something.
func (c *work) caution(before *Alert) {
	r := c.request
	next := c.Alert
	hasRealPart := slices.ContainsFunc(next.Parts, func(p Part) bool { return c.isRealHere(p.ID()) })
	goesEverywhere := r.Update == "" && r.CAP == nil && !r.hasArea()
	if hasRealPart && goesEverywhere {
		c.cautionf("this real alert names no area, so it goes to every cell")
	}
	if r.Real && !hasRealPart && len(c.Batch.Writes) > 0 {
		c.cautionOfTest(before)
	}
	revived := r.CAP != nil && r.CAP.Treatment == FollowUp
	if before.State == Stopped && !revived {
		c.cautionf("%s, and this starts it again", before.Ending())
	}
	if before.Real() && len(c.Leaves.Cells) > 0 {
		c.cautionf("%s stops in %s, and nothing takes its place there", before.Name, c.Leaves)
	}
	if before.Real() && before.runs(c.now) {
		c.cautionOfLanguages(before)
	}
	starts := slices.ContainsFunc(c.Parts, func(p PartChange) bool { return len(p.Starts.Cells) > 0 })
	if next.Real() && starts {
		c.cautionOfOthers()
	}
	c.noteStops(before)
}

func (c *work) cautionOfTest(before *Alert) {
	const remedy = "for a real alert give one, as in --kind extreme"
	switch {
	case c.request.CAP != nil:
		c.cautionf("this message goes out as a test, which most phones hide")
	case c.request.HasKind():
		c.cautionf("its kind is a test, which most phones hide")
	case c.Action == New:
		c.cautionf("no kind is given, so this is a monthly test, which most phones hide: %s", remedy)
	default:
		c.cautionf("no kind is given, so %s stays a test, which most phones hide: %s", before.Name, remedy)
	}
}

// cautionOfLanguages names the languages that lose an alert. A text that names no language is taken to be
// in the one that all phones show.
func (c *work) cautionOfLanguages(before *Alert) {
	has := func(language string) bool {
		return slices.ContainsFunc(c.Alert.Parts, func(p Part) bool { return p.Language == language })
	}
	var lost []string
	for _, p := range before.Parts {
		impliedByText := has("") && !cbs.KindOf(p.Identifier).AdditionalLanguage
		if p.runs(c.now) && p.Language != "" && !has(p.Language) && !impliedByText {
			lost = append(lost, p.Language)
		}
	}
	if lost != nil {
		const remedy = "give a text in each language that is to go on"
		c.cautionf("%s loses its text in %s: %s", before.Name, list(sorted.Set(lost)), remedy)
	}
}

// cautionOfOthers names each real alert once that would go on in the same cells.
func (c *work) cautionOfOthers() {
	var named []string
	for _, other := range c.Others {
		if len(named) == maxNamedOthers {
			return
		}
		if len(other.GoesOn.Cells) == 0 || slices.Contains(named, other.Name()) {
			continue
		}
		named = append(named, other.Name())
		c.cautionf("%s goes on in %s, beside this alert", other.Name(), other.GoesOn)
	}
}

func (c *work) cautionOfCancelAll() {
	var names []string
	for _, other := range c.Others {
		names = append(names, other.Name())
	}
	names = sorted.Set(names)
	if len(names) > maxNamedOthers {
		names = append(names[:maxNamedOthers], fmt.Sprint(len(names)-maxNamedOthers, " more"))
	}
	c.cautionf("this stops real warnings: %s", list(names))
}

// noteStops says of an alert that is sent again where an earlier stop holds, and where it is undone.
func (c *work) noteStops(before *Alert) {
	if c.Action == Again {
		c.Note("%s is sent again, to the cells that lack it", before.Name)
	}
	if before.State != Live {
		return
	}
	place := c.Alert.Place()
	held := c.inSite(sorted.Minus(place.lost(), c.Leaves.Cells), place)
	if len(held.Cells) > 0 {
		c.Note("%s has been stopped or replaced in %s, and does not return there unless you name that area",
			before.Name, held)
	}
	undone := c.inSite(sorted.Intersect(before.Place().lost(), place.Cells()), place)
	if len(undone.Cells) > 0 {
		c.Note("%s had been stopped or replaced in %s, and returns there", before.Name, undone)
	}
}
