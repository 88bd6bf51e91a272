package e2e

import (
	"bytes"
	"fmt"
	"io"
	"net/netip"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// The sockets of the usual site in standalone mode, and of rig.Wires.
const standaloneSockets, wiredSockets = 1 + 1 + 3, 2 + 4

func startKept(t *testing.T, configure func(*config.Config)) (*rig.Rig, *rig.Systemd) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	systemd := r.UnderSystemd()
	configure(&r.Config)
	r.Start()
	systemd.AwaitStored(standaloneSockets)
	return r, systemd
}

func startKeptWires(t *testing.T) (*rig.Rig, *rig.Systemd, rig.Wires) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	systemd := r.UnderSystemd()
	w := r.StartWired(relayStreams)
	systemd.AwaitStored(wiredSockets)
	return r, systemd, w
}

func asUsual(*config.Config) {}

// cellStates returns the states of all cells, as in "confirmed idle".
func cellStates(r *rig.Rig) string {
	var states []string
	for _, du := range r.Status().DUs {
		for _, cell := range du.Cells {
			states = append(states, string(cell.State))
		}
	}
	return strings.Join(states, " ")
}

func TestNoPeerNoticesARestart(t *testing.T) {
	for signal, state := range map[syscall.Signal]string{syscall.SIGTERM: "confirmed", syscall.SIGKILL: "in_doubt"} {
		t.Run(signal.String(), func(t *testing.T) {
			r, systemd := startKept(t, asUsual)
			r.Links[0].Tell(&f1ap.GNBDUConfigurationUpdate{Status: []f1ap.CellStatus{{Cell: rig.A2}}})
			rig.Expect[*ngap.PWSFailureIndication](r, r.GNBs[0].Association)
			alarm := rig.Alert(1, rig.Everywhere())
			serving := []pws.Cell{rig.A1, rig.B1, rig.B2, rig.C1}
			r.Write(alarm)

			systemd.Restart(signal)
			systemd.Restart(syscall.SIGTERM)
			status := r.Status()
			rig.Same(t, "cells", cellStates(r), fmt.Sprintf("%s failed %[1]s %[1]s %[1]s", state))
			rig.Same(t, "status", fmt.Sprint(status.KeepingAssociations, status.TakenOver, status.Ready, " ", status.AMFs[0].Name), "true 4 true sim-amf")
			rig.Same(t, "cancelled", r.Cancel(alarm.Warning.ID, rig.Everywhere()), serving)
			rig.Same(t, "other messages to the AMF", r.GNBs[0].Drain(), []ngap.Message{})

			// Stopping still ends every association.
			systemd.Stop(syscall.SIGTERM)
			systemd.DropAll()
			r.AwaitEnd(r.GNBs[0].Ended())
			for _, link := range r.Links {
				r.AwaitEnd(link.Ended())
			}
		})
	}
}

func TestAnswerToTheEarlierProcessIsNeverCreditedToANewRequest(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			r, systemd, w := startKeptWires(t)
			w.AMF.Tell(rig.Alert(1, rig.Everywhere()))
			late := w.Cells.Answer(rig.Next[*f1ap.WriteReplaceWarningRequest](w.DU))
			systemd.Restart(signal)
			if signal == syscall.SIGTERM {
				rig.Same(t, "completed by a silent DU", rig.Next[*ngap.WriteReplaceWarningResponse](w.AMF).Completed.Cells, nil)
			} else {
				r.Gateway.AwaitLine("after a crash", "may be lost")
			}

			w.AMF.Tell(rig.Alert(2, rig.Everywhere()))
			request := rig.Next[*f1ap.WriteReplaceWarningRequest](w.DU)
			w.DU.Tell(late)
			w.DU.Tell(&f1ap.WriteReplaceWarningResponse{Transaction: request.Transaction, Completed: []pws.Cell{rig.A2}})
			rig.Same(t, "completed", rig.Next[*ngap.WriteReplaceWarningResponse](w.AMF).Completed.Cells, []pws.Cell{rig.A2})
		})
	}
}

func TestPeerThatIsNotReadingNeitherHoldsUpARestartNorLosesAMessage(t *testing.T) {
	r, systemd, w := startKeptWires(t)
	const n = 80 // more than the sockets hold
	for i := range n {
		r.Check(w.AMF.Write(transport.Message{Data: append(bytes.Repeat([]byte{0xff}, 100_000), byte(i)), Stream: 1}))
	}
	systemd.Restart(syscall.SIGTERM)
	w.AMF.Shutdown()
	r.Gateway.AwaitLine("the AMF is lost")
	systemd.Restart(syscall.SIGTERM) // half of the pair is left
	for i := range n {
		m, err := w.CUNG.Read()
		r.Check(err)
		rig.Same(t, "message", fmt.Sprint(len(m.Data), m.Data[len(m.Data)-1]), fmt.Sprint(100_001, i))
	}
	_, err := w.CUNG.Read()
	rig.Same(t, "end", err, io.EOF)
}

func TestUpdateThatIsOpenAcrossARestartIsBelievedOnceItIsAccepted(t *testing.T) {
	r, systemd, w := startKeptWires(t)
	w.Cells = newDU(1, 1, rig.A1, rig.A2, rig.B1)
	w.DU.Tell(&f1ap.GNBDUConfigurationUpdate{Transaction: 9, Add: w.Cells.Cells[2:]})
	rig.Next[*f1ap.GNBDUConfigurationUpdate](w.CUF1)
	systemd.Restart(syscall.SIGKILL)
	w.CUF1.Tell(&f1ap.GNBDUConfigurationUpdateAcknowledge{Transaction: 9, Activate: peers.ActivateAll(w.Cells.Cells[2:])})
	rig.Next[*f1ap.GNBDUConfigurationUpdateAcknowledge](w.DU)
	rig.Same(t, "completed", w.Warn(rig.Alert(1, rig.Everywhere())), []pws.Cell{rig.A1, rig.A2, rig.B1})

	w.DU.Tell(w.Cells.Restart(rig.A1))
	restart := rig.Next[*ngap.PWSRestartIndication](w.AMF)
	rig.Same(t, "node", restart.Node, rig.Node())
	rig.Same(t, "configured emergency areas", restart.EmergencyAreas, []pws.EmergencyArea{7})
	rig.Same(t, "gNB", r.Status().GNB, rig.Node().String())
}

func TestAssociationThatHasEndedOrIsExcludedMeanwhileIsLost(t *testing.T) {
	r, systemd := startKept(t, asUsual)
	systemd.Stop(syscall.SIGTERM)
	r.Links[0].Close()
	r.Config.DUs[1].From = []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}
	r.Launch()
	r.AwaitEnd(r.Links[1].Ended())
	failed := rig.Expect[*ngap.PWSFailureIndication](r, r.GNBs[0].Association).Cells
	failed = append(failed, rig.Expect[*ngap.PWSFailureIndication](r, r.GNBs[0].Association).Cells...)
	rig.Same(t, "failed", sorted.Set(failed), []pws.Cell{rig.A1, rig.A2, rig.B1, rig.B2})
	rig.Same(t, "completed", r.Write(rig.Alert(1, rig.Everywhere())), []pws.Cell{rig.C1})
	systemd.AwaitStored(standaloneSockets - 2)
}

func TestNewIdentityAndNewListenerTakeEffectAtARestart(t *testing.T) {
	r, systemd := startKept(t, asUsual)
	systemd.Stop(syscall.SIGTERM)
	r.Config.GNB.Name, r.Config.F1.Listen = "renamed", rig.FreeAddress()
	expectFreshStart(r, r.Launch)
	rig.Same(t, "name", r.GNBs[0].Setup.Name, "renamed")
	systemd.AwaitStored(standaloneSockets)
}

// expectFreshStart checks that a start ends every association, and that the peers can return.
func expectFreshStart(r *rig.Rig, start func()) {
	r.T.Helper()
	start()
	r.AwaitEnd(r.GNBs[0].Ended())
	for _, link := range r.Links {
		r.AwaitEnd(link.Ended())
	}
	r.Join()
	rig.Same(r.T, "completed", r.Write(rig.Alert(1, rig.Everywhere())), rig.All())
}

func TestDescriptionThatCannotBeReadEndsTheAssociations(t *testing.T) {
	r, systemd := startKept(t, asUsual)
	systemd.Stop(syscall.SIGTERM)
	_, err := systemd.Stored()["pws-notes"].WriteAt([]byte("spoilt"), 0)
	r.Check(err)
	expectFreshStart(r, r.Launch)
	r.Gateway.AwaitLine("their description cannot be read")
}

func TestGatewayThatCrashesAgainAndAgainStartsAfresh(t *testing.T) {
	r, systemd := startKept(t, asUsual)
	for range 2 {
		systemd.Restart(syscall.SIGABRT) // Go treats it as it does a panic
		rig.Same(t, "taken over", r.Status().TakenOver, 4)
	}
	expectFreshStart(r, func() { systemd.Restart(syscall.SIGABRT) })
	r.Gateway.AwaitLine("has failed on them 3 times in a row")
}

func TestMistakeInTheConfigurationCountsTowardsEndingTheAssociations(t *testing.T) {
	r, systemd := startKept(t, asUsual)
	systemd.Stop(syscall.SIGTERM)
	r.Check(os.WriteFile(r.Path, []byte("mode: mistaken"), 0o600))
	for start := range 4 {
		systemd.Spawn()
		rig.Same(t, "exit code", r.Gateway.Wait(), 1)
		systemd.Settle()
		rig.Same(t, "given up", len(r.Gateway.Lines("has failed on them 3 times in a row")) > 0, start == 3)
	}
	r.AwaitEnd(r.GNBs[0].Ended())
	for _, link := range r.Links {
		r.AwaitEnd(link.Ended())
	}
}

func TestStartWithoutTheFlagEndsWhatWasKept(t *testing.T) {
	r, systemd := startKept(t, asUsual)
	systemd.Args = nil
	expectFreshStart(r, func() { systemd.Restart(syscall.SIGTERM) })
	rig.Same(t, "descriptors", len(systemd.Stored()), 0)
}

func TestUnitThatStoresNoDescriptorsIsNoticed(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.UnderSystemd().StoreNothing()
	r.Start().Gateway.AwaitLine("associations are not kept", "FileDescriptorStoreMax")
	rig.Same(t, "keeping", r.Status().KeepingAssociations, false)
}

func TestFlagWithoutSystemdIsLoggedAndChangesNothing(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	r.Save()
	r.Gateway = rig.Command(t, "run", "--config", r.Path, "--keep-associations")
	r.Gateway.AwaitLine("associations are not kept")
	r.Gateway.AwaitLine("serving")
	r.Join()
	r.Gateway.Signal(syscall.SIGTERM)
	r.AwaitEnd(r.GNBs[0].Ended())
}

func TestRepetitionGoesOnAcrossEitherKindOfRestart(t *testing.T) {
	r, systemd := startKept(t, func(c *config.Config) {
		c.PWS.Repetition = fanout.Repetition{ByGateway: true, PagingCycle: 320 * time.Millisecond, SIPeriod: 80 * time.Millisecond}
	})
	du := r.RawDU(r.DUs[2])
	endless := rig.Alert(1, pws.Area{Cells: []pws.Cell{rig.C1}})
	endless.Warning.Period = 1
	r.AwaitEnd(r.Links[2].Ended())
	r.GNBs[0].Tell(endless)
	du.Tell(r.DUs[2].Answer(rig.Next[*f1ap.WriteReplaceWarningRequest](du)))
	rig.Expect[*ngap.WriteReplaceWarningResponse](r, r.GNBs[0].Association)
	systemd.AwaitStored(standaloneSockets)
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		systemd.Restart(signal)
		for range 2 { // the first may be from before the restart
			du.Tell(r.DUs[2].Answer(rig.Next[*f1ap.WriteReplaceWarningRequest](du)))
		}
	}
}
