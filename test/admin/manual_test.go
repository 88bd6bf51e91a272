package admin

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// TestExamplesForOperatorsRunAsWritten changes only the host, so that it disturbs no gateway.
func TestExamplesForOperatorsRunAsWritten(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "curl", "curl")
	testenv.Tool(t, "openssl", "openssl")
	r, dir, host := rig.New(t), t.TempDir(), rig.FreeAddress().Hosts[0]
	read := func(path string) string {
		text, err := os.ReadFile(path)
		r.Check(err)
		return strings.ReplaceAll(string(text), "127.0.0.1", host)
	}
	r.Check(os.WriteFile(filepath.Join(dir, "config.yaml"), []byte(read("../../config.yaml")), 0o600))
	r.Check(os.Symlink(rig.Binary(), filepath.Join(dir, "cu-pwsgw")))
	internal, err := filepath.Abs("../../internal")
	r.Check(err)
	r.Check(os.Symlink(internal, filepath.Join(dir, "internal")))
	shell := func(line string) *rig.Process {
		cmd := exec.Command("sh", "-c", line)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "PATH="+dir+":"+os.Getenv("PATH"), "no_proxy=*")
		return rig.Launch(t, cmd)
	}
	ran := 0
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(read("../../docs/operations.md")+read("../../docs/sending.md"), -1) {
		for line := range strings.Lines(block[1]) {
			switch server, inBackground := strings.CutSuffix(line, " &\n"); {
			case !inBackground:
				rig.Same(t, "exit code of "+line, shell(line).Wait(), 0)
				ran++
			case r.Gateway == nil:
				r.Gateway = shell("exec " + server)
				r.Gateway.AwaitLine("the admin server is up")
			default:
				shell("exec " + server)
				r.Gateway.AwaitLines(2, "the DU is up")
			}
		}
	}
	rig.Same(t, "enough commands were found", ran >= 10, true)
}
