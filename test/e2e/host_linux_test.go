package e2e

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// smallDisk is a tmpfs in a mount namespace of its own, which a shell keeps alive.
type smallDisk struct {
	rig      *rig.Rig
	shell    *rig.Process
	commands io.Writer
	done     int
	dir      string // as other processes reach it
}

// useSmallDisk puts the gateway's store, journal and capture on a disk of 1 MiB.
func useSmallDisk(r *rig.Rig) *smallDisk {
	unshare := []string{testenv.Tool(r.T, "unshare", "util-linux"), "--mount"}
	if os.Geteuid() != 0 {
		unshare = append(unshare, "--map-root-user")
	}
	if out, err := exec.Command(unshare[0], append(unshare[1:], "true")...).CombinedOutput(); err != nil {
		if os.Geteuid() == 0 && os.Getenv("PWSGW_REQUIRE_SCTP") == "1" {
			r.T.Fatalf("root must be able to mount: %s", out)
		}
		r.T.Skipf("this user may not mount a tmpfs: %s", out)
	}
	cmd := exec.Command(unshare[0], append(unshare[1:], "sh", "-e")...)
	mountPoint := r.T.TempDir()
	commands, err := cmd.StdinPipe()
	r.Check(err)
	d := &smallDisk{rig: r, shell: rig.Launch(r.T, cmd), commands: commands}
	d.run("mount -t tmpfs -o size=1m tmpfs " + mountPoint + "; cd " + mountPoint)
	d.dir = fmt.Sprintf("/proc/%d/cwd", d.shell.PID())
	r.Config.Store.Path = d.dir + "/state.db"
	r.Config.Capture.Path = d.dir + "/ng-f1.pcap"
	return d
}

func (d *smallDisk) run(command string) {
	d.rig.T.Helper()
	_, err := fmt.Fprintf(d.commands, "%s; echo finished\n", command)
	d.rig.Check(err)
	d.done++
	d.shell.AwaitLines(d.done, "finished")
}

func (d *smallDisk) fill() { d.run("cat /dev/zero >filler 2>/dev/null || true") }

// returnAfterStop stops the gateway, and starts it again after meanwhile.
func returnAfterStop(r *rig.Rig, meanwhile func()) {
	r.Gateway.Signal(syscall.SIGTERM)
	r.Gateway.Wait()
	meanwhile()
	r.Start()
}

func TestAlarmThatWasCancelledOnAFullDiskIsNotRestored(t *testing.T) {
	t.Parallel()
	for name, meanwhile := range map[string]string{"still full": "true", "freed": "rm filler"} {
		t.Run(name, func(t *testing.T) {
			r := rig.New(t).WithAdmin()
			disk := useSmallDisk(r)
			alarm := rig.Alert(1, rig.Everywhere())
			long := rig.Alert(2, rig.Everywhere())
			r.Config.PWS.RestoreLocal = true
			r.Start().Write(alarm)
			disk.fill()
			// This one does not fit the file's free pages, and keeps each later write from fitting.
			for long.Warning.Contents = make([]byte, pws.MaxContents); r.Problem("store") == ""; long.Warning.ID.Serial++ {
				rig.Same(t, "completed", r.Write(long), rig.All())
			}
			rig.Same(t, "cancelled", r.Cancel(alarm.Warning.ID, rig.Everywhere()), rig.All())

			returnAfterStop(r, func() { disk.run(meanwhile) })
			rig.Same(t, "completed", r.Write(rig.Alert(100, rig.Everywhere())), rig.All())
			rig.Same(t, "alarm on air", r.OnAir(alarm.Warning.ID), nil)
			rig.Same(t, "shown", r.Problem("warnings_stale") != "", true)
		})
	}
}

func TestReadOnlyDiskStopsNeitherTheStartNorAWarning(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	disk := useSmallDisk(r)
	before := rig.Alert(1, rig.Everywhere())
	after := rig.Alert(2, rig.Everywhere())
	r.Start().Write(before)
	returnAfterStop(r, func() { disk.run("mount -o remount,ro $PWD") })
	rig.Same(t, "completed", r.Write(after), rig.All())
	r.Gateway.AwaitLine("are not journalled")
	for _, part := range []string{"store", "journal", "capture"} {
		rig.Same(t, part, strings.Contains(r.Problem(part), "read-only file system"), true)
	}

	disk.run("mount -o remount,rw $PWD")
	r.Gateway.AwaitLine("the store works again")
	r.Gateway.Kill()
	rig.Same(t, "warnings stored", len(storedWarnings(r, r.Config.Store.Path)), 2)
}

func TestStoreThatIsRemovedOrCutShortUnderTheGatewayIsWrittenAnew(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	path := filepath.Join(t.TempDir(), "state", "state.db")
	r.Config.Store.Path = path
	r.Start().Write(rig.Alert(0, rig.Everywhere()))
	for i, harm := range []func() error{
		func() error { return os.Rename(filepath.Dir(path), filepath.Dir(path)+"-gone") },
		func() error { return os.Truncate(path, 100) },
	} {
		r.Check(harm())
		r.Gateway.AwaitLines(i+1, "is written anew")
		rig.Same(t, "completed", r.Write(rig.Alert(uint16(i+1), rig.Everywhere())), rig.All())
	}
	returnAfterStop(r, func() { rig.Same(t, "warnings stored", len(storedWarnings(r, path)), 3) })
}

func TestWantOfDescriptorsIsLoggedAndOutlasted(t *testing.T) {
	t.Parallel()
	r := rig.New(t).Start()
	if r.Config.Network.Kind != sctp.Kernel {
		t.Skip("only on kernel SCTP does an association need a descriptor")
	}
	var limit unix.Rlimit
	r.Check(unix.Prlimit(r.Gateway.PID(), unix.RLIMIT_NOFILE, nil, &limit))
	r.Check(unix.Prlimit(r.Gateway.PID(), unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: 3, Max: limit.Max}, nil))
	du := r.DialF1()
	du.Tell(&f1ap.F1SetupRequest{DU: r.DUs[0].ID, Cells: r.DUs[0].Cells})
	r.Gateway.AwaitLine("no peer can be accepted", "too many open files")
	r.Check(unix.Prlimit(r.Gateway.PID(), unix.RLIMIT_NOFILE, &limit, nil))
	rig.Next[*f1ap.F1SetupResponse](du)
}
