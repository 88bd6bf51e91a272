package form

import (
	"slices"
	"strings"
	"unicode"
)

// This file finds a table's columns under the headings that people give them.

// Column is a key of a table.
type Column[T any] struct {
	Key[T]

	// Synonyms are its other headings, the better ones first. Doubtful are those that may mean it or
	// something else, each with advice. All are in lower case, with only their letters and digits.
	Synonyms []string
	Doubtful map[string]string

	// Units are words that may end its heading, each with what it does to a value.
	Units map[string]func(value string) string

	// Settle, if set, sees all values of the column, and returns what is done to each. A value that becomes
	// "" is left out.
	Settle func(values []string) func(value string) string

	// Exact makes it a mistake if a heading is nearly the column's name. Otherwise such a heading is ignored.
	Exact bool
}

// Heading is where a column has been found.
type Heading struct {
	// Own says that the column has its own name, and no synonym or unit.
	Own bool

	// Required says that every row must have a value, whatever the column's rules say.
	Required bool

	position int
	rank     int
	unit     func(value string) string
}

// Header has the headings of a table, by the names of their columns.
type Header map[string]*Heading

// headingWords removes what means nothing in a heading: "Radius (m)" is radius and m.
func headingWords(text string) []string {
	return strings.FieldsFunc(Fold(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// match returns a Heading if the words name the column, with or without units at their end, and else nil.
func (c *Column[T]) match(words []string) *Heading {
	h := &Heading{unit: func(value string) string { return value }}
	hasUnit := false
	for len(words) > 0 {
		name := strings.Join(words, "")
		h.rank = slices.Index(c.Synonyms, name) + 1
		if h.rank > 0 || name == strings.ReplaceAll(c.Name, "_", "") {
			h.Own = h.rank == 0 && !hasUnit
			return h
		}
		last := words[len(words)-1]
		convert, isUnit := c.Units[last]
		leadsToUnit := hasUnit && last == "in" // as in "radius in km"
		if !isUnit && !leadsToUnit {
			return nil
		}
		if convert != nil {
			h.unit = convert
		}
		hasUnit = true
		words = words[:len(words)-1]
	}
	return nil
}

// isBetterThan reports whether a heading is to be taken in place of an earlier one, which may be nil.
func (h *Heading) isBetterThan(earlier *Heading) bool {
	return earlier == nil || h.rank < earlier.rank || (h.Own && !earlier.Own)
}

// headerOf returns the columns that a row names. Of several headings for one, it takes the best.
func (t Table[T]) headerOf(row tableRow) Header {
	header := Header{}
	for position, text := range row.fields {
		words := headingWords(text)
		for i := range t.Columns {
			name := t.Columns[i].Name
			h := t.Columns[i].match(words)
			if h != nil && h.isBetterThan(header[name]) {
				h.position = position
				header[name] = h
			}
		}
	}
	return header
}

// lacks returns the columns that a header needs and does not have.
func (t Table[T]) lacks(header Header) (names []string) {
	for _, column := range t.Columns {
		if column.Rules.Required && header[column.Name] == nil {
			names = append(names, column.Name)
		}
	}
	return append(names, t.Needs(header)...)
}

// repeatsHeader reports whether a row is the header again, as in sheets that have been joined.
func repeatsHeader(row, header tableRow) bool {
	sameHeading := func(a, b string) bool { return slices.Equal(headingWords(a), headingWords(b)) }
	return slices.EqualFunc(row.fields, header.fields, sameHeading)
}

// readHeader gives r what is wrong with a header, and reports whether it has the columns that are needed.
func (t Table[T]) readHeader(r *Reader, row tableRow) (header Header, complete bool) {
	header = t.headerOf(row)
	lacking := t.lacks(header)
	used := map[int]bool{}
	for _, h := range header {
		used[h.position] = true
	}
	unexplained := slices.Clone(lacking)
	for position, text := range row.fields {
		if used[position] || len(headingWords(text)) == 0 {
			continue
		}
		at := t.place(row.number, columnLetters(position))
		doubted := t.explainHeading(r, at, text, header, lacking)
		unexplained = slices.DeleteFunc(unexplained, func(name string) bool { return name == doubted })
	}
	for _, column := range t.Columns {
		if slices.Contains(unexplained, column.Name) {
			at := t.place(row.number, "")
			r.Fail(at, "the column %s is missing; add it, with %s in each row", column.Name, column.Want)
		}
	}
	return header, len(lacking) == 0
}

// explainHeading says why a heading is not used. If it may mean a column that is lacking, it returns the
// name of that.
func (t Table[T]) explainHeading(r *Reader, at *Place, text string, header Header, lacking []string) (doubted string) {
	words := headingWords(text)
	for i := range t.Columns {
		column := &t.Columns[i]
		first := header[column.Name]
		again := column.match(words)
		_, edits := suggestion{name: strings.Join(words, "_"), beside: []KeyShape{column.KeyShape}}.nearest()
		advice := column.Doubtful[strings.Join(words, "")]
		isRepeated := first != nil && again != nil
		switch {
		case isRepeated && again.Own && first.Own:
			letters := columnLetters(first.position)
			r.Fail(at, "repeated column %s, first given as %s; keep one of them", column.Name, letters)
		case isRepeated:
			letters := columnLetters(first.position)
			r.Warn(at, "the column %s is ignored, since %s is read from column %s", quote(text), column.Name, letters)
		case advice != "" && slices.Contains(lacking, column.Name):
			r.Fail(at, "%s could mean two things; %s", quote(text), advice)
			return column.Name
		case first == nil && column.Exact && edits <= 2:
			r.Fail(at, "unknown column %s; did you mean %s?", quote(text), column.Name)
		default:
			continue
		}
		return ""
	}
	r.Warn(at, "the column %s is ignored", quote(text))
	return ""
}
