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

func TestReferenceDescribesEveryKeyAndNoOther(t *testing.T) {
	type row struct{ byDefault, reload, values, meaning string }
	rows := map[string]row{}
	for _, m := range regexp.MustCompile("(?m)^\\| `(.+?)` \\| (.+) \\| (.+) \\| (.+) \\| (.+) \\|$").FindAllStringSubmatch(reference(t), -1) {
		rows[m[1]] = row{m[2], m[3], m[4], m[5]}
	}
	for path, k := range schema().Walk() {
		if k.Keys != nil && !k.IsList {
			continue
		}
		got, found := rows[path]
		delete(rows, path)
		values, _, _ := strings.Cut(k.Want, ", each a section")
		switch byDefault := documentedDefault(t, path, k); {
		case !found:
			t.Errorf("%s is not described", path)
		case got.byDefault != byDefault:
			t.Errorf("%s: the default is %s, not %s", path, byDefault, got.byDefault)
		case (got.reload == "yes") != k.Rules.Reloadable:
			t.Errorf("%s: %q is wrong under Reload", path, got.reload)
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
