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

func TestExamplesForOperatorsRunAsWritten(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "curl", "curl")
	pages := fileAt(t, "docs/sending.md") + fileAt(t, "docs/reports.md") + fileAt(t, "docs/cap.md")
	rig.Same(t, "enough examples were found", len(blocks("sh", pages)) >= 7, true)
	follow(t, fileAt(t, "config.yaml"), pages)
}

// TestRunbookRunsAsWritten is not parallel, since it has the ports of the test above.
func TestRunbookRunsAsWritten(t *testing.T) {
	page := fileAt(t, "docs/site.md") + tablesAsBlocks(t, fileAt(t, "docs/runbook.md"))
	dus := follow(t, blocks("yaml", page)[0], page)
	texts := []string{
		"Verlaat het terrein", "Leave the site", "noordpoort", "north gate", "geweken", "danger is over",
		"This is a test",
	}
	for _, text := range texts {
		dus.AwaitLine("0x66c021", text)
	}
	rig.Same(t, "broadcasts outside the area", dus.Lines("0x66c011", "Leave the site"), nil)
}

// TestQuickStartRunsAsWritten is not parallel either.
func TestQuickStartRunsAsWritten(t *testing.T) {
	page := fileAt(t, "docs/quickstart.md")
	dus := follow(t, fileAt(t, "config.yaml"), page)
	for _, cell := range []string{"0x66c021", "0x66c022"} {
		dus.AwaitLine(cell, `Monthly test: "Flood drill"`)
	}
}

func TestSettingsForEachCountryAreSound(t *testing.T) {
	t.Parallel()
	const start = "gnb: {plmn: 001-01, id: 411}\nf1: {listen: 127.0.0.1}\namfs: [{address: 127.0.0.1}]\n"
	settings := blocks("yaml", fileAt(t, "docs/cap.md")+fileAt(t, "docs/phones.md"))
	rig.Same(t, "enough examples were found", len(settings) >= 4, true)
	for _, keys := range settings {
		path := filepath.Join(t.TempDir(), "config.yaml")
		if err := os.WriteFile(path, []byte(start+keys), 0o600); err != nil {
			t.Fatal(err)
		}
		rig.Command(t, "check", "--config", path).AwaitLine("# No mistakes")
	}
}

// fileAt returns a file of the project.
func fileAt(t *testing.T, name string) string {
	text, err := os.ReadFile(filepath.Join("../..", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// blocks returns a page's blocks of code in a language.
func blocks(language, page string) (found []string) {
	for _, m := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		found = append(found, m[1])
	}
	return found
}

// tablesAsBlocks turns each command that a table gives beside the steps on the page into a block of code.
func tablesAsBlocks(t *testing.T, page string) string {
	command := regexp.MustCompile("(?m)\\| `(cu-pwsgw [^`]+)` \\|$")
	tables := strings.Count(page, "| On the page | Command |")
	rig.Same(t, "commands in tables", len(command.FindAllString(page, -1)), tables)
	return command.ReplaceAllString(page, "\n```sh\n$1\n```")
}

// follow runs the commands of a page beside a configuration, and returns its simulated DUs. It changes
// only the host, so that it disturbs no gateway.
func follow(t *testing.T, configuration, page string) (dus *rig.Process) {
	testenv.Tool(t, "openssl", "openssl")
	r := rig.New(t)
	dir := t.TempDir()
	ownHost := strings.NewReplacer("127.0.0.1", rig.FreeAddress().Hosts[0])
	r.Check(os.WriteFile(filepath.Join(dir, "config.yaml"), []byte(ownHost.Replace(configuration)), 0o600))
	r.Check(os.Symlink(rig.Binary(), filepath.Join(dir, "cu-pwsgw")))
	internal, err := filepath.Abs("../../internal")
	r.Check(err)
	r.Check(os.Symlink(internal, filepath.Join(dir, "internal")))
	shell := func(line string) *rig.Process {
		cmd := exec.Command("sh", "-c", line)
		cmd.Dir = dir
		cmd.Env = append(os.Environ(), "PATH="+dir+":"+os.Getenv("PATH"), "no_proxy=*")
		return rig.Launch(t, cmd)
	}
	ran := 0
	for _, block := range blocks("sh", ownHost.Replace(page)) {
		for line := range strings.Lines(block) {
			switch server, inBackground := strings.CutSuffix(line, " &\n"); {
			case !inBackground:
				rig.Same(t, "exit code of "+line, shell(line).Wait(), 0)
				ran++
			case r.Gateway == nil:
				r.Gateway = shell("exec " + server)
				r.Gateway.AwaitLine("the admin server is up")
			default:
				dus = shell("exec " + server)
				r.Gateway.AwaitLines(2, "the DU is up")
			}
		}
	}
	rig.Same(t, "enough commands were found", ran >= 3, true)
	return dus
}
