// Package rig runs the built gateway between simulated peers on loopback.
//
// PWSGW_BIN names a binary to use in place of building one, and PWSGW_TRANSPORT
// a transport to use in place of the best that works.
package rig

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
)

// Main is the TestMain of a package that uses Binary.
func Main(m *testing.M) {
	if Binary() != "" {
		m.Run()
		return
	}
	dir, err := os.MkdirTemp("", "cu-pwsgw-test-")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	binary := filepath.Join(dir, "cu-pwsgw")
	info, _ := debug.ReadBuildInfo()
	race := slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
	build := exec.Command("go", "build", fmt.Sprint("-race=", race), "-o", binary, "github.com/cu-pwsgw/cu-pwsgw/cmd/cu-pwsgw")
	if out, err := build.CombinedOutput(); err != nil {
		panic(fmt.Sprintf("building the gateway: %v\n%s", err, out))
	}
	if err := os.Setenv("PWSGW_BIN", binary); err != nil {
		panic(err)
	}
	m.Run()
}

// Binary returns the path of the gateway.
func Binary() string { return os.Getenv("PWSGW_BIN") }

// Network returns the transport under test.
func Network() sctp.Network {
	return sctp.Network{Kind: cmp.Or(sctp.Kind(os.Getenv("PWSGW_TRANSPORT")), sctp.Available())}
}

// AnyPort is for a listener whose address is asked for afterwards.
func AnyPort() transport.Address { return transport.Address{Hosts: []string{"127.0.0.1"}} }

var addresses atomic.Uint32

// FreeAddress returns an address for a configuration file. Nothing else takes
// it: its host is this process's own, and its port is never an ephemeral one.
func FreeAddress() transport.Address {
	pid := os.Getpid()
	host := "127.0.0.1"
	if runtime.GOOS == "linux" {
		host = fmt.Sprintf("127.%d.%d.%d", 1+pid>>16, pid>>8&0xff, pid&0xff)
	}
	return transport.Address{Hosts: []string{host}, Port: uint16(20000 + (uint32(pid)*100+addresses.Add(1))%9000)}
}
