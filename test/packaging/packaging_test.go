// Package packaging tests the Debian package without installing it.
package packaging

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/links"
)

func TestUnpackedPackageWorks(t *testing.T) {
	dpkgDeb := testenv.Tool(t, "dpkg-deb", "dpkg")
	analyze := testenv.Tool(t, "systemd-analyze", "systemd")
	top, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	out := t.TempDir()
	root := t.TempDir()
	t.Setenv("VERSION", "1.2.3")
	t.Setenv("DEB_COMPRESSION", "none")
	run(t, filepath.Join(top, "scripts/dist"), out, runtime.GOARCH)
	run(t, dpkgDeb, "--raw-extract", filepath.Join(out, "cu-pwsgw_1.2.3_"+runtime.GOARCH+".deb"), root)

	for _, want := range []struct{ file, text string }{
		{"DEBIAN/conffiles", "/etc/cu-pwsgw/config.yaml\n"},
		{"etc/cu-pwsgw/config.yaml", "\ntransport: sctp\n"},
		{"etc/cu-pwsgw/config.yaml", "path: /var/lib/cu-pwsgw/state.db\n"},
		{"usr/share/bash-completion/completions/cu-pwsgw", "__start_cu-pwsgw"},
		{"usr/share/zsh/vendor-completions/_cu-pwsgw", "#compdef cu-pwsgw"},
		{"usr/share/fish/vendor_completions.d/cu-pwsgw.fish", "complete -c cu-pwsgw"},
		{"usr/share/doc/cu-pwsgw/docs/install.md", "systemctl"},
	} {
		if got, err := os.ReadFile(filepath.Join(root, want.file)); !strings.Contains(string(got), want.text) {
			t.Errorf("%s lacks %q (read error: %v)", want.file, want.text, err)
		}
	}

	manual := os.DirFS(filepath.Join(root, "usr/share/doc/cu-pwsgw"))
	links.Check(t, manual)
	for _, forDevelopers := range []string{"CONTRIBUTING.md", "docs/dev"} {
		_, err := fs.Stat(manual, forDevelopers)
		if !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("the package has %s (error: %v)", forDevelopers, err)
		}
	}
	checkManualPages(t, filepath.Join(root, "usr/share/man/man1"))

	// The unit needs these of the system around it.
	write(t, filepath.Join(root, "bin/kill"), "#!/bin/sh\n", 0o700)
	write(t, filepath.Join(root, "usr/lib/systemd/system/sysinit.target"), "[Unit]\nDefaultDependencies=no\n", 0o600)
	// A misspelt setting is only a warning, so any word about the unit fails.
	if got := run(t, analyze, "verify", "--man=no", "--root", root, "cu-pwsgw.service"); strings.Contains(got, "cu-pwsgw.service") {
		t.Errorf("systemd-analyze verify:\n%s", got)
	}

	binary := filepath.Join(root, "usr/bin/cu-pwsgw")
	run(t, binary, "demo")
	run(t, binary, "check", "--config", filepath.Join(root, "etc/cu-pwsgw/config.yaml"))
	version := run(t, binary, "version")
	// Go records the commit of a clone, but not that of a linked worktree.
	if git, err := os.Stat(filepath.Join(top, ".git")); err == nil && git.IsDir() && strings.Contains(version, "not recorded") {
		t.Errorf("the version names no commit: %s", version)
	}
}

// checkManualPages follows each reference between the pages, from that of the program itself.
func checkManualPages(t *testing.T, dir string) {
	reference := regexp.MustCompile(`(cu-pwsgw[-\w]*)\(1\)`)
	pages := map[string]string{}
	for toRead := []string{"cu-pwsgw"}; len(toRead) > 0; toRead = toRead[1:] {
		name := toRead[0]
		if pages[name] != "" {
			continue
		}
		pages[name] = run(t, "zcat", filepath.Join(dir, name+".1.gz"))
		for _, m := range reference.FindAllStringSubmatch(pages[name], -1) {
			toRead = append(toRead, m[1])
		}
	}
	for name, wants := range map[string][]string{
		"cu-pwsgw-run":    {"--keep-associations", "-c, --config FILE"},
		"cu-pwsgw-warn":   {"--real", "--kind NAME", "--count N", "--duration TIME"},
		"cu-pwsgw-report": {"--format FORMAT", "--journal DIRECTORY", "report ALERT | WARNING [flags]"},
		"cu-pwsgw-sim-du": {"--one-slot"},
	} {
		for _, want := range wants {
			if !strings.Contains(pages[name], want) {
				t.Errorf("the page %s lacks %s", name, want)
			}
		}
	}
	// So cobra's own list shows a flag: with a default, or nothing, in place of its value's name.
	unnamedValue := regexp.MustCompile(`--[-\w]+\\fP\[?=`)
	for name, page := range pages {
		if found := unnamedValue.FindString(page); found != "" {
			t.Errorf("the page %s has %s", name, found)
		}
	}
}

// run returns the output of a command that must succeed in an empty directory.
func run(t *testing.T, name string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Dir = t.TempDir()
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, output)
	}
	return string(output)
}

func write(t *testing.T, path, text string, mode os.FileMode) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), mode); err != nil {
		t.Fatal(err)
	}
}

// TestUpgradeChecksAsTheUserOfTheService runs the script with stand-ins for the programs of a system that has the service running.
func TestUpgradeChecksAsTheUserOfTheService(t *testing.T) {
	script, err := os.ReadFile("../../packaging/debian/postinst")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	for name, text := range map[string]string{
		"postinst":         strings.ReplaceAll(string(script), "/run/systemd/system", dir),
		"systemd-sysusers": "#!/bin/sh\n",
		"systemctl":        "#!/bin/sh\n[ $1 != show ] || echo 4\n",
		"runuser":          "#!/bin/sh\nexport AS=$2; shift 3; exec \"$@\"\n",
		"cu-pwsgw":         "#!/bin/sh\n[ \"$AS\" != \"$CANNOT_READ\" ]\n",
	} {
		write(t, filepath.Join(dir, name), text, 0o700)
	}
	for user, want := range map[string]string{"cu-pwsgw": "the old version runs on", "another": "restarting"} {
		t.Setenv("CANNOT_READ", user)
		if got := run(t, filepath.Join(dir, "postinst"), "configure"); !strings.Contains(got, want) {
			t.Errorf("if %s cannot read the token: %s", user, got)
		}
	}
}
