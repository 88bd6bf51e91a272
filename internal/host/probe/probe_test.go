package probe_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/host/probe"
)

func TestStuckGatewayFailsTheCheck(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s")
	health := make(chan string)
	server, err := probe.Listen(path, func() string { return <-health })
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	defer close(health)
	if _, err := probe.Ask(path, time.Millisecond); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

func TestFileThatIsNoSocketIsKept(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s")
	if err := os.WriteFile(path, []byte("data"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := probe.Listen(path, nil)
	if kept, _ := os.ReadFile(path); err == nil || string(kept) != "data" {
		t.Errorf("got %v, and the file holds %q", err, kept)
	}
}
