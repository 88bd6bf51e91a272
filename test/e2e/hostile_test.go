package e2e

import (
	"bytes"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func inTAC(tacs ...pws.TAC) (area pws.Area) {
	for _, tac := range tacs {
		area.TAIs = append(area.TAIs, rig.TAI(tac))
	}
	return area
}

// expectBounded checks the gateway's log against what a burst and a rate allow,
// and its peak of resident memory where the system tells that.
func expectBounded(r *rig.Rig, since time.Time, burst, perSecond int) {
	r.T.Helper()
	lines := len(r.Gateway.Lines())
	allowed := burst + perSecond*int(time.Since(since)/time.Second+1)
	if lines > allowed {
		r.T.Errorf("%d log lines, want at most %d", lines, allowed)
	}
	peak := r.Gateway.PeakMemory()
	r.T.Logf("%d log lines, at most %d MiB resident", lines, peak>>20)
	if limit := rig.MemoryFactor() * 96; peak>>20 > limit {
		r.T.Errorf("%d MiB resident, want at most %d", peak>>20, limit)
	}
}

func TestPeersThatStopReadingHoldUpNobodyElse(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	began := time.Now()
	r.Config.DUs = rig.LargeSite(3, pws.MaxCellsPerDU)
	amf := r.StartWithRawAMF()
	r.RawDU(r.DUs[0])

	// Each is sent more than a receive window takes: 3 MB.
	const requests = 300
	for serial := range uint16(requests) {
		long := rig.Alert(100+serial, inTAC(1))
		long.Warning.Contents = bytes.Repeat([]byte{'x'}, pws.MaxContents)
		r.GNBs[0].Tell(long)
		amf.Tell(rig.Alert(1, inTAC(2, 3)))
	}
	r.Gateway.AwaitLines(requests, "warning outcome")
	rig.Same(t, "completed", len(r.Write(rig.Alert(2, inTAC(2, 3)))), 2*pws.MaxCellsPerDU)
	r.Connect(r.DUs[0])
	rig.Same(t, "completed once the DU is back", len(r.Write(rig.Alert(3, inTAC(1)))), pws.MaxCellsPerDU)
	expectBounded(r, began, 2*requests+50, 0)
}

// floodWith writes messages in the background, and then last. It discards what
// comes back, and wait returns when that has been answered with a T.
func floodWith[T, M any](r *rig.Rig, p *rig.Raw[M], count int, next func() []byte, last M) (wait func()) {
	written := make(chan error, 1)
	final := p.Encode(last)
	go func() {
		var err error
		for i := 0; i < count && err == nil; i++ {
			err = p.Write(transport.Message{Data: next()})
		}
		if err == nil {
			err = p.Write(transport.Message{Data: final})
		}
		written <- err
	}()
	return func() {
		for found := false; !found; {
			_, found = rig.Next[any](p).(T)
		}
		r.Check(<-written)
	}
}

// garbage returns a source of noise, half of it behind the start of a PWS request.
func garbage(seed, procedure byte) func() []byte {
	source := rand.NewChaCha8([32]byte{seed})
	random := rand.New(source)
	return func() []byte {
		pdu := make([]byte, 8+random.IntN(120))
		_, _ = source.Read(pdu)
		if random.IntN(2) == 0 {
			copy(pdu, []byte{0, procedure, 0, byte(len(pdu) - 4), 0, 0, 1})
		}
		return pdu
	}
}

func TestFloodsOfGarbageHoldUpNobodyElse(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	began := time.Now()
	amf := r.StartWithRawAMF()
	du := r.RawDU(r.DUs[2])
	const messages, writeReplace, restartIndication = 4000, 51, 22
	ng := floodWith[*ngap.NGResetAcknowledge, ngap.Message](r, amf, messages, garbage(1, writeReplace), &ngap.NGReset{Cause: ap.Intervention})
	// The DU's is paced once it looks like PWS, so it is shorter.
	f1 := floodWith[*f1ap.ResetAcknowledge, f1ap.Message](r, du, messages/4, garbage(2, restartIndication), &f1ap.Reset{Cause: ap.Intervention})
	for serial := range uint16(10) {
		rig.Same(t, "completed", r.Write(rig.Alert(serial, inTAC(1, 2))), rig.All()[:4])
	}
	ng()
	f1()
	expectBounded(r, began, 100, 4)
}

func TestFloodOfIndicationsIsPacedAndHoldsUpNobodyElse(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	began := time.Now()
	r.Start()
	du := r.RawDU(r.DUs[2])
	restart := du.Encode(&f1ap.PWSRestartIndication{Cells: []pws.Cell{rig.C1}})
	for range 1200 {
		du.Send(restart)
	}
	for range 620 { // past the burst that a DU is allowed
		rig.Expect[*ngap.PWSRestartIndication](r, r.GNBs[0].Association)
	}
	rig.Same(t, "completed", r.Write(rig.Alert(1, inTAC(1, 2))), rig.All()[:4])
	expectBounded(r, began, 650, 50)
}

func TestAssociationsThatNeverSetUpKeepNoDUOut(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	began := time.Now()
	r.Start()
	oldest := r.DialF1()
	for range 300 {
		r.DialF1()
	}
	r.Connect(r.DUs[0])
	rig.Same(t, "completed", r.Write(rig.Alert(1, rig.Everywhere())), rig.All())
	if _, err := oldest.Read(); err == nil || r.Ctx.Err() != nil {
		t.Errorf("the oldest association was not dropped: %v", err)
	}
	r.Gateway.AwaitLine("did not set up in time")
	expectBounded(r, began, 50, 2)
}

// A peer's messages are taken in order, so the acknowledgement of a Reset shows
// that nothing else was answered.
func TestUndecodableInputIsIndicatedAndErrorIndicationsAreNotAnswered(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	r.Config.PWS.RestartOnSetup = false
	amf := r.StartWithRawAMF()
	du := r.RawDU(r.DUs[2])
	ngError := amf.Encode(&ngap.ErrorIndication{Cause: ap.Overload})
	f1Error := du.Encode(&f1ap.ErrorIndication{Cause: ap.Overload})
	request := amf.Encode(rig.Alert(1, rig.Everywhere()))
	indication := du.Encode(&f1ap.PWSRestartIndication{Cells: []pws.Cell{rig.C1}})

	for _, pdu := range [][]byte{{0xff}, []byte("not ASN.1 at all"), request[:len(request)/2]} {
		amf.Send(pdu)
		rig.Same(t, "NG cause", rig.Next[*ngap.ErrorIndication](amf).Cause, ap.TransferSyntaxError)
	}
	amf.Send(ngError)
	amf.Send(ngError[:len(ngError)-1])
	amf.Tell(&ngap.NGReset{Cause: ap.Intervention})
	rig.Next[*ngap.NGResetAcknowledge](amf)

	for _, pdu := range [][]byte{{0xff}, []byte("not ASN.1 at all"), indication[:len(indication)/2]} {
		du.Send(pdu)
		rig.Same(t, "F1 cause", rig.Next[*f1ap.ErrorIndication](du).Cause, ap.TransferSyntaxError)
	}
	du.Send(f1Error)
	du.Send(f1Error[:len(f1Error)-1])
	du.Tell(&f1ap.Reset{Cause: ap.Intervention})
	rig.Next[*f1ap.ResetAcknowledge](du)

	amf.Send(request)
	du.Tell(r.DUs[2].Answer(rig.Next[*f1ap.WriteReplaceWarningRequest](du)))
	rig.Same(t, "completed", sim.Cells(rig.Next[*ngap.WriteReplaceWarningResponse](amf).Completed), rig.All())
}
