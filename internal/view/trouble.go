package view

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the lines of a summary that say who is left out, and why.

func (s *Summary) addTrouble(c *alert.Change, a *Answer) {
	var missed []EntryOnDU
	var unmatched, doubts []string
	for _, e := range a.Writes() {
		for _, du := range e.DUs {
			if len(du.Missed) > 0 {
				missed = append(missed, du)
			}
			if du.Unreliable {
				doubts = append(doubts, du.Doubt())
			}
		}
		if e.Unmatched != nil {
			unmatched = append(unmatched, e.Unmatched.Describe(maxListed))
		}
	}
	s.add("Missed", missesOf(missed, c.Alert), true)
	s.add("Not stopped", missesOf(a.unanswered(), c.Before), true)
	s.add("No cell in", unmatched, true)
	s.add("In doubt", doubts, true)
	if len(a.Unplaced) > 0 {
		text := Count(len(a.Unplaced), "cell") + ", for lack of a coverage: " + ListCells(a.Unplaced, a.CellNames)
		s.add("Not placed", []string{text}, true)
	}
}

// Doubt says what is wrong with a DU that is unreliable.
func (du *EntryOnDU) Doubt() string {
	return DULabel(du.ID, du.Name) + " confirms warnings that it may not transmit: set pws.repetition to gateway"
}

// miss is the cells that have been missed for one reason.
type miss struct {
	reason fanout.Reason
	dus    []EntryOnDU // each has missed some, perhaps in several requests
}

// missesOf returns a sentence for each reason for which cells were missed. a names their places, and may be nil.
func missesOf(dus []EntryOnDU, a *alert.Alert) (sentences []string) {
	var misses []miss
	for _, du := range dus {
		at := slices.IndexFunc(misses, func(m miss) bool { return m.reason == du.Reason })
		if at < 0 {
			at = len(misses)
			misses = append(misses, miss{reason: du.Reason})
		}
		misses[at].dus = append(misses[at].dus, du)
	}
	var place alert.Place
	if a != nil {
		place = a.Place()
	}
	for _, m := range misses {
		sentences = append(sentences, m.sentence(place))
	}
	return sentences
}

// sentence reads like "Quay (2 cells), since DU 7 (Pier) is away: Pier north, Pier east".
func (m miss) sentence(place alert.Place) string {
	var missed, dus []string
	names := map[string]string{}
	slices.SortStableFunc(m.dus, func(a, b EntryOnDU) int { return cmp.Compare(a.ID, b.ID) })
	for _, du := range m.dus {
		missed = append(missed, du.Missed...)
		dus = append(dus, DULabel(du.ID, du.Name))
		for _, cell := range du.Missed {
			names[cell] = du.CellNames[cell]
		}
	}
	missed = sorted.Set(missed)
	var cells []pws.Cell
	for _, text := range missed {
		cell, _ := pws.ParseCell(text) // the entry has printed it
		cells = append(cells, cell)
	}
	where := place.Labelled(sorted.Set(cells))
	return fmt.Sprintf("%s, since %s: %s", where, because(m.reason, slices.Compact(dus)), ListCells(missed, names))
}

// because completes "since" for a reason and the DUs that have it.
func because(reason fanout.Reason, dus []string) string {
	who := strings.Join(AtMost(2, dus), ", ")
	switch reason {
	case fanout.DUAway:
		return "there is no link to " + who
	case fanout.DULost:
		return "the link to " + who + " was lost"
	case fanout.Timeout:
		return who + " did not answer"
	case fanout.NotListed:
		return who + " did not confirm them"
	case fanout.ErrorIndicated:
		return who + " answered with an error"
	case fanout.Missing:
		return "they are missing from " + who
	case fanout.OutOfService:
		return "they are out of service on " + who
	case fanout.Reason(pws.CellFailed):
		return "they have failed on " + who
	case bridge.Deaf:
		return who + " never answered a warning"
	}
	return fmt.Sprintf("the outcome on %s was %q", who, Words(reason))
}

// ListCells lists the first few of some cells, each by its name if it has one.
func ListCells(cells []string, names map[string]string) string {
	var named []string
	for _, cell := range cells {
		named = append(named, cmp.Or(names[cell], cell))
	}
	return strings.Join(AtMost(maxListed, named), ", ")
}
