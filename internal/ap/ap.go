// Package ap has the types that packages ngap and f1ap export under aliases. Its path
// is part of their identity, to reflection and to apidiff, so it does not move. All
// other code uses them through package codec/ap.
package ap

import (
	"fmt"
	"strings"
)

// Cause is the Cause IE as "group/value", in the words of the ASN.1. A value
// that has no bearing on PWS is given by its number.
type Cause string

// Kind says which message of a procedure a PDU is.
type Kind uint8

// Criticality says what to do with something not comprehended (clause 10.3.2).
type Criticality uint8

// Diagnostics is the Criticality Diagnostics IE.
type Diagnostics struct {
	Procedure   *uint8
	Trigger     *Kind
	Criticality *Criticality
	Transaction *uint8 // F1AP only
	IEs         []IEDiagnostic
}

// IEDiagnostic names an IE that was missing, or else not understood.
type IEDiagnostic struct {
	Criticality Criticality
	ID          uint16
	Missing     bool
}

func (d *Diagnostics) String() string {
	if d == nil {
		return ""
	}
	if d.Procedure == nil {
		return d.describeIEs()
	}
	return strings.TrimSuffix(fmt.Sprintf("procedure %d: %s", *d.Procedure, d.describeIEs()), ": ")
}

func (d *Diagnostics) describeIEs() string {
	const shown = 4
	var parts []string
	for _, ie := range d.IEs[:min(shown, len(d.IEs))] {
		if ie.Missing {
			parts = append(parts, fmt.Sprintf("IE %d is missing", ie.ID))
		} else {
			parts = append(parts, fmt.Sprintf("IE %d is not understood", ie.ID))
		}
	}
	if len(d.IEs) > shown {
		parts = append(parts, fmt.Sprintf("and %d more", len(d.IEs)-shown))
	}
	return strings.Join(parts, ", ")
}
