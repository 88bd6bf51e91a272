package f1ap

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// F1SetupRequest introduces a DU to a CU (clause 9.2.1.4).
type F1SetupRequest struct {
	Transaction uint8
	DU          pws.DUID
	Name        string
	Cells       []ServedCell
}

func (*F1SetupRequest) header() ap.Header { return ap.Request(ap.F1Setup) }

func (m *F1SetupRequest) describe(c *ap.Container) {
	describeManagement(c, &m.Transaction)
	ap.Mandatory(c, ap.Rejecting(42), &m.DU, duID)
	ap.Optional(c, ap.Ignoring(45), &m.Name, ap.Name, m.Name != "")
	ap.List(c, ap.Rejecting(44), &m.Cells, cellsServed)
	ap.Unread(c, ap.Rejecting(171), putRRCVersion)
}

// F1SetupResponse accepts a DU (clause 9.2.1.5).
type F1SetupResponse struct {
	Transaction uint8
	Name        string
	Activate    []Activation
}

func (*F1SetupResponse) header() ap.Header { return ap.Response(ap.F1Setup) }

func (m *F1SetupResponse) describe(c *ap.Container) {
	describeManagement(c, &m.Transaction)
	ap.Optional(c, ap.Ignoring(82), &m.Name, ap.Name, m.Name != "")
	ap.List(c, ap.Rejecting(3), &m.Activate, cellsToActivate)
	ap.Unread(c, ap.Rejecting(170), putRRCVersion)
}

// F1SetupFailure refuses a DU (clause 9.2.1.6).
type F1SetupFailure struct {
	Transaction uint8
	Cause       Cause
	TimeToWait  time.Duration
	Diagnostics *Diagnostics
}

func (*F1SetupFailure) header() ap.Header { return ap.Failure(ap.F1Setup) }

func (m *F1SetupFailure) describe(c *ap.Container) {
	describeManagement(c, &m.Transaction)
	ap.Mandatory(c, ap.Ignoring(idCause), &m.Cause, cause)
	ap.Optional(c, ap.Ignoring(77), &m.TimeToWait, ap.TimeToWait, m.TimeToWait > 0)
	ap.Pointer(c, ap.Ignoring(idDiagnostics), &m.Diagnostics, diagnostics)
}

// Reset releases UE connections (clause 9.2.1.1).
type Reset struct {
	Transaction uint8
	Cause       Cause

	// Connections holds the encoded items of a partial reset, for the
	// acknowledgement to echo. It is empty for the whole interface.
	Connections [][]byte
}

func (*Reset) header() ap.Header { return ap.Request(ap.F1Reset) }

func (m *Reset) describe(c *ap.Container) {
	describeManagement(c, &m.Transaction)
	ap.Mandatory(c, ap.Ignoring(idCause), &m.Cause, cause)
	ap.Mandatory(c, ap.Rejecting(48), &m.Connections, resetType)
}

// ResetAcknowledge confirms a reset (clause 9.2.1.2).
type ResetAcknowledge struct {
	Transaction uint8
	Connections [][]byte // as in Reset
}

func (*ResetAcknowledge) header() ap.Header { return ap.Response(ap.F1Reset) }

func (m *ResetAcknowledge) describe(c *ap.Container) {
	describeManagement(c, &m.Transaction)
	ap.List(c, ap.Ignoring(81), &m.Connections, connectionList(ap.Ignore))
}

// F1RemovalRequest takes a DU out of service (clause 9.2.1.16).
type F1RemovalRequest struct{ Transaction uint8 }

func (*F1RemovalRequest) header() ap.Header { return ap.Request(ap.F1Removal) }

func (m *F1RemovalRequest) describe(c *ap.Container) { describeManagement(c, &m.Transaction) }

// F1RemovalResponse confirms a removal (clause 9.2.1.17).
type F1RemovalResponse struct{ Transaction uint8 }

func (*F1RemovalResponse) header() ap.Header { return ap.Response(ap.F1Removal) }

func (m *F1RemovalResponse) describe(c *ap.Container) { describeManagement(c, &m.Transaction) }

// ErrorIndication reports an error in a message (clause 9.2.1.3).
type ErrorIndication struct {
	Transaction uint8
	Cause       Cause
	Diagnostics *Diagnostics

	// AboutUE says that a received indication names a UE. It is not written.
	AboutUE bool
}

func (*ErrorIndication) header() ap.Header { return ap.Indication(ap.F1ErrorIndication) }

func (m *ErrorIndication) describe(c *ap.Container) {
	describeManagement(c, &m.Transaction)
	if ap.Unread(c, ap.Ignoring(40), nil) || ap.Unread(c, ap.Ignoring(41), nil) {
		m.AboutUE = true
	}
	ap.Optional(c, ap.Ignoring(idCause), &m.Cause, cause, m.Cause != "")
	ap.Pointer(c, ap.Ignoring(idDiagnostics), &m.Diagnostics, diagnostics)
}

func describeManagement(c *ap.Container, transaction *uint8) {
	c.Tolerant()
	ap.Transaction(c, transaction)
}

const idCause = 0

type taggedDUID struct {
	Value int64 `aper:"valueLB:0,valueUB:68719476735"`
}

var (
	cause       = ap.F1AP.CauseType()
	diagnostics = ap.F1AP.DiagnosticsType()

	duID = ap.Type[pws.DUID]{
		Put: func(w *per.Writer, id pws.DUID) { ap.Marshal(w, taggedDUID{int64(id)}, "") },
		Get: func(r *ap.Reader) pws.DUID {
			// free5gc/aper does not check the range of what it reads.
			id := pws.DUID(ap.Unmarshal[taggedDUID](r).Value)
			if id>>36 != 0 {
				r.Fail("%d is no gNB-DU ID", id)
			}
			return id
		},
	}

	resetType = ap.Type[[][]byte]{
		Put: func(w *per.Writer, connections [][]byte) {
			w.Bits(uint64(min(1, len(connections))), 2)
			if len(connections) > 0 {
				connectionList(ap.Reject).Put(w, connections)
			}
		},
		Get: func(r *ap.Reader) [][]byte {
			if r.Bits(2) == 1 {
				return connectionList(ap.Reject).Get(r)
			}
			r.Rest()
			return nil
		},
	}
)

// connectionList keeps its items as they were encoded.
func connectionList(criticality ap.Criticality) ap.Type[[][]byte] {
	return longItemList(ap.IE{ID: 80, Criticality: criticality}, ap.Unparsed)
}

// putRRCVersion writes 17.3.0, in the extension that replaces the three bits
// of Release 15 (clause 9.3.1.70).
func putRRCVersion(w *per.Writer) {
	w.Bool(true)
	w.Zeros(3)
	w.Int(1, 1, 65535)
	start := ap.EnterField(w, 199, ap.Ignore)
	w.Raw([]byte{17, 3, 0})
	w.Leave(start)
}
