package ngap

import (
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// WriteReplaceWarningRequest starts a broadcast (clause 9.2.8.1).
type WriteReplaceWarningRequest struct {
	Warning pws.Warning

	// Area is the zero Area if the list names E-UTRA cells or cannot be read.
	Area pws.Area
}

func (*WriteReplaceWarningRequest) header() ap.Header { return ap.Request(ap.NGWriteReplaceWarning) }

func (m *WriteReplaceWarningRequest) describe(c *ap.Container) {
	w := &m.Warning
	describeID(c, &w.ID)
	describeArea(c, &m.Area)
	ap.Mandatory(c, ap.Rejecting(87), &w.Period, repetitionPeriod)
	ap.Mandatory(c, ap.Rejecting(47), &w.Count, ap.Uint16)
	ap.Pointer(c, ap.Ignoring(125), &w.Type, ap.Uint16)
	ap.Unread(c, ap.Ignoring(124), nil) // Warning Security Information is not used in NR
	ap.Pointer(c, ap.Ignoring(20), &w.Coding, codingScheme)
	ap.List(c, ap.Ignoring(123), &w.Contents, contents)
	ap.Flag(c, ap.Rejecting(17), &w.Concurrent)
	ap.List(c, ap.Ignoring(141), &w.Coordinates, coordinates)
}

// WriteReplaceWarningResponse says where a broadcast started (clause 9.2.8.2).
type WriteReplaceWarningResponse struct {
	ID          pws.WarningID
	Completed   AreaList[pws.Cell]
	Diagnostics *Diagnostics
}

func (*WriteReplaceWarningResponse) header() ap.Header { return ap.Response(ap.NGWriteReplaceWarning) }

func (m *WriteReplaceWarningResponse) describe(c *ap.Container) {
	describeID(c, &m.ID)
	ap.Optional(c, ap.Ignoring(13), &m.Completed, completedList, m.Completed.forms() > 0)
	describeDiagnostics(c, &m.Diagnostics)
}

// PWSCancelRequest stops a broadcast, or all of them (clause 9.2.8.3).
type PWSCancelRequest struct {
	ID        pws.WarningID
	Area      pws.Area // as in WriteReplaceWarningRequest
	CancelAll bool
}

func (*PWSCancelRequest) header() ap.Header { return ap.Request(ap.NGPWSCancel) }

func (m *PWSCancelRequest) describe(c *ap.Container) {
	describeID(c, &m.ID)
	describeArea(c, &m.Area)
	ap.Flag(c, ap.Rejecting(14), &m.CancelAll)
}

// PWSCancelResponse says where a broadcast stopped (clause 9.2.8.4).
type PWSCancelResponse struct {
	ID          pws.WarningID
	Cancelled   AreaList[pws.CellCount]
	Diagnostics *Diagnostics
}

func (*PWSCancelResponse) header() ap.Header { return ap.Response(ap.NGPWSCancel) }

func (m *PWSCancelResponse) describe(c *ap.Container) {
	describeID(c, &m.ID)
	ap.Optional(c, ap.Ignoring(12), &m.Cancelled, cancelledList, m.Cancelled.forms() > 0)
	describeDiagnostics(c, &m.Diagnostics)
}

// The most areas that one PWSRestartIndication can name.
const (
	MaxRestartTAIs           = 2048
	MaxRestartEmergencyAreas = 256
)

// PWSRestartIndication asks for the warnings of cells again (clause 9.2.8.5).
type PWSRestartIndication struct {
	Cells          []pws.Cell
	Node           pws.GNB
	TAIs           []pws.TAI
	EmergencyAreas []pws.EmergencyArea
}

func (*PWSRestartIndication) header() ap.Header { return ap.Indication(ap.NGPWSRestart) }

func (m *PWSRestartIndication) describe(c *ap.Container) {
	ap.Mandatory(c, ap.Rejecting(16), &m.Cells, indicatedCells)
	ap.Mandatory(c, ap.Rejecting(27), &m.Node, globalRANNodeID)
	ap.Mandatory(c, ap.Rejecting(104), &m.TAIs, restartTAIs)
	ap.List(c, ap.Rejecting(23), &m.EmergencyAreas, restartEmergencyAreas)
}

// PWSFailureIndication says that cells cannot broadcast (clause 9.2.8.6).
type PWSFailureIndication struct {
	Cells []pws.Cell
	Node  pws.GNB
}

func (*PWSFailureIndication) header() ap.Header { return ap.Indication(ap.NGPWSFailure) }

func (m *PWSFailureIndication) describe(c *ap.Container) {
	ap.Mandatory(c, ap.Rejecting(81), &m.Cells, indicatedCells)
	ap.Mandatory(c, ap.Rejecting(27), &m.Node, globalRANNodeID)
}

func describeID(c *ap.Container, id *pws.WarningID) {
	ap.Mandatory(c, ap.Rejecting(35), &id.Identifier, ap.Uint16)
	ap.Mandatory(c, ap.Rejecting(95), &id.Serial, ap.Uint16)
}

// describeArea describes the Warning Area List. No list means every cell
// (clauses 8.9.1.2 and 8.9.2.2).
func describeArea(c *ap.Container, area *pws.Area) {
	listed := !area.All || len(area.Cells)+len(area.TAIs)+len(area.EmergencyAreas) > 0
	if !ap.Optional(c, ap.Ignoring(122), area, warningAreaList, listed) && c.Decoding() {
		area.All = true
	}
}

func describeDiagnostics(c *ap.Container, d **Diagnostics) {
	ap.Pointer(c, ap.Ignoring(19), d, diagnostics)
}

var (
	diagnostics      = ap.NGAP.DiagnosticsType()
	codingScheme     = ap.Number[uint8](8)
	contents         = octetString(pws.MaxContents)
	coordinates      = octetString(pws.MaxCoordinates)
	repetitionPeriod = ap.Type[uint32]{
		Put: func(w *per.Writer, seconds uint32) { w.Int(int(seconds), 0, pws.MaxPeriod) },
		Get: func(r *ap.Reader) uint32 { return uint32(r.Int(0, pws.MaxPeriod)) },
	}
)

// octetString returns the type OCTET STRING (SIZE(1..limit)).
func octetString(limit int) ap.Type[[]byte] {
	return ap.Type[[]byte]{
		Put: func(w *per.Writer, octets []byte) {
			w.Int(len(octets), 1, limit)
			w.Raw(octets)
		},
		Get: func(r *ap.Reader) []byte { return r.Raw(r.Int(1, limit)) },
	}
}
