package ap_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
)

// subject is one protocol, with what the rules of clause 10 are tried on.
type subject[M any] struct {
	aptest.Codec[M]
	vectors             vectors.Set
	request, management string // names of vectors
	mandatory           int    // the IE of the request that error_missing_ie lacks
	transaction         *uint8
	indication          func(ap.Cause, *ap.Diagnostics) M
	silence             M
}

func TestNGAPFollowsClause10(t *testing.T) {
	subject[ngap.Message]{
		Codec:   aptest.Codec[ngap.Message]{Encode: ngap.Encode, Decode: ngap.Decode, Refusal: ngap.Refusal},
		vectors: vectors.NGAP(), request: "write_cells", management: "setup_failure", mandatory: 87,
		indication: func(cause ap.Cause, d *ap.Diagnostics) ngap.Message {
			return &ngap.ErrorIndication{Cause: cause, Diagnostics: d}
		},
	}.run(t)
}

func TestF1APFollowsClause10(t *testing.T) {
	subject[f1ap.Message]{
		Codec:   aptest.Codec[f1ap.Message]{Encode: f1ap.Encode, Decode: f1ap.Decode, Refusal: f1ap.Refusal},
		vectors: vectors.F1AP(), request: "write_sib8", management: "setup_request", mandatory: 140, transaction: new(uint8(7)),
		indication: func(cause ap.Cause, d *ap.Diagnostics) f1ap.Message {
			m := &f1ap.ErrorIndication{Cause: cause, Diagnostics: d}
			if d != nil && d.Transaction != nil {
				m.Transaction = *d.Transaction
			}
			return m
		},
	}.run(t)
}

func (s subject[M]) run(t *testing.T) {
	t.Run("accepts", s.accepts)
	t.Run("refuses", s.refuses)
	t.Run("gives notice", s.givesNotice)
	t.Run("bounds its diagnostics", s.boundsDiagnostics)
	t.Run("answers a missing IE as the vector does", func(t *testing.T) {
		_, _, err := s.Decode(s.pdu(s.request).Without(s.mandatory).Bytes())
		s.Encodes(t, s.Refusal(err), s.vectors["error_missing_ie"])
	})
}

func (s subject[M]) pdu(name string) aptest.PDU { return aptest.Split(s.vectors[name]) }

// meaning returns what a vector decodes to, which each codec's own tests check.
func (s subject[M]) meaning(name string) M {
	m, _, _ := s.Decode(s.vectors[name])
	return m
}

// header returns the diagnostics of a PDU that was not read beyond its header.
func header(p aptest.PDU) *ap.Diagnostics {
	kind := min(ap.Kind(p.Kind), ap.Successful)
	return &ap.Diagnostics{Procedure: &p.Procedure, Trigger: &kind, Criticality: &p.Criticality}
}

func (s subject[M]) about(p aptest.PDU, ies ...ap.IEDiagnostic) *ap.Diagnostics {
	d := header(p)
	d.Transaction = s.transaction
	d.IEs = ies
	return d
}

func later(criticality ap.Criticality) ap.IEDiagnostic {
	return ap.IEDiagnostic{Criticality: criticality, ID: aptest.LaterID}
}

func reversed(p aptest.PDU) aptest.PDU {
	p = p.With()
	slices.Reverse(p.IEs)
	return p
}

func repeated(p aptest.PDU) aptest.PDU { return p.With(p.IEs[len(p.IEs)-1]) }

func (s subject[M]) accepts(t *testing.T) {
	marked := func(criticality ap.Criticality) func(aptest.PDU) aptest.PDU {
		return func(p aptest.PDU) aptest.PDU {
			p.Criticality = criticality
			for i := range p.IEs {
				p.IEs[i].Criticality = criticality
			}
			return p
		}
	}
	with := func(criticality ap.Criticality) func(aptest.PDU) aptest.PDU {
		return func(p aptest.PDU) aptest.PDU {
			p.IEs = slices.Insert(p.IEs, 1, aptest.Later(criticality))
			return p
		}
	}
	all := s.vectors.Names()
	tolerant := []string{s.management, "error_missing_ie"}
	for name, row := range map[string]struct {
		in     []string
		change func(aptest.PDU) aptest.PDU
	}{
		"an unknown IE marked ignore":                {all, with(ap.Ignore)},
		"known IEs marked reject":                    {all, marked(ap.Reject)},
		"known IEs marked ignore":                    {all, marked(ap.Ignore)},
		"known IEs marked notify":                    {all, marked(ap.Notify)},
		"extension additions":                        {all, func(p aptest.PDU) aptest.PDU { p.Extended = true; return p }},
		"in management, an unknown IE marked reject": {tolerant, with(ap.Reject)},
		"in management, an unknown IE marked notify": {tolerant, with(ap.Notify)},
		"in management, IEs in any order":            {tolerant, reversed},
		"in management, a repeated IE":               {tolerant, repeated},
	} {
		t.Run(name, func(t *testing.T) {
			for _, vector := range row.in {
				s.Decodes(t, row.change(s.pdu(vector)).Bytes(), s.meaning(vector))
			}
		})
	}
}

func (s subject[M]) refuses(t *testing.T) {
	request := s.pdu(s.request)
	response := s.pdu("completed_nowhere")
	restart := s.pdu("restart")
	errorIndication := s.vectors["error_missing_ie"]
	unknown := func(criticality ap.Criticality) aptest.PDU {
		return aptest.PDU{Procedure: 250, Criticality: criticality}
	}
	rejected := aptest.Later(ap.Reject)
	notified := aptest.Later(ap.Notify)
	missing := ap.IEDiagnostic{ID: uint16(s.mandatory), Missing: true}
	for name, row := range map[string]struct {
		pdu    []byte
		answer M
	}{
		"10.2 a PDU cut short":          {request.Bytes()[:20], s.indication(ap.TransferSyntaxError, header(request))},
		"10.2 octets after the PDU":     {append(request.Bytes(), 0), s.indication(ap.TransferSyntaxError, header(request))},
		"10.2 an IE of criticality 3":   {request.With(aptest.Later(3)).Bytes(), s.indication(ap.TransferSyntaxError, header(request))},
		"10.2 an unreadable IE":         {request.Set(s.mandatory, nil).Bytes(), s.indication(ap.TransferSyntaxError, s.about(request))},
		"10.2 a response cut short":     {response.Bytes()[:8], s.indication(ap.TransferSyntaxError, header(response))},
		"10.3.4.1A no octets":           {nil, s.indication(ap.TransferSyntaxError, nil)},
		"10.3.4.1A an unknown PDU type": {vectors.Hex("e0 14 00 00"), s.indication(ap.TransferSyntaxError, nil)},

		"10.3.4.1 a procedure marked reject": {unknown(ap.Reject).Bytes(), s.indication(ap.AbstractSyntaxReject, header(unknown(ap.Reject)))},
		"10.3.4.1 a procedure marked notify": {unknown(ap.Notify).Bytes(), s.indication(ap.AbstractSyntaxNotify, header(unknown(ap.Notify)))},
		"10.3.4.1 a procedure marked ignore": {unknown(ap.Ignore).Bytes(), s.silence},

		"10.3.4.2 an IE marked reject in a request": {
			request.With(rejected).Bytes(), s.indication(ap.AbstractSyntaxReject, s.about(request, later(ap.Reject))),
		},
		"10.3.4.2 an IE marked reject in an indication": {
			restart.With(rejected).Bytes(), s.indication(ap.AbstractSyntaxReject, s.about(restart, later(ap.Reject))),
		},
		"10.3.5 a missing IE, reported with one marked notify": {
			request.Without(s.mandatory).With(notified).Bytes(), s.indication(ap.AbstractSyntaxReject, s.about(request, missing, later(ap.Notify))),
		},
		"10.3.6 a repeated IE":    {repeated(request).Bytes(), s.indication(ap.FalselyConstructed, s.about(request))},
		"10.3.6 IEs out of order": {reversed(request).Bytes(), s.indication(ap.FalselyConstructed, s.about(request))},

		"10.3.4.2 an IE marked reject in a response": {response.With(rejected).Bytes(), s.silence},
		"10.3.5 a missing IE in a response":          {response.Without(response.IEs[0].ID).Bytes(), s.silence},
		"10.3.6 a repeated IE in a response":         {repeated(response).Bytes(), s.silence},

		"10.5 an Error Indication cut short":         {errorIndication[:10], s.silence},
		"10.5 an Error Indication cut in its header": {errorIndication[:2], s.silence},
	} {
		t.Run(name, func(t *testing.T) { s.Refuses(t, row.pdu, row.answer) })
	}
	aptest.Same(t, s.Refusal(errors.New("not from Decode")), s.silence)
}

func (s subject[M]) givesNotice(t *testing.T) {
	for _, name := range []string{s.request, "completed_nowhere", "restart"} {
		m, notice, err := s.Decode(s.pdu(name).With(aptest.Later(ap.Notify)).Bytes())
		if err != nil {
			t.Fatal(err)
		}
		aptest.Same(t, m, s.meaning(name))
		aptest.Same(t, notice, s.about(s.pdu(name), later(ap.Notify)))
		aptest.Same(t, ap.InResponse(notice), &ap.Diagnostics{IEs: notice.IEs})
	}
}

// An IE marked reject decides, even when the list of 256 is full before it.
func (s subject[M]) boundsDiagnostics(t *testing.T) {
	request := s.pdu(s.request)
	var reported []ap.IEDiagnostic
	for id := 1000; id < 1300; id++ {
		request = request.With(aptest.Field{ID: id, Criticality: ap.Notify, Value: []byte{0}})
		reported = append(reported, ap.IEDiagnostic{ID: uint16(id), Criticality: ap.Notify})
	}
	want := s.about(request, append(reported[:255], later(ap.Reject))...)
	s.Refuses(t, request.With(aptest.Later(ap.Reject)).Bytes(), s.indication(ap.AbstractSyntaxReject, want))
}
