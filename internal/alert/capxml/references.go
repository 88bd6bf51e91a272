package capxml

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"
)

// This file reads references. CAP writes each as a sender, an identifier and a time, with commas
// between. Senders part them by spaces, commas or semicolons, and leave pieces out or add words.

const maxReferences = 256

// referenceTime ends a reference.
var referenceTime = regexp.MustCompile(`,\s*(\d{4}-\d\d-\d\dT[^\s,;]*)`)

// references takes a word that belongs to no reference for a bare identifier of the message's own sender.
func (r *reader) references(text, own string) (ids []ID) {
	if len(text) > maxReferences*3*maxName {
		r.fail(errors.New("the references are too long"))
		return nil
	}
	start := 0
	for _, at := range referenceTime.FindAllStringSubmatchIndex(text, -1) {
		// The sender and the identifier are enough to find a message, so the time may be unreadable.
		sent, _ := time.Parse(time.RFC3339, text[at[2]:at[3]])
		ids = append(ids, referencesIn(text[start:at[0]], own, sent.UTC())...)
		start = at[1]
	}
	ids = append(ids, bareIdentifiers(text[start:], own)...)
	if len(ids) > maxReferences {
		r.fail(fmt.Errorf("there are more than %d references", maxReferences))
	}
	if slices.ContainsFunc(ids, ID.isTooLong) {
		r.fail(fmt.Errorf("a reference has a sender or an identifier that is longer than %d octets", maxName))
	}
	return ids
}

// referencesIn reads what stands before the time of a reference.
func referencesIn(text, own string, sent time.Time) []ID {
	head, identifier := cutLast(text, ",")
	words, sender := cutLast(head, ",;")
	lead, last := cutLast(sender, " ")
	beforeOwn, endsInOwn := strings.CutSuffix(sender, " "+own)
	switch {
	case sender == "" || sender == own:
		return append(bareIdentifiers(words, own), ID{own, identifier, sent})
	case endsInOwn:
		return append(bareIdentifiers(words+" "+beforeOwn, own), ID{own, identifier, sent})
	case lead != "":
		// Another sender may have spaces in its name, or a stray word before it.
		return append(bareIdentifiers(words, own), ID{sender, identifier, sent}, ID{last, identifier, sent})
	}
	return append(bareIdentifiers(words, own), ID{sender, identifier, sent})
}

// cutLast cuts a text at the last of some separators. Without one, all of the text comes after the cut.
func cutLast(text, separators string) (before, after string) {
	at := strings.LastIndexAny(text, separators)
	return text[:max(at, 0)], oneLine(text[at+1:])
}

func bareIdentifiers(text, own string) (ids []ID) {
	isSeparator := func(r rune) bool { return unicode.IsSpace(r) || r == ',' || r == ';' }
	for word := range strings.FieldsFuncSeq(text, isSeparator) {
		if word != own {
			ids = append(ids, ID{Sender: own, Identifier: word})
		}
	}
	return ids
}
