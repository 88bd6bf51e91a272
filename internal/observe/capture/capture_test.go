package capture

import (
	"fmt"
	"net/netip"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

func TestMessagesPastTheBacklogAreDropped(t *testing.T) {
	const size = 1 << 20
	for messages, want := range map[int]string{backlog / size: "", 10 * backlog / size: "does not keep up"} {
		synctest.Test(t, func(t *testing.T) {
			disk := make(chan struct{})
			c, err := Open(filepath.Join(t.TempDir(), "capture"), 4*size, func(error) { <-disk })
			if err != nil {
				t.Fatal(err)
			}
			flow := c.Flow(netip.MustParseAddrPort("192.0.2.1:1"), netip.MustParseAddrPort("192.0.2.2:2"), 60)
			flow.Add(transport.Message{Data: make([]byte, 2*size)}) // it does not fit, and telling of that holds the writer up
			synctest.Wait()
			for m := (transport.Message{Data: make([]byte, size)}); messages > 0; messages-- {
				flow.Add(m)
			}
			close(disk)
			c.Close()
			if err := c.Err(); (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		})
	}
}
