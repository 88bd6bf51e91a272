package ngap

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// NGSetupRequest introduces a gNB to an AMF (clause 9.2.6.1).
type NGSetupRequest struct {
	Node pws.GNB
	Name string
	Coverage
}

func (*NGSetupRequest) header() ap.Header { return ap.Request(ap.NGSetup) }

func (m *NGSetupRequest) describe(c *ap.Container) {
	c.Tolerant()
	ap.Mandatory(c, ap.Rejecting(27), &m.Node, globalRANNodeID)
	ap.Optional(c, ap.Ignoring(82), &m.Name, ap.Name, m.Name != "")
	ap.Optional(c, ap.Rejecting(102), &m.Coverage, supportedTAList, true)
	ap.Unread(c, ap.Ignoring(21), putPagingDRX)
}

// NGSetupResponse accepts a gNB (clause 9.2.6.2).
type NGSetupResponse struct {
	Name string

	// PLMN and Slices are what an encoded response offers. They are not read.
	PLMN   pws.PLMN
	Slices []Slice
}

func (*NGSetupResponse) header() ap.Header { return ap.Response(ap.NGSetup) }

func (m *NGSetupResponse) describe(c *ap.Container) {
	c.Tolerant()
	ap.Optional(c, ap.Rejecting(1), &m.Name, ap.Name, true)
	ap.Unread(c, ap.Rejecting(96), m.putGUAMIs)
	ap.Unread(c, ap.Ignoring(86), func(w *per.Writer) { w.Bits(255, 8) }) // Relative AMF Capacity
	ap.Unread(c, ap.Rejecting(80), m.putPLMNSupport)
	readExtendedName(c, &m.Name)
}

// NGSetupFailure refuses a gNB (clause 9.2.6.3).
type NGSetupFailure struct {
	Cause       Cause
	TimeToWait  time.Duration
	Diagnostics *Diagnostics
}

func (*NGSetupFailure) header() ap.Header { return ap.Failure(ap.NGSetup) }

func (m *NGSetupFailure) describe(c *ap.Container) {
	c.Tolerant()
	ap.Mandatory(c, ap.Ignoring(15), &m.Cause, cause)
	ap.Optional(c, ap.Ignoring(107), &m.TimeToWait, ap.TimeToWait, m.TimeToWait > 0)
	describeDiagnostics(c, &m.Diagnostics)
}

// RANConfigurationUpdate changes what NG Setup said (clause 9.2.6.4).
type RANConfigurationUpdate struct {
	Coverage          // without TAIs if they are unchanged
	Node     *pws.GNB // nil if unchanged
}

func (*RANConfigurationUpdate) header() ap.Header { return ap.Request(ap.NGRANConfigurationUpdate) }

func (m *RANConfigurationUpdate) describe(c *ap.Container) {
	c.Tolerant()
	ap.Optional(c, ap.Rejecting(102), &m.Coverage, supportedTAList, len(m.TAIs)+len(m.Networks) > 0)
	ap.Pointer(c, ap.Ignoring(27), &m.Node, globalRANNodeID)
}

// RANConfigurationUpdateAcknowledge accepts an update (clause 9.2.6.5).
type RANConfigurationUpdateAcknowledge struct{}

func (*RANConfigurationUpdateAcknowledge) header() ap.Header {
	return ap.Response(ap.NGRANConfigurationUpdate)
}

func (*RANConfigurationUpdateAcknowledge) describe(c *ap.Container) { c.Tolerant() }

// RANConfigurationUpdateFailure refuses an update (clause 9.2.6.6).
type RANConfigurationUpdateFailure NGSetupFailure

func (*RANConfigurationUpdateFailure) header() ap.Header {
	return ap.Failure(ap.NGRANConfigurationUpdate)
}

func (m *RANConfigurationUpdateFailure) describe(c *ap.Container) { (*NGSetupFailure)(m).describe(c) }

// AMFConfigurationUpdate changes what an AMF said of itself (clause 9.2.6.7).
type AMFConfigurationUpdate struct {
	Name string // empty if unchanged

	// Add and Remove, if set, are associations that the gNB is to make or to end. A list
	// that cannot be read is empty.
	Add, Remove *TNLAssociations
}

func (*AMFConfigurationUpdate) header() ap.Header { return ap.Request(ap.NGAMFConfigurationUpdate) }

func (m *AMFConfigurationUpdate) describe(c *ap.Container) {
	c.Tolerant()
	ap.Optional(c, ap.Rejecting(1), &m.Name, ap.Name, m.Name != "")
	ap.Pointer(c, ap.Ignoring(6), &m.Add, associationsToAdd)
	ap.Pointer(c, ap.Ignoring(7), &m.Remove, associationsToRemove)
	readExtendedName(c, &m.Name)
}

// AMFConfigurationUpdateAcknowledge accepts an update (clause 9.2.6.8).
type AMFConfigurationUpdateAcknowledge struct {
	// Failed, if set, are associations that the gNB has not made. Their causes are not
	// read, and are written as "transport/transport-resource-unavailable".
	Failed *TNLAssociations
}

func (*AMFConfigurationUpdateAcknowledge) header() ap.Header {
	return ap.Response(ap.NGAMFConfigurationUpdate)
}

func (m *AMFConfigurationUpdateAcknowledge) describe(c *ap.Container) {
	c.Tolerant()
	ap.Pointer(c, ap.Ignoring(4), &m.Failed, associationsFailed)
}

// NGReset releases UE connections (clause 9.2.6.11).
type NGReset struct {
	Cause Cause

	// Connections is the encoded list of a partial reset, for the
	// acknowledgement to echo. It is empty for the whole interface.
	Connections []byte
}

func (*NGReset) header() ap.Header { return ap.Request(ap.NGReset) }

func (m *NGReset) describe(c *ap.Container) {
	c.Tolerant()
	ap.Mandatory(c, ap.Ignoring(15), &m.Cause, cause)
	ap.Mandatory(c, ap.Rejecting(88), &m.Connections, resetType)
}

// NGResetAcknowledge confirms a reset (clause 9.2.6.12).
type NGResetAcknowledge struct {
	Connections []byte // as in NGReset
}

func (*NGResetAcknowledge) header() ap.Header { return ap.Response(ap.NGReset) }

func (m *NGResetAcknowledge) describe(c *ap.Container) {
	c.Tolerant()
	ap.List(c, ap.Ignoring(111), &m.Connections, ap.Unparsed)
}

// ErrorIndication reports an error in a message (clause 9.2.6.13).
type ErrorIndication struct {
	Cause       Cause
	Diagnostics *Diagnostics
}

func (*ErrorIndication) header() ap.Header { return ap.Indication(ap.NGErrorIndication) }

func (m *ErrorIndication) describe(c *ap.Container) {
	c.Tolerant()
	ap.Optional(c, ap.Ignoring(15), &m.Cause, cause, m.Cause != "")
	describeDiagnostics(c, &m.Diagnostics)
}

var (
	cause = ap.NGAP.CauseType()

	// resetType relies on the list's length determinant being octet-aligned,
	// which makes the list's encoding the same here and in the acknowledgement.
	resetType = ap.Type[[]byte]{
		Put: func(w *per.Writer, connections []byte) {
			w.Bits(uint64(min(1, len(connections))), 2)
			w.Raw(connections)
		},
		Get: func(r *ap.Reader) []byte {
			partial := r.Bits(2) == 1
			rest := r.Rest()
			if partial {
				return rest
			}
			return nil
		},
	}
)
