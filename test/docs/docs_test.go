// Package docs holds the documentation against the tree.
package docs

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"
)

// files returns the contents of the project's files with a suffix, by path.
func files(t *testing.T, suffix string) map[string]string {
	root, found := os.DirFS("../.."), map[string]string{}
	if err := fs.WalkDir(root, ".", func(name string, _ fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(name, suffix) {
			var text []byte
			text, err = fs.ReadFile(root, name)
			found[name] = string(text)
		}
		return err
	}); err != nil || len(found) == 0 {
		t.Fatalf("no %s files: %v", suffix, err)
	}
	return found
}

func TestEveryTestThatIsCitedExists(t *testing.T) {
	var tests strings.Builder
	for _, text := range files(t, "_test.go") {
		tests.WriteString(text)
	}
	for page, text := range files(t, ".md") {
		for _, cited := range regexp.MustCompile("`((?:Test|Benchmark)[A-Z]\\w*)").FindAllStringSubmatch(text, -1) {
			if !strings.Contains(tests.String(), "func "+cited[1]+"(") {
				t.Errorf("%s cites %s", page, cited[1])
			}
		}
	}
}

func TestEveryLinkLeadsToAFile(t *testing.T) {
	for page, text := range files(t, ".md") {
		for _, link := range regexp.MustCompile(`\]\(([^):#]+)[#)]`).FindAllStringSubmatch(text, -1) {
			if _, err := os.Stat(path.Join("../..", path.Dir(page), link[1])); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}
