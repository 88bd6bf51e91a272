package ap

import (
	"cmp"
	"slices"
)

// The procedure codes of NGAP (TS 38.413 9.4.7).
const (
	NGAMFConfigurationUpdate = 0
	NGErrorIndication        = 9
	NGReset                  = 20
	NGSetup                  = 21
	NGPWSCancel              = 32
	NGPWSFailure             = 33
	NGPWSRestart             = 34
	NGRANConfigurationUpdate = 35
	NGWriteReplaceWarning    = 51
	NGRemoval                = 81
)

// The procedure codes of F1AP (TS 38.473 9.4.7).
const (
	F1Reset                 = 0
	F1Setup                 = 1
	F1ErrorIndication       = 2
	F1DUConfigurationUpdate = 3
	F1CUConfigurationUpdate = 4
	F1WriteReplaceWarning   = 20
	F1PWSCancel             = 21
	F1PWSRestart            = 22
	F1PWSFailure            = 23
	F1Removal               = 26
)

// Protocol is NGAP or F1AP.
type Protocol struct {
	Name string
	PPID uint32 // TS 38.412 and TS 38.472, clause 7

	kindBits        int
	transactions    bool
	causes          []causeGroup
	errorIndication uint8
	pws, ue         []uint8
	names           map[uint8]string
}

// The two protocols. They are never modified.
var (
	NGAP = &Protocol{
		Name: "NGAP", PPID: 60, kindBits: 3, causes: ngapCauses, errorIndication: NGErrorIndication,
		names: map[uint8]string{
			NGAMFConfigurationUpdate: "amf_configuration_update",
			NGErrorIndication:        "error_indication",
			NGReset:                  "reset",
			NGSetup:                  "setup",
			NGRANConfigurationUpdate: "ran_configuration_update",
			NGWriteReplaceWarning:    "write_replace_warning",
			NGPWSCancel:              "pws_cancel",
			NGPWSRestart:             "pws_restart",
			NGPWSFailure:             "pws_failure",
			NGRemoval:                "removal",
		},
		pws: []uint8{NGWriteReplaceWarning, NGPWSCancel, NGPWSRestart, NGPWSFailure},
		ue: []uint8{
			2, 3, 4, 7, 8, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 22, 23, 24, 25, 26, 27, 28, 29, 30, 36, 37, 38, 39,
			40, 41, 42, 43, 44, 45, 46, 49, 50, 52, 55, 56, 57, 58, 59, 61, 62, 63, 64, 65, 74, 78, 79,
		},
	}
	F1AP = &Protocol{
		Name: "F1AP", PPID: 62, kindBits: 2, transactions: true, causes: f1apCauses, errorIndication: F1ErrorIndication,
		names: map[uint8]string{
			F1Reset:                 "reset",
			F1Setup:                 "setup",
			F1ErrorIndication:       "error_indication",
			F1Removal:               "removal",
			F1DUConfigurationUpdate: "du_configuration_update",
			F1CUConfigurationUpdate: "cu_configuration_update",
			F1WriteReplaceWarning:   "write_replace_warning",
			F1PWSCancel:             "pws_cancel",
			F1PWSRestart:            "pws_restart",
			F1PWSFailure:            "pws_failure",
		},
		pws: []uint8{F1WriteReplaceWarning, F1PWSCancel, F1PWSRestart, F1PWSFailure},
		ue:  []uint8{5, 6, 7, 8, 10, 11, 12, 13, 15, 17, 18, 19, 25, 28, 29, 39, 40, 63},
	}
)

// ProcedureName returns one of a few names. All UE signalling and paging is "ue".
func (p *Protocol) ProcedureName(procedure uint8) string {
	if p.IsUE(procedure) {
		return "ue"
	}
	return cmp.Or(p.names[procedure], "other")
}

// IsPWS reports whether a procedure is one of the four of PWS.
func (p *Protocol) IsPWS(procedure uint8) bool { return slices.Contains(p.pws, procedure) }

// IsErrorIndication reports whether a procedure is Error Indication.
func (p *Protocol) IsErrorIndication(procedure uint8) bool { return procedure == p.errorIndication }

// IsUE reports whether a procedure is UE signalling or paging, or is Overload Start
// or Overload Stop, which only regulate that.
func (p *Protocol) IsUE(procedure uint8) bool { return slices.Contains(p.ue, procedure) }

// Concerns reports whether an Error Indication with these diagnostics is about
// a PWS procedure.
func (p *Protocol) Concerns(d *Diagnostics) bool {
	return d != nil && d.Procedure != nil && p.IsPWS(*d.Procedure)
}
