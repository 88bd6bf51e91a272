package config

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
)

func reference(t *testing.T) string {
	t.Helper()
	page, err := os.ReadFile("../../docs/configuration.md")
	mustEqual(t, err, nil)
	return string(page)
}

// documentedDefault is what the reference must give as a key's default.
func documentedDefault(t *testing.T, path string, k form.KeyShape) string {
	t.Helper()
	if k.Rules.Required {
		return "required"
	}
	defaults := Default()
	n := schema().Write(string(Standalone), &defaults)
	for name := range strings.SplitSeq(path, ".") {
		n = form.ValueOf(n, name)
		if n == nil {
			return "none"
		}
	}
	text, err := yaml.Marshal(n)
	mustEqual(t, err, nil)
	return "`" + strings.Trim(string(text), "\"\n") + "`"
}

// documentedValues is what the reference must give as a key's values. It explains the short forms once, at its end.
func documentedValues(k form.KeyShape) string {
	values, _, _ := strings.Cut(k.Want, ", each a section")
	values = regexp.MustCompile(`host:port, or a host alone for port (\d+)`).ReplaceAllString(values, "host[:$1]")
	return strings.NewReplacer(
		", absolute or relative to the configuration file", "",
		", each a name of up to 80 characters", " names",
		"a name of up to 80 characters", "a name",
		", each an IP address or a host name", " hosts",
		", each an IP address or a network, as in 10.0.0.0/8", " networks",
		`three MCC digits and two or three MNC digits, as in "001-01"`, "a PLMN",
		", as in 64MiB or 2GB", "",
		"a list of up to ", "up to ",
		"a number from ", "",
		"a duration from ", "",
		"a distance from ", "",
		"a size from ", "",
		" up", " or more",
	).Replace(values)
}

func TestReferenceDescribesEveryKeyAndNoOther(t *testing.T) {
	type row struct {
		byDefault, values, meaning string
		needsRestart               bool
	}
	rows := map[string]row{}
	rowPattern := regexp.MustCompile("(?m)^\\| `(.+?)`(†?) \\| (.+) \\| (.+) \\| (.+) \\|$")
	for _, m := range rowPattern.FindAllStringSubmatch(reference(t), -1) {
		rows[m[1]] = row{needsRestart: m[2] != "", byDefault: m[3], values: m[4], meaning: m[5]}
	}
	for path, k := range schema().Walk() {
		if k.Keys != nil && !k.IsList {
			continue
		}
		got, found := rows[path]
		delete(rows, path)
		values := documentedValues(k)
		switch byDefault := documentedDefault(t, path, k); {
		case !found:
			t.Errorf("%s is not described", path)
		case got.byDefault != byDefault:
			t.Errorf("%s: the default is %s, not %s", path, byDefault, got.byDefault)
		case got.needsRestart == k.Rules.Reloadable:
			t.Errorf("%s: exactly the keys that need a restart must have the mark †", path)
		case !strings.HasPrefix(got.values, values):
			t.Errorf("%s: the values are %s", path, values)
		case strings.HasPrefix(got.meaning, "Inline only") != (k.Rules.Scope == inlineOnly.Scope):
			t.Errorf("%s: the meaning is wrong about inline mode", path)
		}
	}
	for path := range rows {
		t.Errorf("%s is described, but is no key", path)
	}
}

func TestExamplesOfTheReferenceLoad(t *testing.T) {
	for _, m := range regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(reference(t), -1) {
		if _, warnings, err := parseText(m[1]); err != nil || warnings != nil {
			t.Error(err, warnings)
		}
	}
}
