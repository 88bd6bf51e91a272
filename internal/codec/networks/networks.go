// Package networks converts between the two ways of saying who is in which tracking
// area: one list of networks, and the pair that pws.ServedCell and ngap.Coverage hold.
// That pair is the TAIs, and a list of networks which is empty if all are public.
package networks

import (
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Of returns the whole list.
func Of(tais []pws.TAI, listed []pws.Network) []pws.Network {
	if len(listed) > 0 {
		return listed
	}
	all := make([]pws.Network, len(tais))
	for i, tai := range tais {
		all[i].TAI = tai
	}
	return all
}

// Split returns the pair. Both lists keep the order of all.
func Split(all []pws.Network) (tais []pws.TAI, listed []pws.Network) {
	private := slices.ContainsFunc(all, func(n pws.Network) bool { return n.HasNID })
	for _, n := range all {
		if !private || !slices.Contains(tais, n.TAI) {
			tais = append(tais, n.TAI)
		}
	}
	if private {
		listed = all
	}
	return tais, listed
}
