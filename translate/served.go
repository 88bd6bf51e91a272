package translate

import (
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Announced returns the cells of an F1 Setup Request. A cell is in the TAI of
// each PLMN that it serves.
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
	var fresh []pws.ServedCell
	for _, change := range m.Modify {
		gone[change.Old], gone[change.New.Cell] = true, true
		fresh = append(fresh, served(change.New))
	}
	for _, added := range m.Add {
		gone[added.Cell] = true
		fresh = append(fresh, served(added))
	}
	cells = append(slices.DeleteFunc(slices.Clone(before), func(c pws.ServedCell) bool { return gone[c.Cell] }), fresh...)
	return cells[:min(len(cells), pws.MaxCellsPerDU)]
}

func served(announced f1ap.ServedCell) pws.ServedCell {
	cell := pws.ServedCell{Cell: announced.Cell}
	if announced.TAC != nil {
		for _, plmn := range announced.PLMNs {
			cell.TAIs = append(cell.TAIs, pws.TAI{PLMN: plmn, TAC: *announced.TAC})
		}
	}
	return cell
}
