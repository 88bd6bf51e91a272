package cbs

import (
	"fmt"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// geoFencingTrigger is the identifier whose contents name other warnings, and are no text.
const geoFencingTrigger = 4400

// Remarks says in what ways phones will not show a warning's text or type as its sender must have meant.
func Remarks(w *pws.Warning) (remarks []string) {
	switch {
	case len(w.Contents) == 0 || !forPeople(w.ID.Identifier):
	case w.Coding == nil:
		remarks = append(remarks, "the text has no Data Coding Scheme, so it is not broadcast")
	default:
		if text, err := Unpack(*w.Coding, w.Contents); err != nil {
			remarks = append(remarks, "phones will show no text: "+err.Error())
		} else if strings.TrimSpace(text) == "" {
			remarks = append(remarks, "phones will show no text: the pages are empty")
		}
	}
	if w.Type != nil && !w.ID.ETWS() {
		remarks = append(remarks, fmt.Sprintf("identifier %d is not of ETWS, but its Warning Type sends it as ETWS: %s",
			w.ID.Identifier, DescribeType(*w.Type)))
	}
	return remarks
}

// forPeople reports whether an identifier's contents are meant to be read.
func forPeople(identifier uint16) bool {
	return identifier < geoFencingTrigger || identifier > lastForDevices
}
