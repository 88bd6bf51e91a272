package form

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"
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
	Columns []Key[T]
	MaxRows int
}

// tableRow is a row that is not empty, with its number as a spreadsheet shows it.
type tableRow struct {
	number int
	fields []string
}

// Read returns the rows, and gives r what is wrong with them.
func (t Table[T]) Read(r *Reader) []T {
	rows, header := t.split(r)
	if header == nil {
		return nil
	}
	if len(rows) > t.MaxRows {
		r.Fail(t.place(rows[t.MaxRows].number, ""), "there are more than %d rows; write at most so many", t.MaxRows)
		return nil
	}
	if len(rows) == 0 {
		r.Warn(t.place(header.number, ""), "no row follows the header")
	}
	positions, before := t.positions(r, *header), len(r.mistakes)
	items := make([]T, len(rows)) // they must not move, since the reader knows them by address
	for i, row := range rows {
		if len(r.mistakes) >= before+maxTableMistakes {
			r.Fail(t.place(row.number, ""), "the rows from here on are not checked; correct those above")
			return items[:i]
		}
		if len(row.fields) > len(header.fields) {
			r.Fail(t.place(row.number, columnLetters(len(row.fields)-1)), "the row is longer than the header; put quotes round a value that has the separator in it")
			continue
		}
		for k, column := range t.Columns {
			if positions[k] >= 0 {
				t.readField(r, row, positions[k], column, &items[i])
			}
		}
	}
	return items
}

func (t Table[T]) readField(r *Reader, row tableRow, position int, column Key[T], into *T) {
	at := t.place(row.number, fmt.Sprintf("%s (%s)", columnLetters(position), column.Name))
	if position < len(row.fields) && row.fields[position] != "" {
		at.node.Value = row.fields[position]
		column.Read(r, at, at.node, into)
	} else if column.Rules.Required {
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

// columnName removes what means nothing in a header: "Emergency Areas" is emergency_areas.
func columnName(text string) string {
	return strings.Join(strings.FieldsFunc(Fold(text), func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("-_#", r) }), "_")
}

// positions returns where each of the columns is in the header, or -1.
func (t Table[T]) positions(r *Reader, header tableRow) []int {
	shapes := Section(t.Columns...).Keys
	positions := slices.Repeat([]int{-1}, len(shapes))
	for position, text := range header.fields {
		name, at := columnName(text), t.place(header.number, columnLetters(position))
		nearest, edits := suggestion{name: name, beside: shapes}.nearest()
		switch k := indexOf(shapes, name); {
		case name == "":
		case k >= 0 && positions[k] >= 0:
			r.Fail(at, "repeated column %s, first given as %s; keep one of them", name, columnLetters(positions[k]))
		case k >= 0:
			positions[k] = position
		case edits <= 2 && len(nearest) > 4 && !slices.ContainsFunc(header.fields, func(other string) bool { return columnName(other) == nearest }):
			r.Fail(at, "unknown column %s; did you mean %s?", quote(text), nearest)
		default:
			r.Warn(at, "the column %s is ignored", quote(text))
		}
	}
	return positions
}

// split finds the separator and the header, which is the first row with every required column.
func (t Table[T]) split(r *Reader) (rows []tableRow, header *tableRow) {
	var required []string
	for _, column := range t.Columns {
		if column.Rules.Required {
			required = append(required, column.Name)
		}
	}
	isHeader := func(row tableRow) bool {
		return !slices.ContainsFunc(required, func(name string) bool {
			return !slices.ContainsFunc(row.fields, func(text string) bool { return columnName(text) == name })
		})
	}
	text := t.text(r)
	if number := longLine(text); number > 0 {
		r.Fail(t.place(number, ""), "the line is longer than %d KiB; save the sheet as CSV, with a row for each entry", maxLine>>10)
		return nil, nil
	}
	for _, separator := range ",;\t|" {
		above := 0
		for line := range strings.Lines(text) {
			above++
			if above > maxTitleRows {
				break
			}
			if first, _ := splitRows(line, separator, above, 1); len(first) == 0 || !isHeader(first[0]) {
				continue
			}
			rows, err := splitRows(strings.SplitN(text, "\n", above)[above-1], separator, above, t.MaxRows+maxTitleRows)
			if fault, ok := errors.AsType[*csv.ParseError](err); ok {
				r.Fail(t.place(fault.StartLine+above-1, ""), "a quote is not closed or is out of place; write \"\" for one within a value")
				return nil, nil
			}
			if last := rows[len(rows)-1]; len(last.fields) > maxColumns {
				r.Fail(t.place(last.number, columnLetters(len(last.fields)-1)), "there are more than %d columns; remove those that are not needed", maxColumns)
				return nil, nil
			}
			return slices.DeleteFunc(rows[1:], func(row tableRow) bool { return isHeader(row) || strings.HasPrefix(row.fields[0], "#") }), &rows[0]
		}
	}
	r.Fail(t.place(1, ""), "no header is found; save the sheet as CSV, with columns named %s", enumerate(required, "and"))
	return nil, nil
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
		r.Warn(t.place(1, ""), "the file is not UTF-8, and is read as Windows-1252; save it as CSV UTF-8 if names come out wrong")
		text, _ = charmap.Windows1252.NewDecoder().String(text) // every octet has a meaning
	}
	return plainLines(text)
}

// spaceBeforeQuote finds what would keep a quoted field from being taken as one.
var spaceBeforeQuote = regexp.MustCompile(`(?m)(^|[,;\t|])[ =]+"`)

// splitRows returns at most so many rows that are not empty, without the empty fields at their ends.
// It stops after one that has too many columns.
func splitRows(text string, separator rune, firstRow, most int) (rows []tableRow, err error) {
	if strings.Contains(text, ` "`) || strings.Contains(text, `="`) {
		text = spaceBeforeQuote.ReplaceAllString(text, `$1"`)
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.ReuseRecord = separator, -1, true
	for linesWithin := 0; len(rows) < most; {
		fields, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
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
		if row.fields != nil {
			rows = append(rows, tableRow{row.number, slices.Clone(row.fields)})
		}
		if len(row.fields) > maxColumns {
			break
		}
	}
	return rows, nil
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
			return r.Fail(at, "%s has been rounded by a spreadsheet, and its digits are lost; format the column as text, and enter the numbers again", quote(n.Value))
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
	return split(f, func(field string) []string {
		return strings.FieldsFunc(zeroDecimals.ReplaceAllString(field, "$1"), func(r rune) bool { return strings.ContainsRune(" ,;|[]", r) })
	})
}

// JoinedNames is Joined for items that may have spaces and commas, and so have only bars between.
func JoinedNames[T any](f Form[[]T]) Form[[]T] {
	return split(f, func(field string) []string {
		return slices.DeleteFunc(strings.Split(field, "|"), func(name string) bool { return strings.TrimSpace(name) == "" })
	})
}

func split[T any](f Form[[]T], items func(field string) []string) Form[[]T] {
	read := f.Read
	f.Read = func(r *Reader, at *Place, n *yaml.Node, into *[]T) bool {
		list := &yaml.Node{Kind: yaml.SequenceNode}
		for _, item := range items(n.Value) {
			list.Content = append(list.Content, &yaml.Node{Kind: yaml.ScalarNode, Tag: n.Tag, Line: n.Line, Value: item})
		}
		return read(r, at, list, into)
	}
	return f
}
