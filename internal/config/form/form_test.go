package form_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gopkg.in/yaml.v3"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
)

// shop is what the files of these tests describe. Its kind is the variant of the file.
type shop struct {
	Kind    string
	Name    string
	Door    door
	Shelves []shelf
	Tags    []string
	Staff   *int
	Pitch   string
	Floors  int
}

type door struct {
	Width int
	Delay time.Duration
}

type shelf struct {
	Label  string
	Height int
}

var (
	optional = form.Rules{}
	required = form.Rules{Required: true}
)

func text() form.Form[string] {
	return form.Scalar("a text", func(s string) (string, error) { return s, nil }, form.Quoted)
}

func sortedSet(items []string) []string {
	slices.Sort(items)
	return slices.Compact(items)
}

func shopSchema() form.Form[shop] {
	reloadable := form.Rules{Reloadable: true}
	ofStalls := form.Rules{
		Required: true,
		Scope:    form.Scope{Variant: "stall", Elsewhere: "only a stall has one", Needed: "a stall needs it"},
	}
	ofStores := form.Rules{Scope: form.Scope{Variant: "store", Elsewhere: "a stall has none", Tolerated: true}}
	kind := form.Keyword(form.Spelled("store"), form.Spelled("stall"))
	doorKeys := form.Section(
		form.Field("width", optional, form.Number(1, 9), func(d *door) *int { return &d.Width }),
		form.Field("delay", reloadable, form.Duration(time.Second), func(d *door) *time.Duration { return &d.Delay }),
	)
	shelfKeys := form.OneLine(form.Section(
		form.Field("label", required, text(), func(s *shelf) *string { return &s.Label }),
		form.Field("height", optional, form.Number(0, 99), func(s *shelf) *int { return &s.Height }),
	))
	return form.Section(
		form.Field("kind", optional, kind, func(s *shop) *string { return &s.Kind }),
		form.Field("name", required, text(), func(s *shop) *string { return &s.Name }),
		form.Field("door", optional, doorKeys, func(s *shop) *door { return &s.Door }),
		form.Field("shelves", optional, form.List(shelfKeys, 3), func(s *shop) *[]shelf { return &s.Shelves }),
		form.Field("tags", reloadable, form.Set(text(), 2, sortedSet), func(s *shop) *[]string { return &s.Tags }),
		form.Field("staff", optional, form.Pointer(form.Number(0, 9)), func(s *shop) **int { return &s.Staff }),
		form.Field("pitch", ofStalls, form.UnlessEmpty(text()), func(s *shop) *string { return &s.Pitch }),
		form.Field("floors", ofStores, form.Number(1, 9), func(s *shop) *int { return &s.Floors }),
	)
}

// shopWith returns the defaults and the name Ada, after a change.
func shopWith(change func(*shop)) shop {
	s := shop{Kind: "store", Name: "Ada", Door: door{Width: 2, Delay: time.Minute}, Floors: 1}
	change(&s)
	return s
}

func noChange(*shop) {}

// shopFile returns a file, and the defaults that it is to be read into.
func shopFile(data string) (form.File[shop], *shop) {
	s := new(shopWith(func(s *shop) { s.Name = "" }))
	variant := func(r *form.Reader) string {
		if !form.Usable(r, &s.Kind) {
			return ""
		}
		return s.Kind
	}
	return form.File[shop]{
		Name:    "f",
		Data:    []byte(data),
		Schema:  shopSchema(),
		Needed:  "a name",
		Variant: variant,
		Check:   func(*form.Reader) {},
	}, s
}

func message(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

func expectShop(t *testing.T, data string, want shop) {
	t.Helper()
	file, got := shopFile(data)
	warnings, err := file.ReadInto(got)
	if err != nil || len(warnings) > 0 {
		t.Fatalf("mistakes %q, warnings %q", message(err), warnings)
	}
	if !reflect.DeepEqual(*got, want) {
		t.Errorf("read %+v, want %+v", *got, want)
	}
}

func expectMistakes(t *testing.T, data, want string) {
	t.Helper()
	file, into := shopFile(data)
	_, err := file.ReadInto(into)
	if message(err) != want {
		t.Errorf("mistakes:\n%v\nwant:\n%s", err, want)
	}
}

func TestFilesAreReadOverTheDefaults(t *testing.T) {
	shelves := func(all ...shelf) func(*shop) { return func(s *shop) { s.Shelves = all } }
	doorOf := func(width int, delay time.Duration) func(*shop) {
		return func(s *shop) { s.Door = door{width, delay} }
	}
	for _, test := range []struct {
		name, rest string
		change     func(*shop)
	}{
		{"absent keys", "", noChange},
		{"empty values", "door:\nkind: ''\nstaff: null\nshelves: [~]\ntags: {}", noChange},
		{"a part of a section", "door: {width: 3}", doorOf(3, time.Minute)},
		{"keys in capitals", "DOOR: {Width: 3}", doorOf(3, time.Minute)},
		{"a zero that is given", "staff: 0", func(s *shop) { s.Staff = new(0) }},
		{"a list in order", "shelves: [{label: b, height: 7}, {label: a}]", shelves(shelf{"b", 7}, shelf{"a", 0})},
		{"an entry alone", "shelves: {label: a}", shelves(shelf{"a", 0})},
		{"an empty entry", "shelves:\n-\n- label: a", shelves(shelf{"a", 0})},
		{"repeats in a set", "tags: [b, a, b, a]", func(s *shop) { s.Tags = []string{"a", "b"} }},
		{"texts that look like more", "tags: [010, no]", func(s *shop) { s.Tags = []string{"010", "no"} }},
		{"an alias", "x-wide: &w 5\ndoor: {width: *w}", doorOf(5, time.Minute)},
		{"an alias as an entry", "shelves: [&s {label: a}, *s]", shelves(shelf{"a", 0}, shelf{"a", 0})},
		{"own keys before merged", "x-a: &a {width: 4, delay: 2s}\ndoor: {<<: *a, width: 5}", doorOf(5, 2*time.Second)},
		{
			"earlier merges before later",
			"x-a: &a {width: 4}\nx-b: &b {width: 6, delay: 2s}\ndoor: {<<: [*a, *b]}",
			doorOf(4, 2*time.Second),
		},
		{"a merge in a merge", "x-a: &a {width: 4}\nx-b: &b {<<: *a}\ndoor: {<<: *b}", doorOf(4, time.Minute)},
	} {
		t.Run(test.name, func(t *testing.T) { expectShop(t, "name: Ada\n"+test.rest, shopWith(test.change)) })
	}
}

func TestMistakesHaveTheirLineAndARemedy(t *testing.T) {
	for _, test := range []struct{ name, rest, want string }{
		{"a slip", "dor: {}", "f:2: dor: unknown key; did you mean door?"},
		{"a part of a key", "door: {max_width: 3}", "f:2: door.max_width: unknown key; did you mean width?"},
		{"a strange key", "door: {colour: red}", "f:2: door.colour: unknown key; write width or delay"},
		{"x- below the top", "door: {x-a: 1}", "f:2: door.x-a: unknown key; write width or delay"},
		{"a key with a tab", `door: {"a\tb": 1}`, `f:2: door."a\tb": unknown key; write width or delay`},
		{"too far out", "width: 3", "f:2: width: unknown key; check the indentation, since there is only door.width"},
		{
			"too far in",
			"door:\n  staff: 3",
			"f:3: door.staff: unknown key; check the indentation, since there is only staff at the top level",
		},
		{
			"a path as a key",
			"door.width: 3",
			"f:2: door.width: unknown key; write width on a line of its own, indented under door",
		},
		{"no space", "door: {width:3}", "f:2: door.width:3: unknown key; put a space after the colon"},
		{
			"a comma in a text",
			"shelves: {label: salt, pepper}",
			"f:2: shelves.pepper: unknown key; a comma ends a value between { and }, so put the text in quotes",
		},
		{"a repeated key", "\nName: Bo", "f:3: name: repeated key, first given on line 1; keep one of them"},
		{"a missing key", "shelves:\n-\n- height: 1", "f:4: shelves[1].label: missing; write a text"},
		{"a list as a value", "staff: [1]", "f:2: staff: a list does not belong here; write a number from 0 to 9"},
		{
			"a value as a section",
			"door: wide",
			`f:2: door: "wide" does not belong here; write a section with keys such as width`,
		},
		{
			"a value as an entry",
			"shelves: [a]",
			`f:2: shelves[0]: "a" does not belong here; write a section with label`,
		},
		{
			"a merge of a value",
			"door: {<<: 3}",
			`f:2: door.<<: "3" does not belong here; write an alias of a section, as in <<: *name`,
		},
		{"too many entries", "tags: [a, b, c]", "f:2: tags: there are 3 entries; write at most 2"},
		{"a tag", "tags: !env HOME", `f:2: tags: the tag "!env" is not supported; write a text`},
		{"typographic quotes", "tags: “a”", `f:2: tags: "“a”" has typographic quotes; write straight ones`},
		{
			"a long value",
			"kind: " + strings.Repeat("a", 61),
			`f:2: kind: "` + strings.Repeat("a", 60) + `..." is not one of the choices; write store or stall`,
		},
		{
			"once under an anchor",
			"shelves:\n- &s {label: a, height: 100}\n- *s",
			`f:3: shelves[0].height: "100" is out of range; write a number from 0 to 99`,
		},
		{
			"all, in the order of the file",
			"staff: 10\ndoor: {width: 0}",
			`f:2: staff: "10" is out of range; write a number from 0 to 9` + "\n" +
				`f:3: door.width: "0" is out of range; write a number from 1 to 9`,
		},
		{"needed in this variant", "kind: stall", "f:1: pitch: missing, and a stall needs it; write a text"},
		{"of another variant", "pitch: north", "f:2: pitch: only a stall has one"},
		{
			"no scope while the variant is in doubt",
			"kind: tent\npitch: north",
			`f:2: kind: "tent" is not one of the choices; write store or stall`,
		},
	} {
		t.Run(test.name, func(t *testing.T) { expectMistakes(t, "name: Ada\n"+test.rest, test.want) })
	}
}

func TestAToleratedKeyIsIgnoredWithAWarning(t *testing.T) {
	file, got := shopFile("kind: stall\nname: Ada\npitch: north\nfloors: 3")
	warnings, err := file.ReadInto(got)
	if err != nil || got.Floors != 1 || !slices.Equal(warnings, []string{"f:4: floors: a stall has none"}) {
		t.Errorf("%d floors, warnings %q, mistakes %v", got.Floors, warnings, err)
	}
}

func TestChecksSeeWhereAndHowAFieldWasGiven(t *testing.T) {
	type seen struct{ placed, given, usable bool }
	for data, want := range map[string]seen{
		"name: Ada":         {usable: true},
		"door: {width: 3}":  {placed: true, given: true, usable: true},
		"door: {width: 30}": {placed: true},
	} {
		file, s := shopFile(data)
		var got seen
		file.Check = func(r *form.Reader) {
			got.placed = form.PlaceOf(r, &s.Door.Width) != nil
			got.given = form.Given(r, &s.Door.Width) != nil
			got.usable = form.Usable(r, &s.Door.Width)
		}
		_, _ = file.ReadInto(s)
		if got != want {
			t.Errorf("%s: %+v, want %+v", data, got, want)
		}
	}
}

func TestChecksReportAtThePlacesOfFields(t *testing.T) {
	file, s := shopFile("name: Ada\nshelves:\n- label: a\n- label: a")
	file.Check = func(r *form.Reader) {
		first := form.Given(r, &s.Shelves[0].Label)
		r.Fail(form.Given(r, &s.Shelves[1].Label), "also at %v", first)
		r.Fail(r.Missing("staff"), "nobody")
		form.Derive(r, &s.Floors, first)
		r.Warn(form.Given(r, &s.Floors), "derived")
	}
	warnings, err := file.ReadInto(s)
	const want = "f:1: staff: nobody\nf:4: shelves[1].label: also at shelves[0].label (line 3)"
	if message(err) != want || !slices.Equal(warnings, []string{"f:3: shelves[0].label: derived"}) {
		t.Errorf("warnings %q, mistakes:\n%v", warnings, err)
	}
}

func TestOnlyReadsSomeKeysAndKeepsTheirLines(t *testing.T) {
	file, got := shopFile("tags: [never closed\nName: Ada\nshelves:\n- label: {\ndoor:\n  delay: 2s\n  width: 30")
	_, err := file.Only("name", "door").ReadInto(got)
	const want = `f:7: door.width: "30" is out of range; write a number from 1 to 9`
	if message(err) != want || got.Name != "Ada" || got.Door.Delay != 2*time.Second {
		t.Errorf("read %+v, with the mistakes:\n%v", *got, err)
	}
}

func printed[T any](t *testing.T, f form.Form[T], variant string, v T) string {
	t.Helper()
	out, err := yaml.Marshal(f.Write(variant, &v))
	if err != nil {
		t.Fatal(err)
	}
	return string(out)
}

func TestWhatIsPrintedReadsBack(t *testing.T) {
	full := shop{
		Kind:    "stall",
		Name:    "null",
		Door:    door{3, 90 * time.Second},
		Shelves: []shelf{{"salt, pepper", 4}},
		Tags:    []string{"#1", "é"},
		Staff:   new(0),
		Pitch:   "north",
		Floors:  1,
	}
	for want, s := range map[string]shop{
		`kind: store
name: "Ada"
door:
    width: 2
    delay: 1m0s
floors: 1
`: shopWith(noChange),
		`kind: stall
name: "null"
door:
    width: 3
    delay: 1m30s
shelves:
    - {label: "salt, pepper", height: 4}
tags: ["#1", "é"]
staff: 0
pitch: "north"
`: full,
	} {
		got := printed(t, shopSchema(), s.Kind, s)
		if got != want {
			t.Errorf("printed:\n%swant:\n%s", got, want)
		}
		expectShop(t, got, s)
	}
}

func TestChangedNamesTheKeysThatCannotBeReloaded(t *testing.T) {
	schema := shopSchema()
	before := shopWith(func(s *shop) { s.Shelves = []shelf{{"a", 1}} })
	for _, test := range []struct {
		change func(*shop)
		want   []string
	}{
		{noChange, nil},
		{func(s *shop) { s.Tags = []string{"a"} }, nil},
		{func(s *shop) { s.Door.Delay++ }, nil},
		{func(s *shop) { s.Door.Width++ }, []string{"door.width"}},
		{func(s *shop) { s.Staff = new(1) }, []string{"staff"}},
		{func(s *shop) { s.Shelves = []shelf{{"b", 2}} }, []string{"shelves"}},
	} {
		after := before
		test.change(&after)
		got := schema.Changed(schema.Write("store", &before), schema.Write("store", &after))
		if !slices.Equal(got, test.want) {
			t.Errorf("%+v: %q, want %q", after, got, test.want)
		}
	}
}

func TestWalkGivesPathsAndPassesReloadableDown(t *testing.T) {
	shops := form.List(shopSchema(), 9)
	whole := func(s *[]shop) *[]shop { return s }
	chain := form.Section(form.Field("shops", form.Rules{Reloadable: true}, shops, whole))
	var paths []string
	for path, key := range chain.Walk() {
		paths = append(paths, path)
		if !key.Rules.Reloadable {
			t.Errorf("%s is not reloadable", path)
		}
	}
	const want = "shops shops[].kind shops[].name shops[].door shops[].door.width shops[].door.delay " +
		"shops[].shelves shops[].shelves[].label shops[].shelves[].height " +
		"shops[].tags shops[].staff shops[].pitch shops[].floors"
	if !slices.Equal(paths, strings.Fields(want)) {
		t.Errorf("walked %q", paths)
	}
}
