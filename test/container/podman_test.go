// Package container tests the image, the compose files and the Helm chart. `make test-containers`
// runs it as root, in a network namespace of its own, with Helm and kubetypes on the path.
package container

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

var wanted = flag.Bool("containers", false, "run the tests that need Podman and Helm")

// Some sandboxes have no other runtime than runc, and refuse Podman's own high limits.
const podmanSettings = `
[containers]
default_ulimits = ["nofile=1024:1024", "nproc=1024:1024"]
[engine]
runtime = "runc"
tmp_dir = "%[1]s/tmp"
[network]
network_backend = "netavark"
network_config_dir = "%[1]s/networks"
`

const storageSettings = `
[storage]
driver = "vfs"
graphroot = "%[1]s/graph"
runroot = "%[1]s/run"
`

func skipUnlessWanted(t *testing.T) {
	if !*wanted {
		t.Skip("make test-containers runs this")
	}
}

// usePodman gives the test a Podman that knows none of the user's containers, and builds the image in that.
func usePodman(t *testing.T) {
	skipUnlessWanted(t)
	dir, err := os.MkdirTemp("", "podman") // the name of t.TempDir is too long for Podman's sockets
	if err != nil {
		t.Fatal(err)
	}
	for variable, settings := range map[string]string{"CONTAINERS_CONF": podmanSettings, "CONTAINERS_STORAGE_CONF": storageSettings} {
		t.Setenv(variable, write(t, filepath.Join(dir, variable), fmt.Sprintf(settings, dir)))
	}
	t.Cleanup(func() {
		run(t, "podman", "pod", "rm", "--all", "--force", "--time", "0")
		run(t, "podman", "rm", "--all", "--force", "--time", "0")
		run(t, "rm", "-rf", dir)
	})
	run(t, "../../scripts/image")
}

// run returns the standard output of a command that must succeed.
func run(t *testing.T, words ...string) string {
	t.Helper()
	output, err := attempt("", words...)
	if err != nil {
		t.Fatal(err)
	}
	return output
}

// attempt returns the standard output of a command. Its error has both outputs.
func attempt(input string, words ...string) (string, error) {
	var complaints strings.Builder
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Stdin = strings.NewReader(input)
	cmd.Stderr = &complaints
	output, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%q: %w\n%s%s", words, err, output, &complaints)
	}
	return string(output), err
}

// write returns the path of a new file that a container's user can read.
func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// awaitOutput repeats a command until it succeeds and prints a text. Podman has no event to wait for.
func awaitOutput(t *testing.T, text string, words ...string) {
	t.Helper()
	for ctx := rig.Context(t); ; time.Sleep(100 * time.Millisecond) {
		output, err := attempt("", words...)
		if err == nil && strings.Contains(output, text) {
			return
		}
		if ctx.Err() != nil {
			t.Fatalf("%q does not print %q: %v\n%s", words, text, err, output)
		}
	}
}

// awaitLog waits until a container has printed a text.
func awaitLog(t *testing.T, container, text string) {
	t.Helper()
	awaitOutput(t, text, "sh", "-c", `podman logs "$0" 2>&1`, container)
}

// inGateway returns a command of cu-pwsgw that runs in a container, with the configuration there.
func inGateway(container string, words ...string) []string {
	return append(append([]string{"podman", "exec", container, "cu-pwsgw"}, words...), "--config", "/etc/cu-pwsgw/config.yaml")
}
