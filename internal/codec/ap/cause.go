package ap

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
)

// The causes that the gateway and its simulators send.
const (
	TransferSyntaxError  Cause = "protocol/transfer-syntax-error"
	AbstractSyntaxReject Cause = "protocol/abstract-syntax-error-reject"
	AbstractSyntaxNotify Cause = "protocol/abstract-syntax-error-ignore-and-notify"
	IncompatibleState    Cause = "protocol/message-not-compatible-with-receiver-state"
	FalselyConstructed   Cause = "protocol/abstract-syntax-error-falsely-constructed-message"
	Overload             Cause = "misc/control-processing-overload"
	Intervention         Cause = "misc/om-intervention"
	UnknownPLMN          Cause = "misc/unknown-PLMN-or-SNPN"
)

// causeGroup is one ENUMERATED of the Cause CHOICE.
type causeGroup struct {
	name  string
	root  int // values before the extension marker
	names map[int]string
}

var (
	protocolCauses = causeGroup{"protocol", 7, map[int]string{
		0: "transfer-syntax-error", 1: "abstract-syntax-error-reject", 2: "abstract-syntax-error-ignore-and-notify",
		3: "message-not-compatible-with-receiver-state", 4: "semantic-error",
		5: "abstract-syntax-error-falsely-constructed-message", 6: "unspecified",
	}}
	ngapCauses = []causeGroup{
		{"radioNetwork", 45, map[int]string{0: "unspecified", 11: "cell-not-available", 39: "slice-not-supported"}},
		{"transport", 2, map[int]string{0: "transport-resource-unavailable", 1: "unspecified"}},
		{"nas", 4, nil},
		protocolCauses,
		{"misc", 6, map[int]string{
			0: "control-processing-overload", 2: "hardware-failure", 3: "om-intervention",
			4: "unknown-PLMN-or-SNPN", 5: "unspecified",
		}},
	}
	f1apCauses = []causeGroup{
		{"radioNetwork", 11, map[int]string{
			0:  "unspecified",
			8:  "no-radio-resources-available",
			11: "cell-not-available",
			17: "plmn-not-served-by-the-gNB-CU",
		}},
		{"transport", 2, map[int]string{0: "unspecified", 1: "transport-resource-unavailable"}},
		protocolCauses,
		{"misc", 5, map[int]string{
			0: "control-processing-overload", 2: "hardware-failure", 3: "om-intervention", 4: "unspecified",
		}},
	}
)

// CauseType returns the protocol's Cause IE.
func (p *Protocol) CauseType() Type[Cause] {
	return Type[Cause]{Put: p.putCause, Get: p.getCause, Lenient: true}
}

func (p *Protocol) putCause(w *per.Writer, cause Cause) {
	groupName, name, _ := strings.Cut(string(cause), "/")
	choice := slices.IndexFunc(p.causes, func(g causeGroup) bool { return g.name == groupName })
	value, err := strconv.Atoi(name)
	if choice >= 0 {
		for known, knownName := range p.causes[choice].names {
			if knownName == name {
				value = known
				err = nil
			}
		}
	}
	if choice < 0 || err != nil {
		w.Fail("%s has no cause %q", p.Name, cause)
		return
	}
	root := p.causes[choice].root
	w.Int(choice, 0, len(p.causes))
	w.Bool(value >= root)
	if value >= root {
		w.Bool(false)
		w.Bits(uint64(value-root), 6)
	} else {
		w.Int(value, 0, root-1)
	}
}

func (p *Protocol) getCause(r *Reader) Cause {
	choice := r.Int(0, len(p.causes))
	if choice == len(p.causes) {
		r.Fail("a cause from a later release")
		return ""
	}
	group := p.causes[choice]
	value := r.Enum(group.root)
	if name, ok := group.names[value]; ok {
		return Cause(group.name + "/" + name)
	}
	return Cause(fmt.Sprintf("%s/%d", group.name, value))
}

// DiagnosticsType returns the protocol's Criticality Diagnostics IE.
func (p *Protocol) DiagnosticsType() Type[Diagnostics] {
	return Type[Diagnostics]{Put: p.putDiagnostics, Get: p.getDiagnostics, Lenient: true}
}

func (p *Protocol) putDiagnostics(w *per.Writer, d Diagnostics) {
	w.Bool(false)
	w.Bool(d.Procedure != nil)
	w.Bool(d.Trigger != nil)
	w.Bool(d.Criticality != nil)
	if p.transactions {
		w.Bool(d.Transaction != nil)
	}
	w.Bool(len(d.IEs) > 0)
	w.Bool(false)
	if d.Procedure != nil {
		w.Int(int(*d.Procedure), 0, 255)
	}
	if d.Trigger != nil {
		w.Int(int(*d.Trigger), 0, 2)
	}
	if d.Criticality != nil {
		w.Int(int(*d.Criticality), 0, 2)
	}
	if p.transactions && d.Transaction != nil {
		transactionID.Put(w, *d.Transaction)
	}
	if len(d.IEs) > 0 {
		ieDiagnostics.Put(w, d.IEs)
	}
}

func (p *Protocol) getDiagnostics(r *Reader) (d Diagnostics) {
	var list uint8 = 3 // the place of the list among the optional components
	if p.transactions {
		list++
	}
	s := r.Sequence(int(list) + 1)
	if s.Has(0) {
		d.Procedure = new(uint8(r.Int(0, 255)))
	}
	if s.Has(1) {
		d.Trigger = new(Kind(r.Int(0, 2)))
	}
	if s.Has(2) {
		d.Criticality = new(Criticality(r.Int(0, 2)))
	}
	if p.transactions && s.Has(3) {
		d.Transaction = new(transactionID.Get(r))
	}
	if s.Has(list) {
		d.IEs = ieDiagnostics.Get(r)
	}
	r.Close(s)
	return d
}

var ieDiagnostics = ListOf(Type[IEDiagnostic]{
	Put: func(w *per.Writer, ie IEDiagnostic) {
		w.Zeros(2)
		w.Int(int(ie.Criticality), 0, 2)
		Uint16.Put(w, ie.ID)
		w.Bool(false)
		w.Bool(ie.Missing)
	},
	Get: func(r *Reader) IEDiagnostic {
		s := r.Sequence(0)
		ie := IEDiagnostic{Criticality: Criticality(r.Int(0, 2)), ID: Uint16.Get(r), Missing: r.Enum(2) == 1}
		r.Close(s)
		return ie
	},
}, maxErrors, 22)
