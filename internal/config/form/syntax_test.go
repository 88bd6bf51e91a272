package form_test

import (
	"fmt"
	"strings"
	"testing"
)

// inUTF16 takes a text whose characters are all below U+0100.
func inUTF16(text string, bigEndian bool) string {
	var out []byte
	for _, r := range text {
		if bigEndian {
			out = append(out, 0, byte(r))
		} else {
			out = append(out, byte(r), 0)
		}
	}
	return string(out)
}

func TestFilesMeanTheSameHoweverTheyAreSaved(t *testing.T) {
	const plain = "name: é/b\ndoor:\n  width: 3\n"
	want := shopWith(func(s *shop) {
		s.Name = "é/b"
		s.Door.Width = 3
	})
	for name, data := range map[string]string{
		"UTF-8":                    plain,
		"UTF-8 with a mark":        "\xef\xbb\xbf" + plain,
		"UTF-16LE":                 "\xff\xfe" + inUTF16(plain, false),
		"UTF-16BE":                 "\xfe\xff" + inUTF16(plain, true),
		"UTF-16 without a mark":    inUTF16(plain, false),
		"CR LF":                    strings.ReplaceAll(plain, "\n", "\r\n"),
		"CR":                       strings.ReplaceAll(plain, "\n", "\r"),
		"no-break spaces":          strings.ReplaceAll(plain, " ", "\u00a0"),
		"joined files":             "name: é/b\n\ufeffdoor: {width: 3}",
		"tabs on idle lines":       "name: é/b\ndoor:\n\t\n\t# wide\n  width: 3",
		"a code page in a comment": "# caf\xe9\n" + plain,
		"empty documents":          "---\n---\n" + plain + "---\n",
		"JSON":                     "{\n\t\"name\": \"\\u00e9\\/b\",\n\t\"door\": {\"width\": 3}\n}",
	} {
		t.Run(name, func(t *testing.T) { expectShop(t, data, want) })
	}
}

func TestANoBreakSpaceInQuotesIsKept(t *testing.T) {
	expectShop(t, "name:\u00a0\"a\u00a0b\"", shopWith(func(s *shop) { s.Name = "a\u00a0b" }))
}

func TestIPv6AddressesNeedNoQuotes(t *testing.T) {
	want := shopWith(func(s *shop) { s.Tags = []string{"[::1]:80"} })
	expectShop(t, "name: Ada\ntags: [::1]:80", want)
	expectShop(t, "name: Ada\ntags: [[::1]:80]", want)
}

// multiplyingAliases has ten to the power of 7 values on its last line.
func multiplyingAliases() string {
	lines := []string{"x-0: &a0 x"}
	for i := range 7 {
		aliases := strings.Repeat(fmt.Sprintf("*a%d, ", i), 10)
		lines = append(lines, fmt.Sprintf("x-%d: &a%[1]d [%s]", i+1, aliases))
	}
	return strings.Join(lines, "\n")
}

func TestFilesThatCannotBeRead(t *testing.T) {
	for _, test := range []struct{ name, data, want string }{
		{"empty", "# nothing\n", "f:1: the file is empty; write at least a name"},
		{"a list", "- name: Ada", "f:1: a list does not belong here; write a section with name"},
		{
			"two documents",
			"name: Ada\n---\nname: Bo",
			"f:3: a second YAML document begins here; remove the --- above it, or the document",
		},
		{
			"a fence and a tab, with CR LF",
			"```yaml\r\ndoor:\r\n\twidth: 3",
			"f:1: a Markdown code fence is not YAML; remove the line\n" +
				"f:3: the line is indented with a tab, which YAML forbids; write spaces",
		},
		{
			"an unknown anchor",
			"name: Ada\n\ndoor: *d\nstaff: 1",
			"f:3: not valid YAML: unknown anchor 'd' referenced; define it with & before its first use",
		},
		{
			"wrong indentation",
			"name: Ada\ndoor:\n    width: 3\n\n  delay: 2s\nstaff: 1",
			"f:5: not valid YAML: did not find expected key; " +
				"check the indentation, brackets and quotes here, and that a space follows each key's colon",
		},
		{
			"an alias in its anchor",
			"name: Ada\ndoor: &d\n  <<: *d",
			`f:3: the alias "*d" is within its own anchor, or in another document; write the values out`,
		},
		{
			"aliases that multiply",
			multiplyingAliases(),
			"f:8: with its aliases expanded the file has over five million values; write fewer aliases",
		},
		{
			"a code page in a value",
			"name: caf\xe9",
			"f:1: name: \"caf\ufffd\" has a control character or is in a legacy code page; " +
				"retype it and save the file as UTF-8",
		},
	} {
		t.Run(test.name, func(t *testing.T) { expectMistakes(t, test.data, test.want) })
	}
}
