package store

import (
	"encoding/binary"
	"errors"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// The types of this file are part of the format, like those of entry.go.

type duEntry struct {
	Cells []cellEntry `json:"cells"`
}

type cellEntry struct {
	Cell           pws.Cell            `json:"cell"`
	TAIs           []uint64            `json:"tais"` // the PLMN above 24 bits of TAC
	EmergencyAreas []pws.EmergencyArea `json:"emergency_areas,omitempty"`
}

type historyEntry struct {
	Configured bool        `json:"configured"`
	Unused     []cellEntry `json:"unused,omitempty"`
}

func packTAI(t pws.TAI) uint64 {
	return uint64(t.PLMN[0])<<40 | uint64(t.PLMN[1])<<32 | uint64(t.PLMN[2])<<24 | uint64(t.TAC)
}

func unpackTAI(t uint64) pws.TAI {
	return pws.TAI{PLMN: pws.PLMN{byte(t >> 40), byte(t >> 32), byte(t >> 24)}, TAC: pws.TAC(t & 0xffffff)}
}

func cellEntriesOf(cells []pws.ServedCell) (entries []cellEntry) {
	for _, served := range cells {
		cell := cellEntry{Cell: served.Cell, EmergencyAreas: served.EmergencyAreas}
		for _, t := range served.TAIs {
			cell.TAIs = append(cell.TAIs, packTAI(t))
		}
		entries = append(entries, cell)
	}
	return entries
}

func servedCellsOf(entries []cellEntry) (cells []pws.ServedCell) {
	for _, cell := range entries {
		served := pws.ServedCell{Cell: cell.Cell, EmergencyAreas: cell.EmergencyAreas}
		for _, t := range cell.TAIs {
			served.TAIs = append(served.TAIs, unpackTAI(t))
		}
		cells = append(cells, served)
	}
	return cells
}

// decodeByDU reads an entry whose key is a gNB-DU ID.
func decodeByDU[E entry](key, value []byte) (id pws.DUID, e E, err error) {
	if len(key) != 8 {
		return 0, e, errors.New("not the key of a DU")
	}
	e, err = decodeChecked[E](key, value)
	return pws.DUID(binary.BigEndian.Uint64(key)), e, err
}

func decodeDU(key, value []byte) (pws.DU, error) {
	id, e, err := decodeByDU[duEntry](key, value)
	return pws.DU{ID: id, Cells: servedCellsOf(e.Cells)}, err
}

func decodeHistory(key, value []byte) (pws.History, error) {
	id, e, err := decodeByDU[historyEntry](key, value)
	return pws.History{DU: id, Configured: e.Configured, Unused: servedCellsOf(e.Unused)}, err
}
