package admin

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// atTerminal runs a command at a terminal into which a line is typed, and returns the screen and the exit code.
func atTerminal(r *rig.Rig, typed string, args ...string) (screen string, code int) {
	r.T.Helper()
	keyboard, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		r.T.Skip("this system has no terminals:", err)
	}
	defer func() { _ = keyboard.Close() }()
	r.Check(unix.IoctlSetPointerInt(int(keyboard.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(int(keyboard.Fd()), unix.TIOCGPTN)
	r.Check(err)
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	r.Check(err)
	cmd := exec.CommandContext(r.Ctx, rig.Binary(), append(args, "--config", r.Path)...)
	cmd.Stdin = terminal
	cmd.Stdout = terminal
	cmd.Stderr = terminal
	_, err = io.WriteString(keyboard, typed+"\n")
	r.Check(err)
	r.Check(cmd.Start())
	r.Check(terminal.Close())
	shown, _ := io.ReadAll(keyboard) // it ends in an error, when the command has closed the terminal
	_ = cmd.Wait()                   // the exit code says
	return string(shown), cmd.ProcessState.ExitCode()
}

func TestPersonIsAskedBeforeWhatLooksLikeASlip(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	for _, c := range []struct {
		typed   string
		args    []string
		caution string // "" if nothing is asked
		sent    bool
	}{
		{"", []string{"evacuate"}, "names no area", false},
		{"n", []string{"--text", "Evacuate", "--area", "Tank farm"}, "no kind is given", false},
		{"Y", []string{"evacuate"}, "names no area", true},
		{"n", []string{"evacuate", "--yes"}, "", true},
		{"n", []string{"evacuate", "--area", "Tank farm"}, "", true},
	} {
		screen, code := atTerminal(r, c.typed, append([]string{"warn", "--real"}, c.args...)...)
		before, _, asked := strings.Cut(screen, "Send it?")
		if asked != (c.caution != "") || (asked && (!strings.Contains(before, c.caution) || !strings.Contains(before, "Starts in"))) {
			t.Errorf("%q shows:\n%s", c.args, screen)
		}
		rig.Same(t, fmt.Sprint("success and air after ", c.args), []bool{code == 0, r.Phone(0, rig.A1) != nil}, []bool{c.sent, c.sent})
		if c.sent {
			command(r, 0, "cancel", "--cancel-all")
		}
	}
}

func TestPersonIsAskedBeforeARealAlertIsLostOrStartedAgain(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	command(r, 0, "warn", "evacuate", "--real", "--area", "Tank farm")
	expectQuestion := func(caution string, args ...string) {
		t.Helper()
		before := r.Phone(0, rig.A1)
		screen, code := atTerminal(r, "n", args...)
		shown, _, asked := strings.Cut(screen, "? [y/N]")
		if !asked || !strings.Contains(shown, caution) || code == 0 {
			t.Errorf("%q shows:\n%s", args, screen)
		}
		rig.Same(t, "on air", r.Phone(0, rig.A1), before)
	}
	expectQuestion("A1 stops in Tank farm", "warn", "--real", "--update", "A1", "--area", "Quay")
	expectQuestion("goes on in Tank farm", "warn", "--real", "--kind", "severe", "--text", "Over", "--area", "Tank farm")
	expectQuestion("this stops real warnings: A1", "cancel", "--cancel-all")
	_, code := atTerminal(r, "n", "cancel", "--cancel-all", "--yes")
	rig.Same(t, "exit code with --yes", code, 0)
	expectQuestion("A1 was stopped at", "warn", "--real", "--update", "A1", "--text", "Gate")
}
