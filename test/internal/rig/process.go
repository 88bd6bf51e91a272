package rig

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// Timeout is how long a test may take. It ends only tests that have failed.
const Timeout = 3 * time.Minute

// Context returns the context of a test's waiting.
func Context(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(context.Background(), Timeout)
	t.Cleanup(cancel)
	return ctx
}

// Process is a program that a test has started. It is killed when the test ends.
type Process struct {
	t      testing.TB
	cmd    *exec.Cmd
	exited chan struct{}

	mu      sync.Mutex
	output  bytes.Buffer
	written chan struct{}
}

// Launch starts a command, and collects both its outputs unless they are set.
func Launch(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{t: t, cmd: cmd, exited: make(chan struct{}), written: make(chan struct{}, 1)}
	if cmd.Stderr == nil {
		cmd.Stdout = p
		cmd.Stderr = p
	}
	// The race detector otherwise makes every exit take a second.
	cmd.Env = append(cmd.Environ(), "GORACE=atexit_sleep_ms=0")
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		defer close(p.exited)
		_ = cmd.Wait() // Wait reports the exit code
	}()
	t.Cleanup(func() {
		p.Kill()
		output := p.Output()
		if strings.Contains(output, "DATA RACE") {
			t.Errorf("%v has a data race:\n%s", cmd.Args, output)
		} else if t.Failed() {
			t.Logf("%v ended its output with:\n%s", cmd.Args, output[max(0, len(output)-4000):])
		}
	})
	return p
}

// Command starts the gateway's binary.
func Command(t testing.TB, args ...string) *Process {
	t.Helper()
	return Launch(t, exec.Command(Binary(), args...))
}

func (p *Process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	select {
	case p.written <- struct{}{}:
	default:
	}
	return p.output.Write(b)
}

// Output returns what the process has printed.
func (p *Process) Output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// Lines returns the lines printed so far that hold all of parts.
func (p *Process) Lines(parts ...string) (lines []string) {
	for line := range strings.Lines(p.Output()) {
		lacks := func(part string) bool { return !strings.Contains(line, part) }
		if strings.HasSuffix(line, "\n") && !slices.ContainsFunc(parts, lacks) {
			lines = append(lines, line)
		}
	}
	return lines
}

// AwaitLine waits for a line that holds all of parts.
func (p *Process) AwaitLine(parts ...string) string {
	p.t.Helper()
	return p.AwaitLines(1, parts...)[0]
}

// AwaitLines waits for n such lines.
func (p *Process) AwaitLines(n int, parts ...string) []string {
	p.t.Helper()
	ctx := Context(p.t)
	over := false
	for {
		lines := p.Lines(parts...)
		if len(lines) >= n {
			return lines
		}
		if over {
			p.t.Fatalf("%v printed %d lines with %q, want %d", p.cmd.Args, len(lines), parts, n)
		}
		select {
		case <-p.written:
		case <-p.exited:
			over = true
		case <-ctx.Done():
			over = true
		}
	}
}

// PID returns the process's id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Signal sends a signal.
func (p *Process) Signal(signal os.Signal) {
	p.t.Helper()
	if err := p.cmd.Process.Signal(signal); err != nil {
		p.t.Fatal(err)
	}
}

// Wait returns the exit code.
func (p *Process) Wait() int {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-Context(p.t).Done():
		p.t.Fatalf("%v does not exit", p.cmd.Args)
	}
	return p.cmd.ProcessState.ExitCode()
}

// Kill ends the process with SIGKILL.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill() // it may have exited
	<-p.exited
}
