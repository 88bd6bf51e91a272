package aptest

import (
	"math/rand/v2"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Random draws the values that both protocols have, the same ones in every run.
type Random struct{ *rand.Rand }

// NewRandom returns a generator at the start of its sequence.
func NewRandom() Random { return Random{rand.New(rand.NewPCG(38413, 38473))} }

// Bool is true half of the time.
func (r Random) Bool() bool { return r.IntN(2) == 0 }

// Bits returns a number of up to n bits. Every length is as likely as any other,
// and so is the largest number.
func (r Random) Bits(n int) uint64 {
	length := r.IntN(n + 2)
	if length <= n {
		return r.Uint64N(1 << length)
	}
	return 1<<n - 1
}

// Uint8 returns any octet.
func (r Random) Uint8() uint8 { return uint8(r.Bits(8)) }

// Uint16 returns any two octets.
func (r Random) Uint16() uint16 { return uint16(r.Bits(16)) }

// Octets returns 1 to limit octets.
func (r Random) Octets(limit int) []byte { return List(r, 1, limit, r.Uint8) }

// Name returns a node's name.
func (r Random) Name() string {
	return string(List(r, 1, 150, func() byte { return "aZ9 -."[r.IntN(6)] }))
}

// PLMN returns any three octets.
func (r Random) PLMN() pws.PLMN { return pws.PLMN{r.Uint8(), r.Uint8(), r.Uint8()} }

// TAC returns a Tracking Area Code.
func (r Random) TAC() pws.TAC { return pws.TAC(r.Bits(24)) }

// Cell returns an NR CGI.
func (r Random) Cell() pws.Cell { return pws.NewCell(r.PLMN(), r.Bits(36)) }

// CellCount returns a cell with its number of broadcasts.
func (r Random) CellCount() pws.CellCount {
	return pws.CellCount{Cell: r.Cell(), Broadcasts: r.Uint16()}
}

// ID returns a warning's identifier and serial number.
func (r Random) ID() pws.WarningID { return pws.WarningID{Identifier: r.Uint16(), Serial: r.Uint16()} }

// Cause returns a cause that both protocols have.
func (r Random) Cause() ap.Cause {
	return pick(r, ap.TransferSyntaxError, ap.IncompatibleState, ap.Overload, ap.Intervention,
		"radioNetwork/cell-not-available", "radioNetwork/5", "radioNetwork/50", "transport/unspecified")
}

// TimeToWait returns a value of that IE, or 0 for none.
func (r Random) TimeToWait() time.Duration {
	return time.Duration(pick(r, 0, 1, 2, 5, 10, 20, 60)) * time.Second
}

// Diagnostics returns Criticality Diagnostics without a Transaction ID.
func (r Random) Diagnostics() ap.Diagnostics {
	criticality := func() ap.Criticality { return ap.Criticality(r.IntN(3)) }
	return ap.Diagnostics{
		Procedure: Maybe(r, r.Uint8()), Trigger: Maybe(r, ap.Kind(r.IntN(3))), Criticality: Maybe(r, criticality()),
		IEs: List(r, 0, 256, func() ap.IEDiagnostic {
			return ap.IEDiagnostic{Criticality: criticality(), ID: r.Uint16(), Missing: r.Bool()}
		}),
	}
}

func pick[T any](r Random, among ...T) T { return among[r.IntN(len(among))] }

// Maybe returns a pointer to v, or nil.
func Maybe[T any](r Random, v T) *T { return pick(r, nil, &v) }

// List returns lo to hi items: mostly few, and now and then all.
func List[T any](r Random, lo, hi int, item func() T) []T {
	few := min(hi, lo+r.IntN(4))
	return Repeat(pick(r, lo, few, few, few, few, few, lo+r.IntN(hi-lo+1), hi), item)
}

// Repeat returns n items, or nil for none.
func Repeat[T any](n int, item func() T) (list []T) {
	for range n {
		list = append(list, item())
	}
	return list
}
