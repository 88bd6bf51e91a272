// Package rig runs the built gateway between simulated peers on loopback.
//
// PWSGW_BIN names a binary to use in place of building one, and PWSGW_TRANSPORT
// a transport to use in place of the best that works. Go's test cache notices a
// change only in files of the module, so a binary elsewhere needs -count=1.
package rig

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
)

const (
	binaryVariable = "PWSGW_BIN"
	gatewayPackage = "github.com/cu-pwsgw/cu-pwsgw/cmd/cu-pwsgw"
)

// inputs are the files and directories that decide which gateway is tested.
var inputs struct {
	paths    []string
	declared sync.Once
}

// Main is the TestMain of a package that uses Binary.
func Main(m *testing.M) {
	given := os.Getenv(binaryVariable)
	if given != "" {
		inputs.paths = []string{given}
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
	runGo("build", fmt.Sprint("-race=", hasRaceDetector(info)), "-o", binary, gatewayPackage)
	if err := os.Setenv(binaryVariable, binary); err != nil {
		panic(err)
	}
	inputs.paths = gatewaySources()
	m.Run()
}

// gatewaySources returns go.mod, and the directories of the module that the gateway is built from.
func gatewaySources() []string {
	const ownDirectories = "{{if and .Module .Module.Main}}{{.Dir}}{{end}}"
	directories := runGo("list", "-deps", "-f", ownDirectories, gatewayPackage)
	return append(strings.Split(directories, "\n"), runGo("env", "GOMOD"))
}

// runGo returns the output of a go command that must succeed.
func runGo(args ...string) string {
	cmd := exec.Command("go", args...)
	cmd.Stderr = os.Stderr
	output, err := cmd.Output()
	if err != nil {
		panic(fmt.Sprintf("%s: %v", cmd, err))
	}
	return strings.TrimSpace(string(output))
}

func hasRaceDetector(info *debug.BuildInfo) bool {
	return slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// Binary returns the path of the gateway.
func Binary() string {
	inputs.declared.Do(declareInputs)
	return os.Getenv(binaryVariable)
}

// declareInputs makes a cached result lapse when the gateway changes. Go does not know that
// the tests depend on another program, but it notes each path that they look at once m.Run has begun.
func declareInputs() {
	for _, path := range inputs.paths {
		_ = filepath.WalkDir(path, func(string, fs.DirEntry, error) error { return nil }) // only the look matters
	}
}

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
