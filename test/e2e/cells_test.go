package e2e

import (
	"syscall"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func TestInlineFollowsCellsThatTheCUSwitchesOffAndOn(t *testing.T) {
	t.Parallel()
	w := rig.New(t).StartWired(2)
	alert := rig.Alert(1, rig.Everywhere())
	on := []f1ap.Activation{{Cell: rig.A1}}
	switchCells := func(m *f1ap.GNBCUConfigurationUpdate, answer f1ap.Message) {
		w.CUF1.Tell(m)
		rig.Same(t, "update", rig.Next[*f1ap.GNBCUConfigurationUpdate](w.DU), m)
		w.DU.Tell(answer)
		rig.Same(t, "answer", rig.Next[f1ap.Message](w.CUF1), answer)
	}
	off := &f1ap.GNBCUConfigurationUpdate{Deactivate: []pws.Cell{rig.A1}}
	switchCells(off, &f1ap.GNBCUConfigurationUpdateFailure{Cause: ap.Intervention})
	rig.Same(t, "completed after a refusal", w.Warn(alert), []pws.Cell{rig.A1, rig.A2})

	switchCells(off, &f1ap.GNBCUConfigurationUpdateAcknowledge{})
	rig.Same(t, "failed", rig.Next[*ngap.PWSFailureIndication](w.AMF).Cells, []pws.Cell{rig.A1})
	switchCells(&f1ap.GNBCUConfigurationUpdate{Activate: on}, &f1ap.GNBCUConfigurationUpdateAcknowledge{Failed: []pws.Cell{rig.A1}})
	w.AMF.Tell(alert)
	rig.Same(t, "completed while off", rig.Next[*ngap.WriteReplaceWarningResponse](w.AMF).Completed.Cells, []pws.Cell{rig.A2})

	switchCells(&f1ap.GNBCUConfigurationUpdate{Activate: on}, &f1ap.GNBCUConfigurationUpdateAcknowledge{})
	rig.Same(t, "restarted", rig.Next[*ngap.PWSRestartIndication](w.AMF).Cells, []pws.Cell{rig.A1})
	rig.Same(t, "completed", w.Warn(alert), []pws.Cell{rig.A1, rig.A2})
}

func TestInlineBelievesACellsStatusBeforeTheCUHasAnswered(t *testing.T) {
	t.Parallel()
	w := rig.New(t).StartWired(2)
	w.DU.Tell(&f1ap.GNBDUConfigurationUpdate{Status: []f1ap.CellStatus{{Cell: rig.A2}}})
	rig.Same(t, "failed", rig.Next[*ngap.PWSFailureIndication](w.AMF).Cells, []pws.Cell{rig.A2})
	rig.Same(t, "completed", w.Warn(rig.Alert(1, rig.Everywhere())), []pws.Cell{rig.A1})
}

func TestInlineF1RemovalFromEitherSideIsAFailureOfTheCells(t *testing.T) {
	t.Parallel()
	for _, byCU := range []bool{false, true} {
		w := rig.New(t).StartWired(2)
		asking := w.DU
		answering := w.CUF1
		if byCU {
			asking, answering = answering, asking
		}
		asking.Tell(&f1ap.F1RemovalRequest{})
		rig.Next[*f1ap.F1RemovalRequest](answering)
		answering.Tell(&f1ap.F1RemovalResponse{})
		rig.Next[*f1ap.F1RemovalResponse](asking)
		rig.Same(t, "failed", rig.Next[*ngap.PWSFailureIndication](w.AMF).Cells, []pws.Cell{rig.A1, rig.A2})
	}
}

func TestCellThatAReloadGivesToAConnectedDUIsActivatedAtOnce(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		answer func(transaction uint8) f1ap.Message
		works  bool
	}{
		"acknowledged": {func(n uint8) f1ap.Message { return &f1ap.GNBCUConfigurationUpdateAcknowledge{Transaction: n} }, true},
		"failed": {func(n uint8) f1ap.Message {
			return &f1ap.GNBCUConfigurationUpdateAcknowledge{Transaction: n, Failed: []pws.Cell{rig.A2}}
		}, false},
		"refused": {func(n uint8) f1ap.Message {
			return &f1ap.GNBCUConfigurationUpdateFailure{Transaction: n, Cause: ap.Intervention}
		}, false},
	} {
		t.Run(name, func(t *testing.T) {
			r := rig.New(t).Start()
			gnb := r.GNBs[0].Association
			du := newDU(3, 3, rig.A2, rig.C1)
			link := r.Connect(du)
			rig.Same(t, "restarted", rig.Expect[*ngap.PWSRestartIndication](r, gnb).Cells, []pws.Cell{rig.C1})

			dus := r.Config.DUs
			dus[0].Cells, dus[2].Cells = dus[0].Cells[:1], append(dus[2].Cells, dus[0].Cells[1])
			r.Save()
			r.Gateway.Signal(syscall.SIGHUP)
			update := rig.Expect[*f1ap.GNBCUConfigurationUpdate](r, link)
			rig.Same(t, "activation", update.Activate, []f1ap.Activation{{Cell: rig.A2, PCI: &du.Cells[0].PCI}})
			rig.Same(t, "failed at its old DU", rig.Expect[*ngap.PWSFailureIndication](r, gnb).Cells, []pws.Cell{rig.A2})

			link.Tell(c.answer(update.Transaction))
			if c.works {
				rig.Same(t, "restarted", rig.Expect[*ngap.PWSRestartIndication](r, gnb).Cells, []pws.Cell{rig.A2})
			} else {
				rig.Same(t, "failed", rig.Expect[*ngap.PWSFailureIndication](r, gnb).Cells, []pws.Cell{rig.A2})
			}
			rig.Same(t, "completed", len(r.Write(rig.Alert(1, pws.Area{Cells: []pws.Cell{rig.A2}}))) == 1, c.works)
		})
	}
}
