package phones

import (
	_ "embed"
	"strconv"
	"strings"
)

// This file reads the table of what Android shows. The head of the table says where its facts are from.

//go:embed android.txt
var android string

// The entries of the table that are not the name of one kind.
const (
	anyETWS = "etws"
	noKind  = "other"
)

// listing is a run of identifiers that phones listen to.
type listing struct {
	first, last uint16
	kind        string
	showing     Showing
}

// table has the listings of each MCC that has a line, and of "default". It is never modified.
var table = readTable(android)

// listingsOf returns the listings for an MCC, in the order of its line.
func listingsOf(mcc string) []listing {
	listings, found := table[mcc]
	if !found {
		return table["default"]
	}
	return listings
}

func readTable(text string) map[string][]listing {
	byMCC := map[string][]listing{}
	for line := range strings.Lines(text) {
		if line[0] == '#' {
			continue
		}
		codes, entries, _ := strings.Cut(line, ":")
		listings := readEntries(entries)
		for mcc := range strings.SplitSeq(codes, ",") {
			byMCC[mcc] = listings
		}
	}
	return byMCC
}

func readEntries(entries string) (listings []listing) {
	for entry := range strings.FieldsSeq(entries) {
		name, runs, _ := strings.Cut(entry, "=")
		kind, onRequest := strings.CutSuffix(name, "?")
		showing := Shown
		if onRequest {
			showing = OnRequest
		}
		for run := range strings.SplitSeq(runs, ",") {
			ends := strings.Split(run, "-")
			listings = append(listings, listing{number(ends[0]), number(ends[len(ends)-1]), kind, showing})
		}
	}
	return listings
}

func number(text string) uint16 {
	n, _ := strconv.ParseUint(text, 10, 16) // a test reads the whole table
	return uint16(n)
}
