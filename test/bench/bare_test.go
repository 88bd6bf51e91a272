package bench

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"sync/atomic"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/host/heap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// bare is the least that a process in the gateway's place could do. This test
// binary plays it when bareVariable is set, so that it is a process as the
// gateway is.
type bare struct {
	Network      sctp.Network
	Listen, Dial transport.Address

	// With DUs it is a forwarder: whatever the dialled peer sends makes it send
	// Request to each, and once all have answered it sends Response. Without,
	// it copies from one accepted peer to the dialled one.
	DUs               int
	Request, Response []byte
}

const bareVariable = "PWSGW_BENCH_BARE"

func TestMain(m *testing.M) {
	heap.Pace() // for peers and the bare process as for the gateway
	text := os.Getenv(bareVariable)
	if text == "" {
		rig.Main(m)
		return
	}
	var p bare
	if err := json.Unmarshal([]byte(text), &p); err != nil {
		panic(err)
	}
	listener := must(p.Network.Listen(p.Listen))
	far := must(p.Network.Dial(context.Background(), p.Dial, transport.DialOptions{}))
	fmt.Println("serving")
	if p.DUs > 0 {
		p.forward(listener, far)
	}
	for near := must(listener.Accept()); far.Write(must(near.Read())) == nil; {
	}
}

func (p bare) forward(listener transport.Listener, amf transport.Conn) {
	var answers atomic.Int64
	dus := make([]transport.Conn, p.DUs)
	for i := range dus {
		dus[i] = must(listener.Accept())
		go func() {
			for {
				must(dus[i].Read())
				if answers.Add(1)%int64(p.DUs) == 0 {
					_ = amf.Write(transport.Message{Data: p.Response}) // the benchmark misses it if it fails
				}
			}
		}()
	}
	fmt.Println("ready")
	for {
		must(amf.Read())
		for _, du := range dus {
			_ = du.Write(transport.Message{Data: p.Request}) // as above
		}
	}
}

// start returns the process, and the association that it has dialled via a link.
func (p *bare) start(r *rig.Rig, via func(transport.Address) transport.Address) (*rig.Process, transport.Conn) {
	listener := r.Listen()
	p.Network, p.Listen, p.Dial = r.Config.Network, rig.FreeAddress(), via(transport.AddressOf(listener))
	cmd := exec.Command(must(os.Executable()))
	cmd.Env = append(os.Environ(), bareVariable+"="+string(must(json.Marshal(p))))
	process := rig.Launch(r.T, cmd)
	process.AwaitLine("serving")
	return process, r.Own(listener.Accept())
}
