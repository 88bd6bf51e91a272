// Package testenv is what tests need of the machine and the process that run
// them: installed tools, a measure of memory, and a stand-in for the disk.
package testenv

import (
	"os"
	"os/exec"
	"testing"
)

// Tool returns the path of a program. Without it the test is skipped, or fails
// if CI is set in the environment, so that no check drops out unnoticed.
func Tool(t testing.TB, name, debianPackage string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		stop := t.Skipf
		if os.Getenv("CI") != "" {
			stop = t.Fatalf
		}
		stop("this test needs %s: apt-get install %s", name, debianPackage)
	}
	return path
}
