package translate_test

import (
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

var (
	host, partner, third = pws.PLMN{0x00, 0xf1, 0x10}, pws.PLMN{0x00, 0xf1, 0x20}, pws.PLMN{0x00, 0xf1, 0x30}

	sharedCell, ownCell = pws.NewCell(host, 0x11), pws.NewCell(host, 0x12)
	partnersName        = pws.NewCell(partner, 0x77)
	hostTAI, partnerTAI = pws.TAI{PLMN: host, TAC: 1}, pws.TAI{PLMN: partner, TAC: 9}
)

func announce(cells ...f1ap.ServedCell) []pws.ServedCell {
	return translate.Announced(&f1ap.F1SetupRequest{Cells: cells})
}

func sharedSite() *translate.Site {
	site := new(translate.Site)
	site.Set(pws.DU{ID: 1, Cells: announce(
		f1ap.ServedCell{Cell: sharedCell, TAC: &hostTAI.TAC, PLMNs: []pws.PLMN{host, partner}, Identities: []f1ap.Identity{
			{NCI: 0x11, TAC: &hostTAI.TAC, PLMNs: []pws.PLMN{host}},
			{NCI: 0x77, TAC: &partnerTAI.TAC, PLMNs: []pws.PLMN{partner, third}},
		}},
		f1ap.ServedCell{Cell: ownCell, TAC: &hostTAI.TAC, PLMNs: []pws.PLMN{host}},
	)})
	return site
}

// completed returns the answer for an area in which every cell confirms.
func completed(site *translate.Site, area pws.Area) ngap.AreaList[pws.Cell] {
	plan := site.Resolve(area)
	var confirmed [][]pws.Cell
	for _, target := range plan.Targets {
		confirmed = append(confirmed, target.Cells)
	}
	return plan.Completed(confirmed)
}

func TestSharedCellIsAnsweredForUnderTheIdentityThatTheAreaUsed(t *testing.T) {
	site := sharedSite()
	thirdsName := pws.NewCell(third, 0x77)
	thirdsTAI := pws.TAI{PLMN: third, TAC: 9}
	for _, listed := range []cells{{partnersName}, {thirdsName}, {sharedCell}, {ownCell, partnersName}, {sharedCell, partnersName}} {
		same(t, completed(site, pws.Area{Cells: slices.Concat(listed, listed)}).Cells, listed)
	}
	same(t, completed(site, pws.Area{All: true}).Cells, cells{sharedCell, ownCell})
	same(t, completed(site, pws.Area{TAIs: []pws.TAI{partnerTAI, thirdsTAI, hostTAI}}).TAIs, []ngap.Group[pws.TAI, pws.Cell]{
		{Area: partnerTAI, Cells: cells{partnersName}}, {Area: thirdsTAI, Cells: cells{partnersName}}, {Area: hostTAI, Cells: cells{sharedCell, ownCell}},
	})

	plan := site.Resolve(pws.Area{Cells: cells{partnersName, sharedCell}})
	same(t, plan.Targets, []translate.Target{{DU: 1, Cells: cells{sharedCell}}})
	same(t, plan.Completed([][]pws.Cell{nil}).Cells, nil)
	same(t, plan.Cancelled([][]pws.CellCount{{{Cell: sharedCell, Broadcasts: 3}}}).Cells,
		[]pws.CellCount{{Cell: sharedCell, Broadcasts: 3}, {Cell: partnersName, Broadcasts: 3}})
}

func TestPartnerWithATACOfItsOwnIsNotInTheCellsTAC(t *testing.T) {
	same(t, sharedSite().Resolve(pws.Area{TAIs: []pws.TAI{{PLMN: partner, TAC: hostTAI.TAC}}}).Targets, nil)
}

func TestOneCellsOwnIdentityIsNoAliasOfAnother(t *testing.T) {
	site := sharedSite()
	site.Set(pws.DU{ID: 2, Cells: []pws.ServedCell{{Cell: partnersName}}})
	same(t, site.Resolve(pws.Area{Cells: cells{partnersName}}).Targets, []translate.Target{{DU: 2, Cells: cells{partnersName}}})
}

func TestPrivateNetworksAreLearnedWithTheirTAIs(t *testing.T) {
	snpn := []f1ap.SNPN{{PLMN: partner, NID: 5}}
	private := func(tac pws.TAC) pws.Network {
		return pws.Network{TAI: pws.TAI{PLMN: partner, TAC: tac}, NID: 5, HasNID: true}
	}
	for name, row := range map[string]struct {
		cell f1ap.ServedCell
		want []pws.Network
	}{
		"public":       {f1ap.ServedCell{PLMNs: []pws.PLMN{host}}, []pws.Network{{TAI: hostTAI}}},
		"private":      {f1ap.ServedCell{PLMNs: []pws.PLMN{partner}, SNPNs: snpn}, []pws.Network{private(1)}},
		"both at once": {f1ap.ServedCell{PLMNs: []pws.PLMN{partner, partner}, SNPNs: snpn}, []pws.Network{{TAI: private(1).TAI}, private(1)}},
		"a guest": {
			f1ap.ServedCell{PLMNs: []pws.PLMN{host, partner}, Identities: []f1ap.Identity{{NCI: 7, TAC: new(pws.TAC(9)), SNPNs: snpn}}},
			[]pws.Network{{TAI: hostTAI}, private(9)},
		},
	} {
		t.Run(name, func(t *testing.T) {
			var site translate.Site
			row.cell.Cell = ownCell
			row.cell.TAC = &hostTAI.TAC
			site.Set(pws.DU{ID: 1, Cells: announce(row.cell)})
			same(t, site.Networks(), row.want)
			site.Set(pws.DU{ID: 1})
			same(t, site.Networks(), nil)
		})
	}
}
