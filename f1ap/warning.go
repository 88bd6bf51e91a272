package f1ap

import (
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// WriteReplaceWarningRequest starts the broadcast of one SIB (clause 9.2.4.1).
type WriteReplaceWarningRequest struct {
	Transaction uint8
	Information SystemInformation
	Period      uint32
	Count       uint16
	Cells       []pws.Cell // none: all of the DU's
}

func (*WriteReplaceWarningRequest) header() ap.Header { return ap.Request(ap.F1WriteReplaceWarning) }

func (m *WriteReplaceWarningRequest) describe(c *ap.Container) {
	ap.Transaction(c, &m.Transaction)
	ap.Mandatory(c, ap.Rejecting(140), &m.Information, systemInformation)
	ap.Mandatory(c, ap.Rejecting(141), &m.Period, repetitionPeriod)
	ap.Mandatory(c, ap.Rejecting(142), &m.Count, ap.Uint16)
	ap.List(c, ap.Rejecting(144), &m.Cells, cellsToBroadcast)
}

// WriteReplaceWarningResponse says where a broadcast started (clause 9.2.4.2).
type WriteReplaceWarningResponse struct {
	Transaction uint8
	Completed   []pws.Cell

	// DedicatedDelivery is the Dedicated SI Delivery Needed UE List: the phones
	// that cannot receive the broadcast. A list that cannot be read is empty.
	DedicatedDelivery []UE
}

// UE is a connected phone.
type UE struct {
	ID   uint32 // gNB-CU UE F1AP ID
	Cell pws.Cell
}

func (*WriteReplaceWarningResponse) header() ap.Header { return ap.Response(ap.F1WriteReplaceWarning) }

func (m *WriteReplaceWarningResponse) describe(c *ap.Container) {
	ap.Transaction(c, &m.Transaction)
	ap.List(c, ap.Rejecting(146), &m.Completed, cellsCompleted)
	ap.Unread(c, ap.Ignoring(idDiagnostics), nil)
	ap.List(c, ap.Ignoring(189), &m.DedicatedDelivery, dedicatedDelivery)
}

// PWSCancelRequest stops a broadcast, or all of them (clause 9.2.4.3).
type PWSCancelRequest struct {
	Transaction  uint8
	Cells        []pws.Cell // none: all of the DU's
	CancelAll    bool
	Notification *pws.WarningID
}

func (*PWSCancelRequest) header() ap.Header { return ap.Request(ap.F1PWSCancel) }

func (m *PWSCancelRequest) describe(c *ap.Container) {
	ap.Transaction(c, &m.Transaction)
	ap.Mandatory(c, ap.Rejecting(142), new(uint16), ap.Uint16) // Number of Broadcasts Requested is not used
	ap.List(c, ap.Rejecting(148), &m.Cells, cellsToCancel)
	ap.Flag(c, ap.Rejecting(157), &m.CancelAll)
	ap.Pointer(c, ap.Rejecting(idNotification), &m.Notification, notification)
}

// PWSCancelResponse says where a broadcast stopped (clause 9.2.4.4).
type PWSCancelResponse struct {
	Transaction uint8
	Cancelled   []pws.CellCount
}

func (*PWSCancelResponse) header() ap.Header { return ap.Response(ap.F1PWSCancel) }

func (m *PWSCancelResponse) describe(c *ap.Container) {
	ap.Transaction(c, &m.Transaction)
	ap.List(c, ap.Rejecting(150), &m.Cancelled, cellsCancelled)
	ap.Unread(c, ap.Ignoring(idDiagnostics), nil)
}

// PWSRestartIndication asks for the warnings of cells again (clause 9.2.4.5).
type PWSRestartIndication struct {
	Transaction uint8
	Cells       []pws.Cell
}

func (*PWSRestartIndication) header() ap.Header { return ap.Indication(ap.F1PWSRestart) }

func (m *PWSRestartIndication) describe(c *ap.Container) {
	ap.Transaction(c, &m.Transaction)
	ap.Mandatory(c, ap.Rejecting(152), &m.Cells, cellsRestarted)
}

// PWSFailureIndication says that cells cannot broadcast (clause 9.2.4.6).
type PWSFailureIndication struct {
	Transaction uint8
	Failed      []pws.CellCount // none: all of the DU's
}

func (*PWSFailureIndication) header() ap.Header { return ap.Indication(ap.F1PWSFailure) }

func (m *PWSFailureIndication) describe(c *ap.Container) {
	ap.Transaction(c, &m.Transaction)
	ap.List(c, ap.Rejecting(154), &m.Failed, cellsFailed)
}

// SystemInformation is the PWS System Information IE (clause 9.3.1.58).
type SystemInformation struct {
	SIB          pws.SIB
	Segments     [][]byte // 1 to 64, each a bare SIB in unaligned PER
	Notification *pws.WarningID
}

const (
	idDiagnostics    = 7
	idNotification   = 220
	idAdditionalSIBs = 231
)

var (
	cellsToBroadcast = nonEmpty(cellList(145))
	cellsCompleted   = cellList(147)
	cellsToCancel    = nonEmpty(cellList(149))
	cellsCancelled   = itemList(151, ap.CellCountItem)
	cellsRestarted   = nonEmpty(cellList(153))
	cellsFailed      = nonEmpty(itemList(155, ap.CellCountItem))

	dedicatedDelivery = lenient(longItemList(ap.Ignoring(190), ap.Type[UE]{
		Put: func(w *per.Writer, ue UE) {
			w.Zeros(2)
			w.Uint32(ue.ID)
			ap.PutCell(w, ue.Cell)
		},
		Get: func(r *ap.Reader) UE {
			s := r.Sequence(0)
			ue := UE{r.Uint32(), ap.GetCell(r)}
			r.Close(s)
			return ue
		},
	}))

	repetitionPeriod = ap.Type[uint32]{
		Put: func(w *per.Writer, seconds uint32) {
			w.Bool(false)
			w.Int(int(seconds), 0, pws.MaxPeriod)
		},
		Get: func(r *ap.Reader) uint32 { return uint32(ap.RootInt(r, 0, pws.MaxPeriod)) },
	}

	// notification has two strings of 16 bits, which are not aligned (X.691 16.9).
	notification = ap.Type[pws.WarningID]{
		Put: func(w *per.Writer, id pws.WarningID) { w.Bits(uint64(id.Identifier)<<16|uint64(id.Serial), 2+32) },
		Get: func(r *ap.Reader) pws.WarningID {
			s := r.Sequence(0)
			id := pws.WarningID{Identifier: uint16(r.Bits(16)), Serial: uint16(r.Bits(16))}
			r.Close(s)
			return id
		},
	}

	// additionalSIBs has items with iE-Extensions and no extension marker.
	additionalSIBs = ap.ListOf(ap.Type[[]byte]{
		Put: func(w *per.Writer, segment []byte) {
			w.Bool(false)
			w.Octets(segment)
		},
		Get: func(r *ap.Reader) []byte {
			extended := r.Bool()
			segment := r.Octets()
			if extended {
				r.Extensions(nil)
			}
			return segment
		},
	}, 63, 9)

	systemInformation = ap.Type[SystemInformation]{Put: putSystemInformation, Get: getSystemInformation}
)

func putSystemInformation(w *per.Writer, si SystemInformation) {
	if len(si.Segments) == 0 {
		w.Fail("system information without a SIB")
		return
	}
	extensions := min(1, len(si.Segments)-1)
	if si.Notification != nil {
		extensions++
	}
	w.Bool(false)
	w.Bool(extensions > 0)
	w.Bool(false)
	w.Int(int(si.SIB), 6, 8)
	w.Octets(si.Segments[0])
	if extensions > 0 {
		w.Int(extensions, 1, 65535)
	}
	if si.Notification != nil {
		ap.PutField(w, ap.Ignoring(idNotification), *si.Notification, notification.Put)
	}
	if len(si.Segments) > 1 {
		ap.PutField(w, ap.Rejecting(idAdditionalSIBs), si.Segments[1:], additionalSIBs.Put)
	}
}

func getSystemInformation(r *ap.Reader) (si SystemInformation) {
	s := r.Sequence(0)
	si.SIB = pws.SIB(ap.RootInt(r, 6, 8))
	si.Segments = [][]byte{r.Octets()}
	r.CloseWith(s, map[uint16]func(){
		idNotification:   func() { si.Notification = new(notification.Get(r)) },
		idAdditionalSIBs: func() { si.Segments = append(si.Segments[:1], additionalSIBs.Get(r)...) },
	})
	return si
}
