package ap

import (
	"time"

	"github.com/free5gc/aper"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Number returns the type of an unsigned value that takes so many bits.
func Number[T ~uint8 | ~uint16 | ~uint32](bits int) Type[T] {
	return Type[T]{
		Put: func(w *per.Writer, v T) {
			w.Align()
			w.Bits(uint64(v), bits)
		},
		Get: func(r *Reader) T {
			r.Align()
			return T(r.Bits(bits))
		},
	}
}

// Uint16 is a BIT STRING (SIZE(16)) at the start of an IE, or an INTEGER (0..65535).
var Uint16 = Number[uint16](16)

// Unparsed is a value that is kept as it was encoded.
var Unparsed = Type[[]byte]{Put: (*per.Writer).Raw, Get: func(r *Reader) []byte { return r.Rest() }}

// PLMN is a PLMN Identity.
var PLMN = Type[pws.PLMN]{
	Put: func(w *per.Writer, p pws.PLMN) { w.Raw(p[:]) },
	Get: func(r *Reader) (p pws.PLMN) {
		copy(p[:], r.Raw(3))
		return p
	},
}

// TAC is a 5GS Tracking Area Code.
var TAC = Number[pws.TAC](24)

// NID is a Network Identifier.
var NID = Type[pws.NID]{
	Put: func(w *per.Writer, nid pws.NID) {
		w.Align()
		w.Bits(uint64(nid), 44)
	},
	Get: func(r *Reader) pws.NID {
		r.Align()
		return pws.NID(r.Bits(44))
	},
}

// NPNSupport is NGAP's NPN Support and F1AP's NPN Support Information: a CHOICE whose
// only alternative so far is a NID.
var NPNSupport = Type[pws.NID]{
	Put: func(w *per.Writer, nid pws.NID) {
		w.Bool(false)
		NID.Put(w, nid)
	},
	Get: func(r *Reader) pws.NID {
		if r.Bool() {
			r.Fail("a kind of non-public network from a later release")
		}
		return NID.Get(r)
	},
}

// CellBits is the size of an NR CGI without its preamble.
const CellBits = 60

// PutCell writes an NR CGI, whose PLMN and cell identity are adjacent.
func PutCell(w *per.Writer, cell pws.Cell) {
	w.Zeros(2)
	w.Align()
	w.Bits(uint64(cell), CellBits)
}

// GetCell reads an NR CGI.
func GetCell(r *Reader) pws.Cell {
	s := r.Sequence(0)
	r.Align()
	cell := pws.Cell(r.Bits(CellBits))
	r.Close(s)
	return cell
}

// CellItem is a SEQUENCE that holds just an NR CGI.
var CellItem = Type[pws.Cell]{
	Put: func(w *per.Writer, cell pws.Cell) {
		w.Zeros(2)
		PutCell(w, cell)
	},
	Get: func(r *Reader) pws.Cell {
		s := r.Sequence(0)
		cell := GetCell(r)
		r.Close(s)
		return cell
	},
}

// CellCountItem is a SEQUENCE of an NR CGI and a Number of Broadcasts.
var CellCountItem = Type[pws.CellCount]{
	Put: func(w *per.Writer, c pws.CellCount) {
		CellItem.Put(w, c.Cell)
		Uint16.Put(w, c.Broadcasts)
	},
	Get: func(r *Reader) pws.CellCount {
		s := r.Sequence(0)
		c := pws.CellCount{Cell: GetCell(r), Broadcasts: Uint16.Get(r)}
		r.Close(s)
		return c
	},
}

// These types tell free5gc/aper the constraints of two IEs.
type (
	taggedName struct {
		Value string `aper:"sizeExt,sizeLB:1,sizeUB:150"`
	}
	taggedTimeToWait struct {
		Value aper.Enumerated `aper:"valueExt,valueLB:0,valueUB:5"`
	}
)

// Name is a node's name: PrintableString (SIZE(1..150, ...)). Real peers put
// other characters in it, so what is read may be any bytes.
var Name = Type[string]{
	Put: func(w *per.Writer, name string) { Marshal(w, taggedName{Value: name}, "") },
	Get: func(r *Reader) string {
		const limit = 150
		if r.Bool() {
			name := r.Octets()
			return string(name[:min(limit, len(name))])
		}
		return string(r.Raw(r.Int(1, limit)))
	},
	Lenient: true,
}

var timesToWait = [...]time.Duration{
	time.Second, 2 * time.Second, 5 * time.Second, 10 * time.Second, 20 * time.Second, time.Minute,
}

// TimeToWait is rounded up to a value that exists. One from a later release is
// read as the longest known.
var TimeToWait = Type[time.Duration]{
	Put: func(w *per.Writer, d time.Duration) {
		i := 0
		for i < len(timesToWait)-1 && timesToWait[i] < d {
			i++
		}
		Marshal(w, taggedTimeToWait{Value: aper.Enumerated(i)}, "")
	},
	Get: func(r *Reader) time.Duration {
		return timesToWait[min(Unmarshal[taggedTimeToWait](r).Value, aper.Enumerated(len(timesToWait)-1))]
	},
	Lenient: true,
}

// transactionID is INTEGER (0..255, ...).
var transactionID = Type[uint8]{
	Put: func(w *per.Writer, id uint8) {
		w.Bool(false)
		w.Int(int(id), 0, 255)
	},
	Get: func(r *Reader) uint8 { return uint8(RootInt(r, 0, 255)) },
}

// RootInt reads an extensible INTEGER to which no release has added values.
func RootInt(r *Reader, lo, hi int) int {
	if r.Bool() {
		r.Fail("a number outside %d to %d", lo, hi)
	}
	return r.Int(lo, hi)
}

// SkipSlices skips a Slice Support List.
func SkipSlices(r *Reader) {
	for range r.Count(1, 1024, 13) {
		item := r.Sequence(0)
		slice := r.Sequence(1)
		r.Bits(8)
		if slice.Has(0) {
			r.Raw(3)
		}
		r.Close(slice)
		r.Close(item)
	}
}

// Marshal writes the whole value of an IE from a type with free5gc/aper tags.
func Marshal[T any](w *per.Writer, v T, params string) {
	defer failOnPanic(w.Fail)
	encoded, err := aper.MarshalWithParams(v, params)
	if err != nil {
		w.Fail("%w", err)
	}
	w.Raw(encoded)
}

// Unmarshal reads the whole value of an IE into a type with free5gc/aper tags.
func Unmarshal[T any](r *Reader) (v T) {
	defer failOnPanic(r.Fail)
	if err := aper.Unmarshal(r.Rest(), &v); err != nil {
		r.Fail("%w", err)
	}
	return v
}

func failOnPanic(fail func(format string, args ...any)) {
	p := recover()
	if p != nil {
		fail("free5gc/aper: %v", p)
	}
}
