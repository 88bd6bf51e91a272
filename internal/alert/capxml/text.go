package capxml

import (
	"html"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// This file turns texts that were written for the web into plain ones. A parser of HTML would take
// any "<" before a letter for a tag, and so drop words.

const (
	// blockTags end a line, and inlineTags only adorn it.
	blockTags  = `br|p|div|hr|li|ul|ol|h[1-6]|tr|table|blockquote`
	inlineTags = `a|b|i|u|em|strong|span|font|sup|sub|small|big|img|td|th|tbody|thead|html|body`
	otherTags  = `head|title|style|center|pre|code|section|article|header|footer|dl|dt|dd`
	attributes = `(\s+[\w:-]+\s*=[^<>]*)?\s*/?>`
)

// MaxText is far more than a warning can hold. A longer text is left as it is, with its markup.
const MaxText = 32 << 10

var (
	blockTag  = regexp.MustCompile(`(?i)</?(` + blockTags + `)` + attributes)
	cellEnd   = regexp.MustCompile(`(?i)</t[dh]>`)
	inlineTag = regexp.MustCompile(`(?i)</?(` + inlineTags + `)` + attributes)
	entity    = regexp.MustCompile(`&#?\w+;`)

	// Markdown has links, and marks headings and items at the start of a line.
	link    = regexp.MustCompile(`\[([^\[\]]+)\]\((https?://[^\s()]+)\)`)
	heading = regexp.MustCompile(`^#{1,6} `)
	item    = regexp.MustCompile(`^([-*•]|\d{1,2}[.)]) `)

	// labelled is a line such as "Depth: 10 km".
	labelled = regexp.MustCompile(`(?m)^[ \t]*[\p{Lu}\p{Lo}][^\s:：]{0,30}( [^\s:：]{1,30}){0,3} ?(:(\s|$)|：)`)

	htmlName   = regexp.MustCompile(`(?i)^(` + blockTags + `|` + inlineTags + `|` + otherTags + `)$`)
	openingTag = regexp.MustCompile(`<([\w:.-]+)[\s/>]`)
)

// standIn returns the text that stands for a tag of XML.
func standIn(name string) string {
	tag := "<" + name + ">"
	if blockTag.MatchString(tag) {
		return tag
	}
	return ""
}

func isHTML(name string) bool { return htmlName.MatchString(name) }

// isData reports whether an element holds nothing but fields in XML, as elements or as escaped text.
func (m markup) isData() bool {
	const several = 2
	if !m.loose {
		return m.fields >= several
	}
	text := strings.TrimSpace(m.text)
	if !strings.HasPrefix(text, "<") || !strings.HasSuffix(text, ">") {
		return false
	}
	const mostRead = 64
	tags := openingTag.FindAllStringSubmatch(text, mostRead)
	fields := slices.DeleteFunc(tags, func(tag []string) bool { return isHTML(tag[1]) })
	isClosed := strings.Contains(text, "</") || strings.HasSuffix(text, "/>")
	return isClosed && len(fields) >= several
}

func oneLine(text string) string {
	if len(text) > MaxText {
		return strings.TrimSpace(text)
	}
	return strings.Join(strings.Fields(text), " ")
}

// prose returns the text of an element, with a line for each further one of its name.
func prose(elements []markup) string {
	const mostCompared = 16
	var texts []string
	for _, element := range elements {
		text := plain(element.text, true)
		if text != "" && !slices.Contains(texts[:min(len(texts), mostCompared)], text) {
			texts = append(texts, text)
		}
	}
	return strings.Join(texts, "\n")
}

// Plain returns a text that was written for phones, without markup or indentation.
func Plain(text string) string { return plain(text, false) }

// plain removes markup and indentation. It joins a line to the one before if the line is indented
// or the text is wrapped. A block tag, an empty line, a heading or an item of a list prevents that, and so
// does a label if there are several.
func plain(text string, wrapped bool) string {
	if len(text) > MaxText {
		return strings.TrimSpace(text)
	}
	// An entity without its semicolon is likelier a part of a URL.
	text = entity.ReplaceAllStringFunc(text, html.UnescapeString)
	text = blockTag.ReplaceAllString(text, "\n\n")
	text = cellEnd.ReplaceAllString(text, " ")
	text = inlineTag.ReplaceAllString(text, "")
	text = link.ReplaceAllString(text, "$1 ($2)")
	var out strings.Builder
	ended := false
	hasLabels := len(labelled.FindAllStringIndex(text, 2)) == 2
	for line := range strings.Lines(text) {
		words := oneLine(line)
		isHeading := heading.MatchString(words)
		isItem := item.MatchString(words) || (hasLabels && labelled.MatchString(words))
		isIndented := line[0] == ' ' || line[0] == '\t'
		goesOn := !ended && !isHeading && !isItem && (wrapped || isIndented)
		ended = words == "" || isHeading
		switch {
		case words == "" || out.Len() == 0:
		case goesOn:
			out.WriteByte(' ')
		default:
			out.WriteByte('\n')
		}
		out.WriteString(heading.ReplaceAllString(words, ""))
	}
	return norm.NFC.String(out.String())
}
