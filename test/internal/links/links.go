// Package links checks the links between Markdown pages, both in the project and in its package.
package links

import (
	"io/fs"
	"path"
	"regexp"
	"strings"
	"testing"
)

// Check fails a test for each link under root that leads to no file there, or to no heading of that file.
func Check(t *testing.T, root fs.FS) {
	t.Helper()
	link := regexp.MustCompile(`\]\(([^):#]*)#?([^):]*)\)`)
	found := 0
	err := fs.WalkDir(root, ".", func(page string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(page) != ".md" {
			return err
		}
		text, err := fs.ReadFile(root, page)
		for _, m := range link.FindAllStringSubmatch(string(text), -1) {
			found++
			file := page
			anchor := m[2]
			if m[1] != "" {
				file = path.Join(path.Dir(page), m[1])
			}
			target, err := fs.ReadFile(root, file)
			if err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" && !hasHeading(string(target), anchor) {
				t.Errorf("%s: %s has no heading for #%s", page, file, anchor)
			}
		}
		return err
	})
	if err != nil || found == 0 {
		t.Errorf("%d links were found: %v", found, err)
	}
}

// hasHeading reports whether a page has a heading with an anchor, as GitHub derives that.
func hasHeading(page, anchor string) bool {
	punctuation := regexp.MustCompile(`[^\w -]`)
	for _, m := range regexp.MustCompile(`(?m)^#+ (.+)$`).FindAllStringSubmatch(page, -1) {
		if strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(m[1]), ""), " ", "-") == anchor {
			return true
		}
	}
	return false
}
