package store

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// The types of this file are the format. They repeat those of package pws so
// that no change there can alter it.

type entry interface {
	recordEntry | duEntry | historyEntry | time.Time | []byte
}

type recordEntry struct {
	Writes     []writeEntry     `json:"writes"`
	Placements []placementEntry `json:"placements"`
	Namings    []namingEntry    `json:"namings,omitempty"`
}

type writeEntry struct {
	At          time.Time `json:"at"`
	Period      uint32    `json:"period"`
	Count       uint16    `json:"count"`
	Concurrent  bool      `json:"concurrent"`
	Type        *uint16   `json:"type,omitempty"`
	Coding      *uint8    `json:"coding,omitempty"`
	Contents    []byte    `json:"contents,omitempty"`
	Coordinates []byte    `json:"coordinates,omitempty"`
	Stale       bool      `json:"stale,omitempty"`
	Local       bool      `json:"local,omitempty"`
	Alert       string    `json:"alert,omitempty"`
	Until       time.Time `json:"until,omitzero"`
}

type placementEntry struct {
	DU    pws.DUID  `json:"du"`
	Cells []byte    `json:"cells"` // see sorted.Pack
	State pws.State `json:"state"`
	Order uint64    `json:"order"`
	Write int       `json:"write"` // from 1; 0 for none
	SIB   pws.SIB   `json:"sib"`

	Replaced   bool          `json:"replaced,omitempty"`
	Turns      *turnsEntry   `json:"turns,omitempty"`
	Overrun    time.Duration `json:"overrun,omitempty"` // in nanoseconds
	Precaution bool          `json:"precaution,omitempty"`
}

type turnsEntry struct {
	Made uint16    `json:"made"`
	Left uint16    `json:"left"`
	Last time.Time `json:"last"`
}

type namingEntry struct {
	DU    pws.DUID     `json:"du"`
	Cells []byte       `json:"cells"` // see sorted.Pack
	Kind  pws.AreaKind `json:"kind"`
	Name  uint64       `json:"name"` // a cell, a TAI as in cellEntry, or an emergency area
}

// encodeChecked returns JSON behind a checksum of key and JSON. bbolt checks only its
// own headers, and a flipped bit must not become another cell or another text.
func encodeChecked[E entry](key []byte, e E) ([]byte, error) {
	text, err := json.Marshal(e)
	value := make([]byte, 0, 4+len(text))
	value = binary.BigEndian.AppendUint32(value, checksum(key, text))
	return append(value, text...), err
}

func decodeChecked[E entry](key, value []byte) (e E, err error) {
	if len(value) < 4 || binary.BigEndian.Uint32(value) != checksum(key, value[4:]) {
		return e, errors.New("wrong checksum")
	}
	err = json.Unmarshal(value[4:], &e)
	return e, err
}

func checksum(key, text []byte) uint32 {
	return crc32.Update(crc32.ChecksumIEEE(key), crc32.IEEETable, text)
}

func recordEntryOf(record pws.Record) (e recordEntry) {
	numbers := map[*pws.Write]int{nil: 0}
	for _, p := range record.Placements {
		_, seen := numbers[p.Write]
		if !seen {
			e.Writes = append(e.Writes, writeEntryOf(p.Write))
			numbers[p.Write] = len(e.Writes)
		}
		var turns *turnsEntry
		if p.Turns != nil {
			turns = &turnsEntry{p.Turns.Made, p.Turns.Left, p.Turns.Last.UTC()}
		}
		e.Placements = append(e.Placements, placementEntry{
			DU:         p.DU,
			Cells:      sorted.Pack(p.Cells),
			State:      p.State,
			Order:      p.Order,
			Write:      numbers[p.Write],
			SIB:        p.SIB,
			Replaced:   p.Replaced,
			Turns:      turns,
			Overrun:    p.Overrun,
			Precaution: p.Precaution,
		})
	}
	for _, n := range record.Namings {
		// Only one of the three is not zero.
		name := uint64(n.Entry.Cell) | packTAI(n.Entry.TAI) | uint64(n.Entry.EmergencyArea)
		e.Namings = append(e.Namings, namingEntry{n.DU, sorted.Pack(n.Cells), n.Entry.Kind, name})
	}
	return e
}

func writeEntryOf(w *pws.Write) writeEntry {
	return writeEntry{
		At:          w.At.UTC(),
		Period:      w.Warning.Period,
		Count:       w.Warning.Count,
		Concurrent:  w.Warning.Concurrent,
		Type:        w.Warning.Type,
		Coding:      w.Warning.Coding,
		Contents:    w.Warning.Contents,
		Coordinates: w.Warning.Coordinates,
		Stale:       w.Stale,
		Local:       w.Local,
		Alert:       w.Alert,
		Until:       w.Until.UTC(),
	}
}

func (w writeEntry) decode(id pws.WarningID) *pws.Write {
	return &pws.Write{
		Warning: pws.Warning{
			ID:          id,
			Period:      w.Period,
			Count:       w.Count,
			Concurrent:  w.Concurrent,
			Type:        w.Type,
			Coding:      w.Coding,
			Contents:    w.Contents,
			Coordinates: w.Coordinates,
		},
		At:    w.At,
		Stale: w.Stale,
		Local: w.Local,
		Alert: w.Alert,
		Until: w.Until,
	}
}

func decodeRecord(key, value []byte) (record pws.Record, err error) {
	e, err := decodeChecked[recordEntry](key, value)
	switch {
	case err != nil:
		return record, err
	case string(key) == cancelAllKey:
		record.Key.CancelAll = true
	case len(key) == 4:
		record.Key.ID.Identifier = binary.BigEndian.Uint16(key)
		record.Key.ID.Serial = binary.BigEndian.Uint16(key[2:])
	default:
		return record, errors.New("not the key of a warning")
	}
	writes := []*pws.Write{nil}
	for _, w := range e.Writes {
		writes = append(writes, w.decode(record.Key.ID))
	}
	for i, p := range e.Placements {
		cells := sorted.Unpack(p.Cells, pws.MaxCellsPerDU)
		if len(cells) == 0 || p.Write < 0 || p.Write >= len(writes) || !p.plausible() {
			return record, fmt.Errorf("placement %d makes no sense", i)
		}
		record.Placements = append(record.Placements, pws.Placement{
			DU: p.DU, Cells: cells, State: p.State, Order: p.Order, Write: writes[p.Write], SIB: p.SIB,
			Replaced: p.Replaced, Turns: (*pws.Turns)(p.Turns), Overrun: p.Overrun, Precaution: p.Precaution,
		})
	}
	for i, n := range e.Namings {
		naming, ok := n.decode()
		if !ok {
			return record, fmt.Errorf("naming %d makes no sense", i)
		}
		record.Namings = append(record.Namings, naming)
	}
	return record, nil
}

// cellLists has the latest list of cells that was read for each DU. Most warnings are in the
// same cells, and one list then serves them all.
type cellLists map[pws.DUID][]pws.Cell

func (latest cellLists) decodeRecord(key, value []byte) (pws.Record, error) {
	record, err := decodeRecord(key, value)
	for i, p := range record.Placements {
		record.Placements[i].Cells = latest.share(p.DU, p.Cells)
	}
	for i, n := range record.Namings {
		record.Namings[i].Cells = latest.share(n.DU, n.Cells)
	}
	return record, err
}

func (latest cellLists) share(du pws.DUID, cells []pws.Cell) []pws.Cell {
	if !slices.Equal(latest[du], cells) {
		latest[du] = cells
	}
	return latest[du]
}

func (n namingEntry) decode() (naming pws.Naming, ok bool) {
	naming = pws.Naming{DU: n.DU, Cells: sorted.Unpack(n.Cells, pws.MaxCellsPerDU), Entry: pws.AreaEntry{Kind: n.Kind}}
	switch n.Kind {
	case pws.ByCell:
		naming.Entry.Cell = pws.Cell(n.Name)
	case pws.ByTAI:
		naming.Entry.TAI = unpackTAI(n.Name)
	case pws.ByEmergencyArea:
		naming.Entry.EmergencyArea = pws.EmergencyArea(n.Name)
	default:
		return naming, false
	}
	return naming, len(naming.Cells) > 0
}

func (p placementEntry) plausible() bool {
	if p.Write == 0 {
		return p.State == pws.CancelOwed
	}
	states := []pws.State{pws.Sending, pws.Confirmed, pws.InDoubt, pws.Refused, pws.Unsent, pws.CancelOwed}
	return pws.SIB6 <= p.SIB && p.SIB <= pws.SIB8 && slices.Contains(states, p.State)
}
