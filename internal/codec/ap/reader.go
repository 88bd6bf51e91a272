package ap

import (
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
)

// Reader reads the value of an IE, and notes the extensions that it skips.
type Reader struct {
	per.Reader
	notes []IEDiagnostic
}

// note keeps what clause 10 must report. In a full list a "reject" takes the
// last place, since it decides the verdict.
func (r *Reader) note(ie IEDiagnostic) {
	switch {
	case ie.Criticality == Ignore:
	case len(r.notes) == maxErrors:
		if ie.Criticality == Reject {
			r.notes[maxErrors-1] = ie
		}
	case !slices.Contains(r.notes, ie):
		r.notes = append(r.notes, ie)
	}
}

// Unknown skips the open type of a field that is not comprehended.
func (r *Reader) Unknown(id uint16, criticality Criticality) {
	r.Octets()
	r.note(IEDiagnostic{Criticality: criticality, ID: id})
}

// Preamble is the bits that begin an extensible SEQUENCE: one for extension
// additions, then one for each OPTIONAL component, iE-Extensions being last.
type Preamble struct {
	bits     uint8
	optional uint8
}

// Sequence begins a SEQUENCE that has so many OPTIONAL components besides its
// iE-Extensions. End it with Close.
func (r *Reader) Sequence(optional int) Preamble {
	return Preamble{uint8(r.Bits(optional + 2)), uint8(optional)}
}

// Has reports whether the nth OPTIONAL component, from 0, is present.
func (p Preamble) Has(n uint8) bool { return p.bits>>(p.optional-n)&1 == 1 }

// Close skips the iE-Extensions and extension additions of a SEQUENCE.
func (r *Reader) Close(p Preamble) {
	if p.bits != 0 {
		r.CloseWith(p, nil)
	}
}

// CloseWith is Close for a SEQUENCE with extensions that matter: known holds
// the function that reads the value of each.
func (r *Reader) CloseWith(p Preamble, known map[uint16]func()) {
	if p.bits&1 == 1 {
		r.Extensions(known)
	}
	if p.bits>>(p.optional+1) == 1 {
		r.SkipAdditions()
	}
}

// Extensions reads a ProtocolExtensionContainer.
func (r *Reader) Extensions(known map[uint16]func()) {
	for range r.Count(1, 65535, fieldBits) {
		id, criticality := FieldHeader(&r.Reader)
		get := known[id]
		if get != nil {
			outer := r.Enter()
			get()
			r.Leave(outer)
		} else {
			r.Unknown(id, criticality)
		}
	}
}

// Leniently returns, for CloseWith, the reader of an extension that is given to use
// if it can be read, and is otherwise skipped.
func Leniently[T any](r *Reader, get func(*Reader) T, use func(T)) func() {
	return func() {
		var inner Reader
		inner.Reset(r.Rest())
		v := get(&inner)
		inner.End()
		if inner.Err() == nil {
			use(v)
		}
	}
}

// PutField writes an IE or an extension.
func PutField[T any](w *per.Writer, ie IE, v T, put func(*per.Writer, T)) {
	start := EnterField(w, ie.ID, ie.Criticality)
	put(w, v)
	w.Leave(start)
}

// ListOf returns the type SEQUENCE (SIZE(1..limit)) OF item. An item takes at
// least itemBits, padding aside.
func ListOf[T any](item Type[T], limit, itemBits int) Type[[]T] {
	return Type[[]T]{
		Put: func(w *per.Writer, list []T) {
			w.Int(len(list), 1, limit)
			w.Grow(len(list) * (itemBits/8 + 2))
			for _, v := range list {
				item.Put(w, v)
			}
		},
		Get: func(r *Reader) []T {
			list := make([]T, r.Count(1, limit, itemBits))
			for i := range list {
				list[i] = item.Get(r)
			}
			return list
		},
	}
}
