package store

import (
	"encoding/binary"
	"errors"
	"slices"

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
	Aliases        []aliasEntry        `json:"aliases,omitempty"`
	Networks       []networkEntry      `json:"networks,omitempty"`
}

type aliasEntry struct {
	Cell pws.Cell `json:"cell"`
	TAIs []uint64 `json:"tais,omitempty"`
}

type networkEntry struct {
	TAI uint64   `json:"tai"`
	NID *pws.NID `json:"nid,omitempty"`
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

// each converts the items of a list, which stays nil if it is empty.
func each[From, To any](list []From, convert func(From) To) (converted []To) {
	converted = slices.Grow(converted, len(list))
	for _, item := range list {
		converted = append(converted, convert(item))
	}
	return converted
}

func cellEntriesOf(cells []pws.ServedCell) []cellEntry {
	return each(cells, func(c pws.ServedCell) cellEntry {
		return cellEntry{
			Cell: c.Cell, TAIs: each(c.TAIs, packTAI), EmergencyAreas: c.EmergencyAreas,
			Aliases: each(c.Aliases, func(a pws.Alias) aliasEntry { return aliasEntry{a.Cell, each(a.TAIs, packTAI)} }),
			Networks: each(c.Networks, func(n pws.Network) networkEntry {
				if !n.HasNID {
					return networkEntry{TAI: packTAI(n.TAI)}
				}
				return networkEntry{packTAI(n.TAI), &n.NID}
			}),
		}
	})
}

func servedCellsOf(entries []cellEntry) []pws.ServedCell {
	return each(entries, func(c cellEntry) pws.ServedCell {
		return pws.ServedCell{
			Cell: c.Cell, TAIs: each(c.TAIs, unpackTAI), EmergencyAreas: c.EmergencyAreas,
			Aliases: each(c.Aliases, func(a aliasEntry) pws.Alias {
				return pws.Alias{Cell: a.Cell, TAIs: each(a.TAIs, unpackTAI)}
			}),
			Networks: each(c.Networks, func(n networkEntry) pws.Network {
				if n.NID == nil {
					return pws.Network{TAI: unpackTAI(n.TAI)}
				}
				return pws.Network{TAI: unpackTAI(n.TAI), NID: *n.NID, HasNID: true}
			}),
		}
	})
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
