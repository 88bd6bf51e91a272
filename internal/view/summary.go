package view

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
)

// This file puts a change into the few words that the commands and the page both show.

// Summary says what a request does to an alert, or would. It has no times, since each reader has a zone of its own.
type Summary struct {
	Headline string `json:"headline"`
	Lines    []Line `json:"lines,omitempty"`
}

// Line is one statement, such as "Starts in" "Quay (15 cells)".
type Line struct {
	Label   string `json:"label"`
	Text    string `json:"text"`
	Trouble bool   `json:"trouble,omitempty"` // a person should not overlook it
}

// maxAlike bounds the lines that have one label, and maxListed the names in one line.
const (
	maxAlike  = 4
	maxListed = 6
)

func summaryOf(c *alert.Change, a *Answer) *Summary {
	spread := c.Spread()
	s := &Summary{Headline: headline(c, a, spread)}
	s.addCells("Starts in", spread.Joins, "", false)
	s.addCells("New text in", spread.Retold, ", where phones sound again", false)
	s.addCells("Stays in", spread.Keeps, "", false)
	s.addCells("Stops in", c.Leaves, "", c.Action != alert.Stop)
	s.addDuplicates(c, a)
	s.addOthers(c, a)
	s.addTrouble(c, a)
	return s
}

func (s *Summary) addCells(label string, e alert.LabelledCells, remark string, trouble bool) {
	if len(e.Cells) > 0 {
		s.Lines = append(s.Lines, Line{label, e.String() + remark, trouble})
	}
}

// add appends a line for each text, but none twice and at most maxAlike.
func (s *Summary) add(label string, texts []string, trouble bool) {
	var distinct []string
	for _, text := range texts {
		if !slices.Contains(distinct, text) {
			distinct = append(distinct, text)
		}
	}
	for _, text := range AtMost(maxAlike, distinct) {
		s.Lines = append(s.Lines, Line{label, text, trouble})
	}
}

// addDuplicates says if an alert that is sent again was lacking nowhere that it could be sent to.
func (s *Summary) addDuplicates(c *alert.Change, a *Answer) {
	writes := a.Writes()
	sentAny := slices.ContainsFunc(writes, func(e Entry) bool { return !e.Duplicate })
	if c.Action == alert.Again && len(writes) > 0 && !sentAny {
		s.add("Sent to", []string{"no cell, since all that can be reached have it"}, false)
	}
}

// addOthers says what becomes of the other alerts and warnings in the change's cells.
func (s *Summary) addOthers(c *alert.Change, a *Answer) {
	var goOn, stop, tests []string
	for _, other := range c.Others {
		if len(other.GoesOn.Cells) > 0 {
			goOn = append(goOn, other.Name()+" in "+other.GoesOn.String())
		}
		if len(other.Stops.Cells) > 0 {
			stop = append(stop, other.Name()+" in "+other.Stops.String())
		}
	}
	for _, p := range c.Parts {
		inLeaves := c.Before != nil && p.Alert == c.Before.Name
		if !inLeaves && len(p.Stops.Cells) > 0 { // a CAP message can stop several alerts
			stop = append(stop, p.Alert+" in "+p.Stops.String())
		}
	}
	for _, test := range c.Tests {
		tests = append(tests, test.Name()+" in "+test.Stops.String())
	}
	s.add("Stops", stop, len(a.Writes()) > 0)
	s.add("Stops", tests, false)
	s.add("Goes on", goOn, false)
}

// headline reads like "A17 (evacuate) is widened".
func headline(c *alert.Change, a *Answer, spread alert.Spread) string {
	verb := " is "
	if a.DryRun {
		verb = " would be "
	}
	stopped := "stopped"
	if len(a.unanswered()) > 0 {
		stopped = "being stopped"
	}
	cancel := c.Batch.Cancel
	switch {
	case c.Action == alert.None:
		return "Nothing changes"
	case cancel != nil && cancel.Request.CancelAll:
		return "Every warning in the area" + verb + stopped
	case cancel != nil:
		return identityOf(cancel.Request.ID).Name() + verb + stopped
	case c.Alert == nil:
		return "What it refers to" + verb + stopped
	case c.Action == alert.New:
		return Named(cmp.Or(a.Alert, "A new alert"), c.Alert.Title()) + verb + "sent"
	}
	before := cmp.Or(c.Before, c.Alert)
	subject := Named(before.Name, before.Title())
	switch {
	case c.Action == alert.Stop && c.Alert.State == alert.Live:
		return subject + verb + stopped + " in a part of its area"
	case c.Action == alert.Stop:
		return subject + verb + stopped
	}
	return subject + verb + deed(c, before, spread)
}

// deed says what is done to an alert that exists, and goes on.
func deed(c *alert.Change, before *alert.Alert, spread alert.Spread) string {
	after := c.Alert
	switch {
	case c.Action == alert.Again:
		return "sent again"
	case after.Prepared != "" && after.Prepared != before.Prepared:
		return "replaced by " + after.Prepared
	case before.State != alert.Live:
		return "started again"
	}
	var deeds []string
	if slices.ContainsFunc(c.Parts, func(p alert.PartChange) bool { return p.Sounds }) {
		deeds = append(deeds, "corrected")
	}
	joins := len(spread.Joins.Cells) > 0
	leaves := len(c.Leaves.Cells) > 0
	switch {
	case joins && leaves:
		deeds = append(deeds, "moved")
	case joins:
		deeds = append(deeds, "widened")
	case leaves:
		deeds = append(deeds, "narrowed")
	}
	if after.End().Sub(before.End()).Abs() >= time.Second {
		deeds = append(deeds, "given a new end")
	}
	return cmp.Or(strings.Join(deeds, " and "), "corrected")
}

// AtMost returns the first n of some texts, and then one that counts the rest.
func AtMost(n int, texts []string) []string {
	if len(texts) <= n+1 {
		return texts
	}
	return append(slices.Clone(texts[:n]), fmt.Sprint("and ", len(texts)-n, " more"))
}
