package sorted

import (
	"cmp"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// TAIs is Set for tracking areas, which go by TAC and then by PLMN.
func TAIs(tais []pws.TAI) []pws.TAI {
	slices.SortFunc(tais, func(a, b pws.TAI) int {
		return cmp.Or(cmp.Compare(a.TAC, b.TAC), slices.Compare(a.PLMN[:], b.PLMN[:]))
	})
	return slices.Compact(tais)
}
