package container

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func TestImageRunsTheDemoWithNoPrivilege(t *testing.T) {
	usePodman(t)
	rig.Same(t, "user", run(t, "podman", "image", "inspect", "--format", "{{.Config.User}}", "cu-pwsgw"), "65532:65532\n")
	// Docker gives a read-only container no /tmp, so Podman must not either.
	demo := run(t, "podman", "run", "--rm", "--network", "none", "--read-only", "--read-only-tmpfs=false", "--cap-drop", "all", "cu-pwsgw", "demo")
	rig.Same(t, "phones read the warning", strings.Contains(demo, "flood drill [zone 2]"), true)
}

// composeFolder returns a copy of the compose files, with a token.
func composeFolder(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "lab")
	if err := os.CopyFS(dir, os.DirFS("../../packaging/compose")); err != nil {
		t.Fatal(err)
	}
	write(t, filepath.Join(dir, "config/token"), rig.Token)
	return dir
}

func TestComposedGatewayIsKilledAndStillCancelsItsWarning(t *testing.T) {
	const gateway, du = "lab_gateway_1", "lab_du_1"
	usePodman(t)
	dir := composeFolder(t)
	run(t, "podman-compose", "--file", filepath.Join(dir, "compose.yaml"), "up", "--detach")
	awaitLog(t, "lab_sim-amf_1", "completed in")
	awaitLog(t, du, "Flood drill")
	awaitOutput(t, "", "podman", "healthcheck", "run", gateway)
	awaitOutput(t, `cu_pwsgw_peers{kind="du",state="up"} 2`, "curl", "--noproxy", "*", "--oauth2-bearer", rig.Token, "http://127.0.0.1:9472/metrics")

	run(t, inGateway(gateway, "warn", "--text", "Gas drill", "--count", "0", "--require-all")...)
	run(t, "podman", "kill", gateway)
	run(t, "podman", "wait", gateway)
	run(t, "podman", "start", gateway)
	awaitOutput(t, "", "podman", "healthcheck", "run", gateway)
	awaitOutput(t, `cu_pwsgw_peers{kind="du",state="up"} 2`, "curl", "--noproxy", "*", "--oauth2-bearer", rig.Token, "http://127.0.0.1:9472/metrics")
	awaitOutput(t, "Gas drill", inGateway(gateway, "warnings")...)
	run(t, inGateway(gateway, "cancel", "A1")...)
	awaitLog(t, du, "is cancelled")
	awaitOutput(t, "3 of 3", inGateway(gateway, "report", "A1")...)
}

func TestOverrideJoinsTheNetworkOfFree5GC(t *testing.T) {
	usePodman(t)
	dir := composeFolder(t)
	// Docker's Compose holds the files against its schema, and needs no engine for that.
	merged := run(t, "docker-compose", "--file", filepath.Join(dir, "compose.yaml"), "--file", filepath.Join(dir, "free5gc.yaml"), "config")
	var project struct {
		Networks map[string]struct {
			External bool
			Name     string
		}
		Services map[string]struct{ Command []string }
	}
	if err := yaml.Unmarshal([]byte(merged), &project); err != nil {
		t.Fatal(err)
	}
	rig.Same(t, "networks", fmt.Sprint(project.Networks), "map[default:{true free5gc-compose_privnet}]")

	command := project.Services["gateway"].Command
	checked := run(t, "podman", "run", "--rm", "--network", "none", "--volume", filepath.Join(dir, "config")+":/etc/cu-pwsgw:ro",
		"cu-pwsgw", "check", "--config", command[slices.Index(command, "--config")+1])
	for _, want := range []string{"amf.free5gc.org:38412", "/var/lib/cu-pwsgw/state.db"} {
		rig.Same(t, "it has "+want, strings.Contains(checked, want), true)
	}
}
