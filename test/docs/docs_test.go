// Package docs holds the documentation against the tree.
package docs

import (
	"io/fs"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/test/internal/links"
)

// files returns the contents of the project's files with a suffix, by path.
func files(t *testing.T, suffix string) map[string]string {
	root := os.DirFS("../..")
	found := map[string]string{}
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

func TestEveryLinkLeadsToAFileAndItsHeading(t *testing.T) {
	links.Check(t, os.DirFS("../.."))
}

func TestEverySourceFileThatIsCitedExists(t *testing.T) {
	sources := files(t, ".go")
	pages := files(t, ".md")
	delete(pages, "docs/dev/interoperability.md") // it cites the source of other projects
	for page, text := range pages {
		for _, cited := range regexp.MustCompile("`([\\w/]+/\\w+\\.go)`").FindAllStringSubmatch(text, -1) {
			if _, found := sources[cited[1]]; !found {
				t.Errorf("%s cites %s", page, cited[1])
			}
		}
	}
}
