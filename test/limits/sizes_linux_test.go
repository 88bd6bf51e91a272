package limits

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"math"
	"net/http"
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// This file has the limits on the size of what peers send.

func TestOneMessage(t *testing.T) {
	r := capped(t, usualCap).Start()
	conn := r.DialUnlimited(11 * transport.MaxMessage)
	context.AfterFunc(r.Ctx, func() { _ = conn.Close() })
	for _, c := range []struct {
		size  int
		fault string
	}{{transport.MaxMessage, "octets follow the value"}, {10 * transport.MaxMessage, "too large"}} {
		_, err := conn.Write(make([]byte, c.size))
		r.Check(err)
		answer := make([]byte, 4096)
		n, err := conn.Read(answer)
		r.Check(err)
		m, _, _ := f1ap.Decode(answer[:n])
		rig.Same(t, "cause", m.(*f1ap.ErrorIndication).Cause, ap.TransferSyntaxError)
		r.Gateway.AwaitLine(c.fault)
	}
	stillWarns(r, rig.A1)
}

func TestAreaList(t *testing.T) {
	r := capped(t, usualCap).Start()
	for serial, entries := range []int{1024, 10_240, 65_535} {
		rig.Same(t, "completed", r.Write(rig.Alert(uint16(serial), pws.Area{Cells: slices.Repeat([]pws.Cell{rig.A1}, entries)})), []pws.Cell{rig.A1})
		var journalled []view.Entry
		r.Check(json.Unmarshal(ask(r, http.MethodGet, "history?limit=1", "", 200, ""), &journalled))
		rig.Same(t, "entries in the journal, and those left out", []int{len(journalled[0].Area.Cells), journalled[0].Area.Omitted}, []int{1024, entries - 1024})
	}
	if _, err := ngap.Encode(rig.Alert(1, pws.Area{Cells: make([]pws.Cell, 655_350)})); err == nil {
		t.Error("NGAP has room for ten times the entries")
	}
	stillWarns(r, rig.A1)
}

func TestTextAndCoordinates(t *testing.T) {
	r := capped(t, usualCap)
	amf := r.StartWithRawAMF()
	largest := rig.Alert(1, rig.Everywhere())
	largest.Warning.Contents = make([]byte, pws.MaxContents)
	largest.Warning.Coordinates = make([]byte, pws.MaxCoordinates)
	rig.Same(t, "completed", r.Write(largest), rig.All())

	for id, size := range map[uint16]int{123: 10 * pws.MaxContents, 141: 10 * pws.MaxCoordinates} { // our encoder refuses them
		value := binary.BigEndian.AppendUint16(nil, uint16(min(size-1, math.MaxUint16)))
		c := ap.NGAP.Encoder(ap.Request(ap.NGWriteReplaceWarning))
		ap.Mandatory(c, ap.Ignoring(id), new(append(value, make([]byte, size)...)), ap.Unparsed)
		pdu, err := c.Bytes()
		r.Check(err)
		amf.Send(pdu)
		for { // the AMF is first told of the cells
			if m, ok := rig.Next[ngap.Message](amf).(*ngap.ErrorIndication); ok {
				rig.Same(t, "cause", m.Cause, ap.TransferSyntaxError)
				break
			}
		}
	}
	stillWarns(r, rig.A1)
}

// served returns cells of TAC 1 that are numbered from first on.
func served(first, n int) []f1ap.ServedCell {
	cells := make([]f1ap.ServedCell, n)
	for i := range cells {
		cells[i] = f1ap.ServedCell{Cell: pws.NewCell(rig.Node().PLMN, uint64(1<<30+first+i)), TAC: new(pws.TAC(1)), PLMNs: []pws.PLMN{rig.Node().PLMN}}
	}
	return cells
}

// learning starts a gateway that accepts any DU.
func learning(t *testing.T, mebibytes int) *rig.Rig {
	r := capped(t, mebibytes)
	r.Config.F1.AcceptUnknown = true
	r.Config.PWS.RestartOnSetup = false
	return r.Start()
}

func cellsInUse(r *rig.Rig) (n int) {
	for _, du := range r.Status().DUs {
		n += len(du.Cells)
	}
	return n
}

func TestLearnedCells(t *testing.T) {
	r := learning(t, 2*usualCap)
	for i := range 320 {
		du := r.DialF1()
		du.Tell(&f1ap.F1SetupRequest{DU: pws.DUID(100 + i), Cells: served(512*i, 512)})
		rig.Same(t, "activated", len(rig.Next[*f1ap.F1SetupResponse](du).Activate), min(512, max(0, 16384-len(rig.All())-512*i)))
	}
	rig.Same(t, "cells", cellsInUse(r), 16384)
	r.Gateway.AwaitLine("is past the gNB's 16384, and is not used")
	stillWarns(r, rig.A1)
}

func TestCellsOfOneDU(t *testing.T) {
	r := learning(t, usualCap)
	du := r.DialF1()
	du.Tell(&f1ap.F1SetupRequest{DU: 100, Cells: served(0, 512)})
	rig.Same(t, "activated", len(rig.Next[*f1ap.F1SetupResponse](du).Activate), 512)
	for i := 1; i < 10; i++ {
		du.Tell(&f1ap.GNBDUConfigurationUpdate{Add: served(512*i, 512)})
		rig.Same(t, "activated", len(rig.Next[*f1ap.GNBDUConfigurationUpdateAcknowledge](du).Activate), 0)
	}
	r.Gateway.AwaitLine("more than 512 cells")
	rig.Same(t, "cells", cellsInUse(r), 512+len(rig.All()))

	// It sets up with other cells each time, and may be broadcasting in all that it has had.
	for i := 1; i <= 40; i++ {
		r.GNBs[0].Tell(rig.Alert(uint16(i), rig.Everywhere()))
		rig.Next[*f1ap.WriteReplaceWarningRequest](du)
		du.Tell(&f1ap.F1SetupRequest{DU: 100, Cells: served(512*i, 512)})
		rig.Next[*f1ap.F1SetupResponse](du)
		if forgotten := r.Gateway.Lines("more than 2048 other cells"); i <= 4 && forgotten != nil {
			t.Fatal(forgotten)
		}
	}
	r.Gateway.AwaitLine("more than 2048 other cells")
	stillWarns(r, rig.A1)
}

func TestDUs(t *testing.T) {
	r := learning(t, 6*usualCap)
	for i := len(r.DUs); i < 4096; i++ {
		r.Connect(sim.NewDU(pws.DU{ID: pws.DUID(100 + i), Cells: []pws.ServedCell{{Cell: served(i, 1)[0].Cell, TAIs: []pws.TAI{rig.TAI(9)}}}}))
	}
	rig.Same(t, "completed", len(r.Write(rig.Alert(1, pws.Area{TAIs: []pws.TAI{rig.TAI(9)}}))), 4096-len(r.DUs))
	for ids := range slices.Chunk(slices.Repeat([]pws.DUID{10_000}, 9*4096), 512) { // so many that none is paced
		du := r.DialF1()
		for i, id := range ids {
			du.Tell(&f1ap.F1SetupRequest{DU: id + pws.DUID(i)})
			rig.Same(t, "cause", rig.Next[*f1ap.F1SetupFailure](du).Cause, ap.Overload)
		}
		du.Close()
	}
	r.Gateway.AwaitLine("4096 DUs are known already")
	stillWarns(r, rig.A1)
}

func TestTAIsToldToAnAMF(t *testing.T) {
	for _, tacs := range []int{256, 2560} {
		r := capped(t, usualCap)
		r.Config.DUs = rig.LargeSite(tacs/256, 256)
		for i := range tacs {
			r.Config.DUs[i/256].Cells[i%256].TAC = pws.TAC(1 + i)
		}
		r.Start()
		rig.Same(t, "TAIs", len(r.GNBs[0].Setup.TAIs), 256)
		rig.Same(t, "it is logged", r.Gateway.Lines("AMFs cannot be told all TAIs") != nil, tacs > 256)
		rig.Same(t, "completed in the last", len(r.Write(rig.Alert(1, pws.Area{TAIs: []pws.TAI{rig.TAI(pws.TAC(tacs))}}))), 1)
	}
}

func TestNetworksThatShareACell(t *testing.T) {
	r := learning(t, usualCap)
	cells := served(0, 2)
	for i := range 12 {
		id := f1ap.Identity{NCI: cells[0].Cell.NCI(), TAC: cells[0].TAC}
		for k := range 10 {
			id.SNPNs = append(id.SNPNs, f1ap.SNPN{PLMN: rig.Node().PLMN, NID: pws.NID(10*i + k)})
		}
		cells[1].Identities = append(cells[1].Identities, id)
		id.SNPNs = id.SNPNs[:1]
		cells[0].Identities = append(cells[0].Identities, id)
	}
	du := r.DialF1()
	du.Tell(&f1ap.F1SetupRequest{DU: 100, Cells: cells})
	rig.Next[*f1ap.F1SetupResponse](du)
	for _, cell := range r.Status().DUs[3].Cells {
		rig.Same(t, "networks", len(cell.Networks), 12)
	}
	stillWarns(r, rig.A1)
}

func TestStreams(t *testing.T) {
	r := capped(t, usualCap)
	w := r.StartWired(10_240)
	in, out := w.DU.Streams()
	rig.Same(t, "streams", []int{in, out}, []int{1024, 1024})
	for stream := range uint16(1024) {
		m := transport.Message{Data: []byte{0xff}, Stream: stream}
		r.Check(w.DU.Write(m))
		relayed, err := w.CUF1.Read()
		r.Check(err)
		rig.Same(t, "relayed", relayed, m)
	}
}
