package docs

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestNoFolderOfInternalImportsOneThatImportsIt(t *testing.T) {
	imported := regexp.MustCompile(`"github.com/cu-pwsgw/cu-pwsgw/internal/(\w+)`)
	imports := map[string]map[string]bool{}
	for name, text := range files(t, ".go") {
		rest, inside := strings.CutPrefix(name, "internal/")
		folder, _, _ := strings.Cut(rest, "/")
		if !inside || strings.HasSuffix(name, "_test.go") {
			continue
		}
		if imports[folder] == nil {
			imports[folder] = map[string]bool{}
		}
		for _, match := range imported.FindAllStringSubmatch(text, -1) {
			imports[folder][match[1]] = match[1] != folder
		}
	}
	var visit func(path []string)
	visit = func(path []string) {
		for next, other := range imports[path[len(path)-1]] {
			if other && slices.Contains(path, next) {
				t.Fatalf("these folders import each other: %v", append(path, next))
			} else if other {
				visit(append(path, next))
			}
		}
	}
	for folder := range imports {
		visit([]string{folder})
	}
}

func TestOnlyTheDeskOfAlertsKnowsTheEngine(t *testing.T) {
	for name, text := range files(t, ".go") {
		isTest := strings.HasSuffix(name, "_test.go")
		ofAlerts := strings.HasPrefix(name, "internal/alert/") && !strings.HasPrefix(name, "internal/alert/desk/")
		if ofAlerts && !isTest && strings.Contains(text, `cu-pwsgw/fanout"`) {
			t.Errorf("%s imports the engine", name)
		}
		isPlain := ofAlerts || strings.HasPrefix(name, "internal/config/") || strings.HasPrefix(name, "internal/view/")
		if isPlain && !isTest && strings.Contains(text, `alert/desk"`) {
			t.Errorf("%s imports the desk", name)
		}
	}
}
