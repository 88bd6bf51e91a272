package sorted

import (
	"cmp"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// TAIs is Set for tracking areas, which go by TAC and then by PLMN.
func TAIs(tais []pws.TAI) []pws.TAI {
	slices.SortFunc(tais, compareTAIs)
	return slices.Compact(tais)
}

// Networks is Set for networks, which go by TAI, the public one first, and then by NID.
func Networks(networks []pws.Network) []pws.Network {
	rank := func(n pws.Network) int64 {
		if !n.HasNID {
			return -1
		}
		return int64(n.NID)
	}
	slices.SortFunc(networks, func(a, b pws.Network) int {
		return cmp.Or(compareTAIs(a.TAI, b.TAI), cmp.Compare(rank(a), rank(b)))
	})
	return slices.Compact(networks)
}

func compareTAIs(a, b pws.TAI) int {
	return cmp.Or(cmp.Compare(a.TAC, b.TAC), slices.Compare(a.PLMN[:], b.PLMN[:]))
}
