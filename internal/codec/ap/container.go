package ap

import (
	"fmt"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
)

// Container is the ProtocolIE-Container of a PDU being encoded or decoded.
type Container struct {
	protocol *Protocol
	header   Header
	encoding bool

	w     per.Writer
	start int   // of the message's open type
	count uint8 // of IEs written

	r           Reader
	fields      []field
	next        int // fields before this one belong to IEs already described
	tolerant    bool
	transaction *uint8
	unreadable  string // why an IE is a transfer syntax error
	misplaced   string // why the message is falsely constructed
}

type field struct {
	id          uint16
	criticality Criticality
	value       []byte
	known       bool
}

// IE is the place of an information element in a message.
type IE struct {
	ID          uint16
	Criticality Criticality
}

// Rejecting is the IE with an id and the criticality "reject".
func Rejecting(id uint16) IE { return IE{id, Reject} }

// Ignoring is the IE with an id and the criticality "ignore".
func Ignoring(id uint16) IE { return IE{id, Ignore} }

// Type is the encoding of one kind of value.
type Type[T any] struct {
	Put func(*per.Writer, T)
	Get func(*Reader) T

	// Lenient makes a value that cannot be read the zero T, not an error.
	Lenient bool
}

// Tolerant marks a management message, of which only what is described is
// read: other IEs and extensions are skipped whatever their criticality, and
// the order of IEs does not matter.
func (c *Container) Tolerant() { c.tolerant = true }

// Mandatory describes an IE that must be present.
func Mandatory[T any](c *Container, ie IE, v *T, t Type[T]) {
	if !Optional(c, ie, v, t, true) {
		c.r.note(IEDiagnostic{Criticality: ie.Criticality, ID: ie.ID, Missing: true})
	}
}

// Optional describes an IE that is written if present is set. Either way it
// reports whether the PDU has the IE.
func Optional[T any](c *Container, ie IE, v *T, t Type[T], present bool) bool {
	if c.encoding {
		if present {
			PutField(&c.w, ie, *v, t.Put)
			c.count++
		}
		return present
	}
	f := c.find(ie.ID)
	if f == nil {
		return false
	}
	noted := len(c.r.notes)
	c.r.Reset(f.value)
	value := t.Get(&c.r)
	c.r.End()
	if c.r.Err() != nil || c.tolerant {
		c.r.notes = c.r.notes[:noted]
	}
	if c.r.Err() == nil {
		*v = value
	} else if !t.Lenient && c.unreadable == "" {
		c.unreadable = fmt.Sprintf("IE %d: %v", ie.ID, c.r.Err())
	}
	return true
}

// Pointer describes an optional IE that is absent when *v is nil.
func Pointer[T any](c *Container, ie IE, v **T, t Type[T]) {
	var value T
	if *v != nil {
		value = **v
	}
	if Optional(c, ie, &value, t, *v != nil) && !c.encoding {
		*v = new(value)
	}
}

// List describes an optional IE that is absent when *v is empty.
func List[T any](c *Container, ie IE, v *[]T, t Type[[]T]) { Optional(c, ie, v, t, len(*v) > 0) }

// Flag describes an optional IE of the type ENUMERATED {true, ...}.
func Flag(c *Container, ie IE, v *bool) {
	Optional(c, ie, v, Type[bool]{
		Put: func(w *per.Writer, _ bool) { w.Bool(false) },
		Get: func(r *Reader) bool {
			if r.Enum(1) != 0 {
				r.note(IEDiagnostic{Criticality: ie.Criticality, ID: ie.ID})
			}
			return true
		},
	}, *v)
}

// Unread describes an IE whose value means nothing to PWS. It is written by
// put, unless that is nil. Unread reports whether a received PDU has it.
func Unread(c *Container, ie IE, put func(*per.Writer)) bool {
	if !c.encoding {
		return c.find(ie.ID) != nil
	}
	Optional(c, ie, new(struct{}), Type[struct{}]{Put: func(w *per.Writer, _ struct{}) { put(w) }}, put != nil)
	return false
}

// Decoding reports whether the container fills the message in. While it is
// encoding, the message must not be modified.
func (c *Container) Decoding() bool { return !c.encoding }

// Transaction describes F1AP's Transaction ID, and keeps it for diagnostics.
func Transaction(c *Container, id *uint8) {
	Mandatory(c, Rejecting(78), id, transactionID)
	if c.Decoding() && c.unreadable == "" && len(c.r.notes) == 0 {
		c.transaction = id
	}
}

// find returns the first field with an id, and applies clause 10.3.6.
func (c *Container) find(id uint16) *field {
	var first *field
	for i := range c.fields {
		f := &c.fields[i]
		if f.id != id {
			continue
		}
		f.known = true
		switch {
		case first != nil:
			c.misplaced = fmt.Sprintf("IE %d is repeated", id)
			continue
		case i < c.next:
			c.misplaced = fmt.Sprintf("IE %d is out of order", id)
		}
		first = f
		c.next = i + 1
	}
	return first
}
