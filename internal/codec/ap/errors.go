package ap

import (
	"fmt"
	"slices"
)

// Error is why a received PDU is not acted on, with what clause 10 wants its
// sender to be told.
type Error struct {
	Cause       Cause
	Diagnostics *Diagnostics // nil if not even the header could be read
	Silent      bool         // the sender is told nothing
	Harmless    bool         // the procedure is unknown, and its sender lets it be ignored

	text string
}

func (e *Error) Error() string { return e.text }

// Verdict applies clause 10 to a decoded message. If it returns a notice, the
// message stands, and its sender asked to hear that these IEs were skipped.
func (c *Container) Verdict() (notice *Diagnostics, err error) {
	if !c.tolerant {
		for _, f := range c.fields {
			if !f.known {
				c.r.note(IEDiagnostic{Criticality: f.criticality, ID: f.id})
			}
		}
	}
	switch {
	case c.unreadable != "":
		return nil, c.refuse(TransferSyntaxError, c.unreadable)
	case c.misplaced != "" && !c.tolerant:
		return nil, c.refuse(FalselyConstructed, c.misplaced)
	case len(c.r.notes) == 0:
		return nil, nil
	}
	d := c.diagnostics()
	d.IEs = c.r.notes
	if !slices.ContainsFunc(d.IEs, func(ie IEDiagnostic) bool { return ie.Criticality == Reject }) {
		return d, nil
	}
	refusal := c.refuse(AbstractSyntaxReject, (&Diagnostics{IEs: d.IEs}).String())
	refusal.Diagnostics = d
	return nil, refusal
}

func (c *Container) diagnostics() *Diagnostics {
	d := c.header.Diagnostics()
	d.Transaction = c.transaction
	return d
}

// refuse leaves an Error Indication unanswered (clause 10.5), and likewise an
// abstract syntax error in a response (10.3.4.2, 10.3.5, 10.3.6).
func (c *Container) refuse(cause Cause, why string) *Error {
	isErrorIndication := c.header.Procedure == c.protocol.errorIndication
	abstractErrorInResponse := c.header.Kind != Initiating && cause != TransferSyntaxError
	return &Error{
		Cause:       cause,
		Diagnostics: c.diagnostics(),
		Silent:      isErrorIndication || abstractErrorInResponse,
		text:        fmt.Sprintf("%s procedure %d: %s", c.protocol.Name, c.header.Procedure, why),
	}
}

// unknownProcedure applies clause 10.3.4.1.
func (c *Container) unknownProcedure() *Error {
	refusal := c.refuse(AbstractSyntaxReject, "not supported")
	refusal.Silent = c.header.Criticality == Ignore || c.header.Procedure == c.protocol.errorIndication
	refusal.Harmless = c.header.Criticality == Ignore
	if c.header.Criticality == Notify {
		refusal.Cause = AbstractSyntaxNotify
	}
	return refusal
}

// maxErrors is maxnoofErrors.
const maxErrors = 256

// Diagnostics names the message that has this header.
func (h Header) Diagnostics() *Diagnostics {
	return &Diagnostics{Procedure: &h.Procedure, Trigger: &h.Kind, Criticality: &h.Criticality}
}

// InResponse returns the form of a notice that goes into the procedure's own
// response, which leaves the procedure unnamed (TS 38.413 9.3.1.3).
func InResponse(notice *Diagnostics) *Diagnostics {
	if notice == nil || len(notice.IEs) == 0 {
		return nil
	}
	return &Diagnostics{IEs: notice.IEs}
}
