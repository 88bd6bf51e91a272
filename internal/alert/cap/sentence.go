package cap

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
)

// This file finds where a description can be cut. An end of a sentence that it misses costs only that
// sentence, and a false one would leave half of one on the phone. So it is strict.

// leadingSentences returns the beginnings of a text that end with a whole sentence and might fit a warning,
// the longest first.
func leadingSentences(text string) (beginnings []string) {
	if len(text) > capxml.MaxText {
		return nil // it still has its markup
	}
	characters := 0
	for at, r := range text {
		characters++
		if characters > cbs.MaxCharacters {
			break
		}
		end := at + utf8.RuneLen(r)
		if end < len(text) && endsSentence(text[:end], text[end:]) {
			beginnings = append(beginnings, text[:end])
		}
	}
	slices.Reverse(beginnings)
	return beginnings
}

func endsSentence(before, after string) bool {
	const closers = `"'”’»“)」』`
	body := strings.TrimRight(before, closers)
	mark, _ := utf8.DecodeLastRuneInString(body)
	following, _ := utf8.DecodeRuneInString(after)
	next, _ := utf8.DecodeRuneInString(strings.TrimLeft(after, " "))
	opensSentence := following == ' ' && !unicode.IsLower(next) && !unicode.IsDigit(next)
	switch {
	case following == '\n':
		return !strings.ContainsRune(":：,;", mark) && !strings.HasSuffix(body, "...") // such a line announces the next
	case strings.ContainsRune("。！？", mark):
		return !strings.ContainsRune(closers, following)
	case strings.ContainsRune("!?।؟", mark):
		return opensSentence
	case mark == '.':
		lastWord := body[strings.LastIndexAny(body, " \n")+1 : len(body)-1]
		return opensSentence && !mayBeAbbreviation(lastWord)
	}
	return false
}

// mayBeAbbreviation is true of the words before the stops in "St. Louis", "U.S. Route 1", "ca. Mittag" and "3. Mai".
func mayBeAbbreviation(word string) bool {
	first, _ := utf8.DecodeRuneInString(word)
	length := utf8.RuneCountInString(word)
	return length <= 2 || (length == 3 && unicode.IsUpper(first)) || strings.Contains(word, ".")
}
