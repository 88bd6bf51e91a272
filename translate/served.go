package translate

import (
	"cmp"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/networks"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Announced returns the cells of an F1 Setup Request. A cell is in the TAI of
// each PLMN that it serves, and a shared one has the identities and TAIs that it broadcasts.
func Announced(m *f1ap.F1SetupRequest) []pws.ServedCell {
	return Updated(nil, &f1ap.GNBDUConfigurationUpdate{Add: m.Cells})
}

// Updated returns a DU's cells after an update, up to pws.MaxCellsPerDU. It
// does not modify before.
func Updated(before []pws.ServedCell, m *f1ap.GNBDUConfigurationUpdate) (cells []pws.ServedCell) {
	gone := map[pws.Cell]bool{}
	for _, cell := range m.Delete {
		gone[cell] = true
	}
	fresh := make([]pws.ServedCell, 0, len(m.Modify)+len(m.Add))
	for _, change := range m.Modify {
		gone[change.Old] = true
		gone[change.New.Cell] = true
		fresh = append(fresh, served(change.New))
	}
	for _, added := range m.Add {
		gone[added.Cell] = true
		fresh = append(fresh, served(added))
	}
	cells = slices.DeleteFunc(slices.Clone(before), func(c pws.ServedCell) bool { return gone[c.Cell] })
	cells = append(cells, fresh...)
	return cells[:min(len(cells), pws.MaxCellsPerDU)]
}

// maxNetworks is the most that one SIB1 broadcasts (TS 38.331 6.3.2).
const maxNetworks = 12

func served(announced f1ap.ServedCell) pws.ServedCell {
	cell := pws.ServedCell{Cell: announced.Cell}
	var all []pws.Network
	// add puts the cell in a network, and reports whether that gives it another TAI.
	add := func(n pws.Network, tac *pws.TAC) (pws.TAI, bool) {
		if tac == nil {
			return n.TAI, false
		}
		n.TAI.TAC = *tac
		fresh := !slices.ContainsFunc(all, func(other pws.Network) bool { return other.TAI == n.TAI })
		if !slices.Contains(all, n) {
			all = append(all, n)
		}
		return n.TAI, fresh
	}
	for _, n := range unlistedNetworks(announced) {
		add(n, announced.TAC)
	}
	room := maxNetworks
	for _, id := range announced.Identities {
		members := networksOf(id.PLMNs, id.SNPNs)
		members = members[:min(len(members), room)]
		room -= len(members)
		var tais []pws.TAI
		for _, n := range members {
			tai, fresh := add(n, cmp.Or(id.TAC, announced.TAC))
			if fresh {
				tais = append(tais, tai)
			}
		}
		// The NR CGI is made with an entry's first PLMN (TS 38.300 8.2). The phones of
		// the others see the same cell identity, so their authorities may use it too.
		for _, n := range members {
			addAlias(&cell, pws.Alias{Cell: pws.NewCell(n.TAI.PLMN, id.NCI), TAIs: tais})
			tais = nil
		}
	}
	cell.TAIs, cell.Networks = networks.Split(all)
	return cell
}

func addAlias(cell *pws.ServedCell, alias pws.Alias) {
	at := slices.IndexFunc(cell.Aliases, func(a pws.Alias) bool { return a.Cell == alias.Cell })
	if at >= 0 {
		cell.Aliases[at].TAIs = append(cell.Aliases[at].TAIs, alias.TAIs...)
	} else if alias.Cell != cell.Cell {
		cell.Aliases = append(cell.Aliases, alias)
	}
}

// networksOf returns networks whose TAC is yet to be filled in.
func networksOf(plmns []pws.PLMN, snpns []f1ap.SNPN) (list []pws.Network) {
	for _, plmn := range plmns {
		list = append(list, pws.Network{TAI: pws.TAI{PLMN: plmn}})
	}
	for _, snpn := range snpns {
		list = append(list, pws.Network{TAI: pws.TAI{PLMN: snpn.PLMN}, NID: snpn.NID, HasNID: true})
	}
	return list
}

// unlistedNetworks returns those that a cell serves and that none of its identities
// has. Only they are sure to be in the cell's own tracking area.
func unlistedNetworks(cell f1ap.ServedCell) []pws.Network {
	var listed []pws.Network
	for _, id := range cell.Identities {
		listed = append(listed, networksOf(id.PLMNs, id.SNPNs)...)
	}
	private := networksOf(nil, cell.SNPNs)
	for _, n := range listed {
		if n.HasNID && !slices.Contains(private, n) {
			private = append(private, n)
		}
	}
	// A private network has an entry among the served PLMNs, which is then no public one.
	public := slices.Clone(cell.PLMNs)
	for _, n := range private {
		at := slices.Index(public, n.TAI.PLMN)
		if at >= 0 {
			public = slices.Delete(public, at, at+1)
		}
	}
	all := networksOf(public, cell.SNPNs)
	return slices.DeleteFunc(all, func(n pws.Network) bool { return slices.Contains(listed, n) })
}
