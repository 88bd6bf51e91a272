package ngap

import (
	"net/netip"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
)

// TNLAssociations are up to 32 further associations with an AMF (clause 8.7.3.2).
type TNLAssociations struct{ Endpoints []TNLEndpoint }

// TNLEndpoint is the AMF's end of an association. It has an IPv4 address, an IPv6
// address, or both (TS 38.414 clause 5.1).
type TNLEndpoint struct {
	IPv4, IPv6 netip.Addr
	Port       uint16 // 0 if none is given, which means 38412
}

const idEndpointAndPort = 169

var (
	// associationsToAdd is written with no usage and a weight of 1.
	associationsToAdd = associations(1, func(w *per.Writer) { w.Int(1, 0, 255) }, func(r *ap.Reader, item ap.Preamble) {
		if item.Has(0) {
			r.Enum(3) // usage
		}
		r.Int(0, 255) // weight
	})
	associationsToRemove = associations(0, func(*per.Writer) {}, func(*ap.Reader, ap.Preamble) {})
	associationsFailed   = associations(0,
		func(w *per.Writer) { cause.Put(w, "transport/transport-resource-unavailable") },
		func(r *ap.Reader, _ ap.Preamble) { cause.Get(r) })
)

// associations returns a list whose items begin with an endpoint, and have so many
// OPTIONAL components. putRest and skipRest deal with what follows the endpoint.
func associations(
	optional int,
	putRest func(*per.Writer),
	skipRest func(*ap.Reader, ap.Preamble),
) ap.Type[TNLAssociations] {
	list := ap.ListOf(ap.Type[TNLEndpoint]{
		Put: func(w *per.Writer, e TNLEndpoint) {
			w.Zeros(2 + optional)
			putEndpoint(w, e)
			putRest(w)
		},
		Get: func(r *ap.Reader) TNLEndpoint {
			item := r.Sequence(optional)
			e := getEndpoint(r)
			skipRest(r, item)
			r.Close(item)
			return e
		},
	}, 32, 32)
	return ap.Type[TNLAssociations]{
		Put:     func(w *per.Writer, a TNLAssociations) { list.Put(w, a.Endpoints) },
		Get:     func(r *ap.Reader) TNLAssociations { return TNLAssociations{list.Get(r)} },
		Lenient: true,
	}
}

// putEndpoint writes CP Transport Layer Information (clause 9.3.2.6).
func putEndpoint(w *per.Writer, e TNLEndpoint) {
	w.Bool(e.Port != 0)
	if e.Port == 0 {
		putAddress(w, e)
		return
	}
	ap.PutField(w, ap.Rejecting(idEndpointAndPort), e, func(w *per.Writer, e TNLEndpoint) {
		w.Bool(false)
		putAddress(w, e)
		w.Bits(uint64(e.Port), 16)
	})
}

func getEndpoint(r *ap.Reader) TNLEndpoint {
	if !r.Bool() {
		return getAddress(r)
	}
	id, _ := ap.FieldHeader(&r.Reader)
	if id != idEndpointAndPort {
		r.Fail("an endpoint from a later release")
	}
	outer := r.Enter()
	extended := r.Bool()
	e := getAddress(r)
	e.Port = uint16(r.Bits(16))
	if extended {
		r.Extensions(nil)
	}
	r.Leave(outer)
	return e
}

func putAddress(w *per.Writer, e TNLEndpoint) {
	octets := append(e.IPv4.AsSlice(), e.IPv6.AsSlice()...)
	w.Bool(false)
	w.Int(8*len(octets), 1, 160)
	w.Raw(octets)
}

func getAddress(r *ap.Reader) (e TNLEndpoint) {
	bits := ap.RootInt(r, 1, 160)
	if bits != 32 && bits != 128 && bits != 160 {
		r.Fail("an address of %d bits", bits)
	}
	if bits != 128 {
		e.IPv4, _ = netip.AddrFromSlice(r.Raw(4))
	}
	if bits != 32 {
		e.IPv6, _ = netip.AddrFromSlice(r.Raw(16))
	}
	return e
}
