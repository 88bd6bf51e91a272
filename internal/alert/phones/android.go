package phones

import (
	_ "embed"
	"slices"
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

// listingsOf returns the listings for an MCC, in the order of the table. The default is the table's last line.
func listingsOf(mcc string) (listings []listing) {
	var entries string
	for line := range strings.Lines(android) {
		var codes string
		codes, entries, _ = strings.Cut(line, ":")
		if line[0] != '#' && slices.Contains(strings.Split(codes, ","), mcc) {
			break
		}
	}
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
