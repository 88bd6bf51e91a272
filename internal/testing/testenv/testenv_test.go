package testenv_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
)

// recorder notes how a test would have been stopped.
type recorder struct {
	testing.TB
	outcome string
}

func (r *recorder) Skipf(format string, args ...any) {
	r.outcome = "skip: " + fmt.Sprintf(format, args...)
}

func (r *recorder) Fatalf(format string, args ...any) {
	r.outcome = "fail: " + fmt.Sprintf(format, args...)
}

func TestMissingToolSkipsExceptInCI(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	for ci, want := range map[string]string{"": "skip", "true": "fail"} {
		t.Setenv("CI", ci)
		r := &recorder{TB: t}
		testenv.Tool(r, "ip", "iproute2")
		if r.outcome != want+": this test needs ip: apt-get install iproute2" {
			t.Errorf("CI=%s: %q", ci, r.outcome)
		}
	}
}

func TestInstalledToolIsFound(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", filepath.Dir(self))
	if got := testenv.Tool(&recorder{TB: t}, filepath.Base(self), "none"); got != self {
		t.Errorf("got %q, want %q", got, self)
	}
}
