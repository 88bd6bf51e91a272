package form

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"gopkg.in/yaml.v3"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/textfile"
)

const (
	// maxTitleRows is how far down the header is looked for.
	maxTitleRows = 50

	// maxTableMistakes keeps one wrong column from drawing a line for every row.
	maxTableMistakes = 50
	// maxLine has room for all the empty columns that a spreadsheet can have, and for the values
	// of those that a table can.
	maxLine    = 64 << 10
	maxColumns = 256
)

// Table is a file as a spreadsheet saves it: a header, and a row for each T.
type Table[T any] struct {
	Name    string
	Data    []byte
	Columns []Column[T]
	MaxRows int

	// Needs returns the columns that a header lacks besides the required ones, given which it has.
	// It may drop headings that others make needless, and make some required.
	Needs func(h Header) []string
}

// tableRow is a row that is not empty, with its number as a spreadsheet shows it.
type tableRow struct {
	number int
	fields []string
}

// Read returns the rows and their header, and gives r what is wrong with them.
func (t Table[T]) Read(r *Reader) ([]T, Header) {
	rows, top := t.split(r)
	if top == nil {
		return nil, nil
	}
	header, complete := t.readHeader(r, *top)
	if !complete {
		return nil, nil
	}
	return t.readRows(r, rows, *top, header), header
}

func (t Table[T]) readRows(r *Reader, rows []tableRow, top tableRow, header Header) []T {
	if len(rows) > t.MaxRows {
		r.Fail(t.place(rows[t.MaxRows].number, ""), "there are more than %d rows; write at most so many", t.MaxRows)
		return nil
	}
	if len(rows) == 0 {
		r.Warn(t.place(top.number, ""), "no row follows the header")
	}
	t.settle(rows, header)
	before := len(r.mistakes)
	items := make([]T, len(rows)) // they must not move, since the reader knows them by address
	for i, row := range rows {
		if len(r.mistakes) >= before+maxTableMistakes {
			r.Fail(t.place(row.number, ""), "the rows from here on are not checked; correct those above")
			return items[:i]
		}
		if len(row.fields) > len(top.fields) {
			at := t.place(row.number, columnLetters(len(row.fields)-1))
			r.Fail(at, "the row is longer than the header; put quotes round a value that has the separator in it")
			continue
		}
		for _, column := range t.Columns {
			heading := header[column.Name]
			if heading != nil {
				t.readField(r, row, heading, column, &items[i])
			}
		}
	}
	return items
}

// settle lets the whole of a column decide how each of its values is read.
func (t Table[T]) settle(rows []tableRow, header Header) {
	for _, column := range t.Columns {
		heading := header[column.Name]
		if heading == nil || column.Settle == nil {
			continue
		}
		var values []string
		for _, row := range rows {
			values = append(values, heading.valueIn(row))
		}
		inUnit := heading.unit
		settled := column.Settle(values)
		heading.unit = func(value string) string { return settled(inUnit(value)) }
	}
}

// valueIn returns a row's value under the heading, with the heading's unit. It returns "" if the row has none.
func (h *Heading) valueIn(row tableRow) string {
	if h.position >= len(row.fields) || row.fields[h.position] == "" {
		return ""
	}
	return h.unit(row.fields[h.position])
}

func (t Table[T]) readField(r *Reader, row tableRow, heading *Heading, column Column[T], into *T) {
	at := t.place(row.number, fmt.Sprintf("%s (%s)", columnLetters(heading.position), column.Name))
	at.node.Value = heading.valueIn(row)
	if at.node.Value != "" {
		column.Read(r, at, at.node, into)
	} else if column.Rules.Required || heading.Required {
		r.Fail(at, "missing; write %s", column.Want)
	}
}

func (t Table[T]) place(row int, column string) *Place {
	name := fmt.Sprint("row ", row)
	if column != "" {
		name += ", column " + column
	}
	return &Place{table: t.Name, name: name, node: &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Line: row}}
}

// columnLetters counts from 0 as a spreadsheet does from A.
func columnLetters(position int) string {
	if position < 26 {
		return string(rune('A' + position))
	}
	return columnLetters(position/26-1) + columnLetters(position%26)
}

// split finds the separator and the header. That is the first row with every column that is needed,
// or else the row that comes nearest to that.
func (t Table[T]) split(r *Reader) (rows []tableRow, header *tableRow) {
	text := t.text(r)
	tooLong := longLine(text)
	if tooLong > 0 {
		at := t.place(tooLong, "")
		r.Fail(at, "the line is longer than %d KiB; save the sheet as CSV, with a row for each entry", maxLine>>10)
		return nil, nil
	}
	separator, headerLine := t.findHeader(text)
	if headerLine == 0 {
		needed := enumerate(t.lacks(Header{}), "and")
		r.Fail(t.place(1, ""), "no header is found; save the sheet as CSV, with columns named %s", needed)
		return nil, nil
	}
	fromHeader := strings.SplitN(text, "\n", headerLine)[headerLine-1]
	const headerAndOneTooMany = 2
	rows, err := splitRows(fromHeader, separator, headerLine, t.MaxRows+headerAndOneTooMany)
	if fault, ok := errors.AsType[*csv.ParseError](err); ok {
		at := t.place(fault.StartLine+headerLine-1, "")
		r.Fail(at, "a quote is not closed or is out of place; write \"\" for one within a value")
		return nil, nil
	}
	last := rows[len(rows)-1]
	if len(last.fields) > maxColumns {
		at := t.place(last.number, columnLetters(len(last.fields)-1))
		r.Fail(at, "there are more than %d columns; remove those that are not needed", maxColumns)
		return nil, nil
	}
	return rows[1:], &rows[0]
}

// findHeader returns the header's separator and the number of its line, which is 0 if there is no header.
func (t Table[T]) findHeader(text string) (separator rune, number int) {
	most := 1 // a title may have one word that is a heading
	for _, candidate := range ",;\t|" {
		lineNumber := 0
		for line := range strings.Lines(text) {
			lineNumber++
			if lineNumber > maxTitleRows {
				break
			}
			first, _ := splitRows(line, candidate, lineNumber, 1) // a line that cannot be read is no header
			if len(first) == 0 {
				continue
			}
			header := t.headerOf(first[0])
			if len(t.lacks(header)) == 0 {
				return candidate, lineNumber
			}
			if len(header) > most {
				separator = candidate
				number = lineNumber
				most = len(header)
			}
		}
	}
	return separator, number
}

// longLine returns the number of the first line that is too long, or 0.
func longLine(text string) (number int) {
	for line := range strings.Lines(text) {
		number++
		if len(line) > maxLine {
			return number
		}
	}
	return 0
}

// text returns the file as UTF-8 with plain line ends.
func (t Table[T]) text(r *Reader) string {
	text := textfile.Decode(t.Data)
	if !utf8.ValidString(text) {
		// Only names can be misread so, since all else is ASCII.
		r.Warn(
			t.place(1, ""),
			"the file is not UTF-8, and is read as Windows-1252; save it as CSV UTF-8 if names come out wrong",
		)
		text, _ = charmap.Windows1252.NewDecoder().String(text) // every octet has a meaning
	}
	return plainLines(text)
}

// spaceBeforeQuote finds what would keep a quoted field from being taken as one.
var spaceBeforeQuote = regexp.MustCompile(`(?m)(^|[,;\t|])[ =]+"`)

// splitRows returns at most so many rows, without the empty fields at their ends. The first is taken for the
// header. Empty rows, comments and repeats of the header are left out, and do not count. It stops after a row
// that has too many columns.
func splitRows(text string, separator rune, firstRow, most int) (rows []tableRow, err error) {
	if strings.Contains(text, ` "`) || strings.Contains(text, `="`) {
		text = spaceBeforeQuote.ReplaceAllString(text, `$1"`)
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma = separator
	reader.FieldsPerRecord = -1
	reader.ReuseRecord = true
	linesWithin := 0 // line breaks within values, which a spreadsheet does not count as rows
	for len(rows) < most {
		fields, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		line, _ := reader.FieldPos(0)
		row := tableRow{number: firstRow + line - 1 - linesWithin}
		for i, field := range fields {
			linesWithin += strings.Count(field, "\n")
			// An apostrophe in front is how a spreadsheet is told that a value is text.
			fields[i] = strings.TrimPrefix(strings.Join(strings.Fields(field), " "), "'")
			if fields[i] != "" {
				row.fields = fields[:i+1]
			}
		}
		if row.fields == nil {
			continue
		}
		if len(row.fields) > maxColumns {
			return append(rows, row), nil
		}
		if len(rows) == 0 || holdsEntry(row, rows[0]) {
			rows = append(rows, tableRow{row.number, slices.Clone(row.fields)})
		}
	}
	return rows, nil
}

// holdsEntry reports whether a row below the header is neither a comment nor the header again.
func holdsEntry(row, header tableRow) bool {
	return !strings.HasPrefix(row.fields[0], "#") && !repeatsHeader(row, header)
}

var (
	scientific   = regexp.MustCompile(`(?i)^\d+([.,]\d+e\+?|e\+)\d+$`)
	zeroDecimals = regexp.MustCompile(`^(\d+)[.,]00?$`)
	thousands    = regexp.MustCompile(`^\d{1,3}([,.' ]\d{3}){2,}$`)
)

// Formatted is a whole number, in any of the formats of a spreadsheet that keep its digits.
func Formatted[T any](f Form[T]) Form[T] {
	read := f.Read
	f.Read = func(r *Reader, at *Place, n *yaml.Node, into *T) bool {
		if scientific.MatchString(n.Value) {
			return r.Fail(
				at,
				"%s has been rounded by a spreadsheet, and its digits are lost; "+
					"format the column as text, and enter the numbers again",
				quote(n.Value),
			)
		}
		n.Value = zeroDecimals.ReplaceAllString(n.Value, "$1")
		if thousands.MatchString(n.Value) {
			n.Value = strings.NewReplacer(",", "", ".", "", "'", "", " ", "").Replace(n.Value)
		}
		return read(r, at, n, into)
	}
	return f
}

// Joined is a list in one field of a Table, with spaces, commas, semicolons or bars between.
func Joined[T any](f Form[[]T]) Form[[]T] {
	isSeparator := func(r rune) bool { return strings.ContainsRune(" ,;|[]", r) }
	return split(f, func(field string) []string {
		return strings.FieldsFunc(zeroDecimals.ReplaceAllString(field, "$1"), isSeparator)
	})
}

// JoinedNames is Joined for items that may have spaces and commas, and so have only bars between.
func JoinedNames[T any](f Form[[]T]) Form[[]T] {
	isBlank := func(name string) bool { return strings.TrimSpace(name) == "" }
	return split(f, func(field string) []string {
		return slices.DeleteFunc(strings.Split(field, "|"), isBlank)
	})
}

func split[T any](f Form[[]T], items func(field string) []string) Form[[]T] {
	read := f.Read
	f.Read = func(r *Reader, at *Place, n *yaml.Node, into *[]T) bool {
		list := &yaml.Node{Kind: yaml.SequenceNode}
		for _, item := range items(n.Value) {
			node := &yaml.Node{Kind: yaml.ScalarNode, Tag: n.Tag, Line: n.Line, Value: item}
			list.Content = append(list.Content, node)
		}
		return read(r, at, list, into)
	}
	return f
}
