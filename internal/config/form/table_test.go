package form_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
)

// part is a row of the tables of these tests.
type part struct {
	Number int
	Name   string
	Weight int
	Bins   []int
	Uses   []string
}

func partsTable(data string) form.Table[part] {
	number := form.Formatted(form.Number(0, 9_999_999))
	bins := form.Joined(form.List(form.Number(0, 99), 9))
	uses := form.JoinedNames(form.List(text(), 9))
	inGrams := func(kilograms string) string { return kilograms + "000" }
	columns := []form.Column[part]{{
		Key:      form.Field("part_number", required, number, func(p *part) *int { return &p.Number }),
		Synonyms: []string{"partno", "article"},
		Doubtful: map[string]string{"id": "name it part_number"},
	}, {
		Key: form.Field("name", required, text(), func(p *part) *string { return &p.Name }),
	}, {
		Key:   form.Field("weight", optional, number, func(p *part) *int { return &p.Weight }),
		Units: map[string]func(string) string{"g": nil, "kg": inGrams},
		Exact: true,
	}, {
		Key: form.Field("bins", optional, bins, func(p *part) *[]int { return &p.Bins }),
	}, {
		Key: form.Field("uses", optional, uses, func(p *part) *[]string { return &p.Uses }),
	}}
	return form.Table[part]{
		Name:    "t",
		Data:    []byte(data),
		Columns: columns,
		MaxRows: 100,
		Needs:   func(form.Header) []string { return nil },
	}
}

// readTable reads a table as its users do, during the check of a sound file.
func readTable(table form.Table[part]) (parts []part, warnings, mistakes string) {
	file, into := shopFile("name: Ada")
	file.Check = func(r *form.Reader) { parts, _ = table.Read(r) }
	lines, err := file.ReadInto(into)
	return parts, strings.Join(lines, "\n"), message(err)
}

func expectParts(t *testing.T, table form.Table[part], wantWarnings string, want ...part) {
	t.Helper()
	got, warnings, mistakes := readTable(table)
	if mistakes != "" || warnings != wantWarnings {
		t.Errorf("mistakes %q and warnings %q, want only %q", mistakes, warnings, wantWarnings)
	}
	if !slices.EqualFunc(got, want, func(a, b part) bool { return reflect.DeepEqual(a, b) }) {
		t.Errorf("read %d parts, want %d:\n%+v\n%+v", len(got), len(want), got, want)
	}
}

func TestTablesMeanTheSameHoweverTheyAreSaved(t *testing.T) {
	const plain = "part_number,name,weight\n1234567,hex nut,2000\n"
	for name, data := range map[string]string{
		"commas":              plain,
		"semicolons":          strings.ReplaceAll(plain, ",", ";"),
		"bars":                strings.ReplaceAll(plain, ",", "|"),
		"tabs in UTF-16":      "\xff\xfe" + inUTF16(strings.ReplaceAll(plain, ",", "\t"), false),
		"a mark and CR":       "\ufeff" + strings.ReplaceAll(plain, "\n", "\r"),
		"titles":              "Stock, by \"name\nname\n\n" + plain,
		"another order":       "weight,name,part_number\n2000,hex nut,1234567",
		"spelling":            "Part-Number, NAME ,Weight (g)\n1234567,hex nut,2000",
		"a synonym":           "Part No.,name,weight\n1234567,hex nut,2000",
		"a unit":              "article,name,weight in kg\n1234567,hex nut,2",
		"idle rows":           plain + ",,\n\n# 1,bolt\nPart Number,Name,Weight\n",
		"idle columns":        ",part_number,name,weight,,\n,1234567,hex nut,2000,,,,",
		"quotes":              "part_number,name,weight\n=\"1234567\", \"hex\n nut\",'2000",
		"formats for numbers": "part_number;name;weight\n1.234.567;hex nut;2000,00",
	} {
		t.Run(name, func(t *testing.T) {
			expectParts(t, partsTable(data), "", part{Number: 1234567, Name: "hex nut", Weight: 2000})
		})
	}
}

func TestAFieldCanHoldAList(t *testing.T) {
	table := partsTable("article,name,bins,uses\n1,nut,\"[1, 2;3|4]\",\"doors, old||big gates\"\n2,nut,5.0\n3,nut")
	expectParts(
		t,
		table,
		"",
		part{Number: 1, Name: "nut", Bins: []int{1, 2, 3, 4}, Uses: []string{"doors, old", "big gates"}},
		part{Number: 2, Name: "nut", Bins: []int{5}},
		part{Number: 3, Name: "nut"},
	)
}

func TestTablesThatDrawAWarning(t *testing.T) {
	for _, test := range []struct{ name, data, want string }{
		{"a strange column", "article,name,price\n1,é,9", `t:1: row 1, column C: the column "price" is ignored`},
		{"a near column", "article,name,bin\n1,é,9", `t:1: row 1, column C: the column "bin" is ignored`},
		{"a doubt that is settled", "id,article,name\n9,1,é", `t:1: row 1, column A: the column "id" is ignored`},
		{
			"a worse synonym",
			"article,partno,name\n9,1,é",
			`t:1: row 1, column A: the column "article" is ignored, since part_number is read from column B`,
		},
		{
			"a unit beside the own name",
			"article,name,weight kg,weight\n1,é,9,0",
			`t:1: row 1, column C: the column "weight kg" is ignored, since weight is read from column D`,
		},
		{
			"a code page",
			"article,name\n1,\xe9",
			"t:1: row 1: the file is not UTF-8, and is read as Windows-1252; " +
				"save it as CSV UTF-8 if names come out wrong",
		},
	} {
		t.Run(test.name, func(t *testing.T) {
			expectParts(t, partsTable(test.data), test.want, part{Number: 1, Name: "é"})
		})
	}
	expectParts(t, partsTable("Stock\narticle,name"), "t:2: row 2: no row follows the header")
}

func TestMistakesInTablesHaveTheirRowAndColumn(t *testing.T) {
	const header = "article,name\n"
	for _, test := range []struct{ name, data, want string }{
		{
			"no header",
			"1,nut",
			"t:1: row 1: no header is found; save the sheet as CSV, with columns named part_number and name",
		},
		{
			"a missing column",
			"Stock\narticle;weight\n1;2",
			"t:2: row 2: the column name is missing; add it, with a text in each row",
		},
		{"a doubt", "id,name,weight", `t:1: row 1, column A: "id" could mean two things; name it part_number`},
		{"a slip", "article,name,wieght", `t:1: row 1, column C: unknown column "wieght"; did you mean weight?`},
		{
			"a repeated column",
			"article,name" + strings.Repeat(",", 25) + "Name",
			"t:1: row 1, column AA: repeated column name, first given as B; keep one of them",
		},
		{
			"a missing value, after a row of two lines",
			"Stock\n" + header + "1,\"hex\nnut\"\n\n2",
			"t:5: row 5, column B (name): missing; write a text",
		},
		{
			"a rounded number",
			header + "1.23E+06,nut",
			`t:2: row 2, column A (part_number): "1.23E+06" has been rounded by a spreadsheet, ` +
				"and its digits are lost; format the column as text, and enter the numbers again",
		},
		{
			"a fraction or a thousand",
			header + "1.000,nut",
			`t:2: row 2, column A (part_number): "1.000" is not a whole number; write a number from 0 to 9999999`,
		},
		{
			"a separator in a value",
			header + "1,nut, hex",
			"t:2: row 2, column C: the row is longer than the header; " +
				"put quotes round a value that has the separator in it",
		},
		{
			"an open quote",
			"Stock\n" + header + "1,\"nut\n2,bolt",
			`t:3: row 3: a quote is not closed or is out of place; write "" for one within a value`,
		},
		{
			"too many rows",
			header + strings.Repeat("1,nut\n", 101),
			"t:102: row 102: there are more than 100 rows; write at most so many",
		},
		{
			"too many rows among comments",
			header + strings.Repeat("# next\n1,nut\n", 101),
			"t:203: row 203: there are more than 100 rows; write at most so many",
		},
		{
			"too many columns",
			header + strings.Repeat("1,", 257) + "\n2,bolt",
			"t:2: row 2, column IW: there are more than 256 columns; remove those that are not needed",
		},
		{
			"a long line",
			header + strings.Repeat("a", 65537),
			"t:2: row 2: the line is longer than 64 KiB; save the sheet as CSV, with a row for each entry",
		},
	} {
		t.Run(test.name, func(t *testing.T) {
			_, _, got := readTable(partsTable(test.data))
			if got != test.want {
				t.Errorf("mistakes:\n%s\nwant:\n%s", got, test.want)
			}
		})
	}
}

func TestCommentsAndRepeatedHeadersTakeNoRowsPlace(t *testing.T) {
	joinedSheets := strings.Repeat("article,name\n# next\n1,nut\n", 100)
	expectParts(t, partsTable(joinedSheets), "", slices.Repeat([]part{{Number: 1, Name: "nut"}}, 100)...)
}

func TestAWrongColumnDoesNotDrawALineForEveryRow(t *testing.T) {
	_, _, mistakes := readTable(partsTable("article,name\n" + strings.Repeat("x,nut\n", 90)))
	lines := strings.Split(mistakes, "\n")
	if len(lines) != 51 || lines[50] != "t:52: row 52: the rows from here on are not checked; correct those above" {
		t.Errorf("%d mistakes:\n%s", len(lines), mistakes)
	}
}

func TestNeedsCanAskForAColumnAndItsValues(t *testing.T) {
	for data, want := range map[string]string{
		"article,name\n1,nut":        "t:1: row 1: the column weight is missing; add it, with ",
		"article,name,weight\n1,nut": "t:2: row 2, column C (weight): missing; write ",
	} {
		table := partsTable(data)
		table.Needs = func(h form.Header) []string {
			if h["weight"] == nil {
				return []string{"weight"}
			}
			h["weight"].Required = true
			return nil
		}
		_, _, got := readTable(table)
		if !strings.HasPrefix(got, want) {
			t.Errorf("%q draws %q, want %q", data, got, want)
		}
	}
}

func TestSettleSeesTheWholeColumnInItsUnit(t *testing.T) {
	table := partsTable("article,name,weight (kg)\n1,nut,2\n2,nut\n3,nut,7")
	var seen []string
	table.Columns[2].Settle = func(values []string) func(string) string {
		seen = values
		return func(value string) string { return map[string]string{"2000": "5"}[value] }
	}
	expectParts(
		t,
		table,
		"",
		part{Number: 1, Name: "nut", Weight: 5},
		part{Number: 2, Name: "nut"},
		part{Number: 3, Name: "nut"},
	)
	if !slices.Equal(seen, []string{"2000", "", "7000"}) {
		t.Errorf("Settle saw %q", seen)
	}
}
