package alert

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Naming is one thing that was named, with the cells that have got a part through it. Its JSON is stored.
type Naming struct {
	Kind          NamingKind        `json:"kind"`
	Name          string            `json:"name,omitempty"` // of an area, a DU or a cell, or the description of shapes
	TAI           pws.TAI           `json:"tai,omitzero"`
	EmergencyArea pws.EmergencyArea `json:"emergency_area,omitempty"`
	Outline       *Outline          `json:"outline,omitempty"` // nil if the shapes are too large to keep
	Digest        string            `json:"digest,omitempty"`  // tells lists of cells apart, and outlines

	// List has the cells that were listed, or that the name or the shapes meant when they were last looked up.
	List Cells `json:"list,omitempty"`

	// Except are those of the list that a CAP message leaves to another of its parts, or has taken away.
	Except Cells `json:"except,omitempty"`

	// Got keeps a cell that has left what was named, since the cell still has the part.
	Got Cells `json:"got,omitempty"`
}

// NamingKind is a way to name cells.
type NamingKind string

// The kinds. The store keeps these strings.
const (
	Everywhere      NamingKind = "everywhere"
	ByName          NamingKind = "name"
	ByCells         NamingKind = "cells"
	ByTAI           NamingKind = "tai"
	ByEmergencyArea NamingKind = "emergency_area"
	ByShapes        NamingKind = "shapes"
	Confined        NamingKind = "confined" // what a CAP follow-up has left of other namings
)

// namingKey is equal for namings of the same thing.
type namingKey struct {
	kind          NamingKind
	text          string
	tai           pws.TAI
	emergencyArea pws.EmergencyArea
}

func (n *Naming) key() namingKey {
	key := namingKey{n.Kind, n.Digest, n.TAI, n.EmergencyArea}
	if n.Kind == ByName {
		key.text = Fold(n.Name)
	}
	return key
}

// meanings are the cells that names and shapes stand for now.
type meanings map[namingKey]Cells

// namingsOf returns a naming for each tracking area or emergency area of an area, and otherwise one for all of it.
func namingsOf(area pws.Area) (namings []Naming) {
	if area.All {
		return []Naming{{Kind: Everywhere}}
	}
	if len(area.Cells) > 0 {
		list := union(area.Cells)
		return []Naming{{Kind: ByCells, Digest: digest(sorted.Pack(list)), List: list}}
	}
	for _, tai := range area.TAIs {
		namings = append(namings, Naming{Kind: ByTAI, TAI: tai})
	}
	for _, id := range area.EmergencyAreas {
		namings = append(namings, Naming{Kind: ByEmergencyArea, EmergencyArea: id})
	}
	return namings
}

func digest(data []byte) string { return fmt.Sprintf("%.12x", sha256.Sum256(data)) }

// area returns the naming as a request to the engine would have it.
func (n *Naming) area() pws.Area {
	switch n.Kind {
	case Everywhere:
		return pws.Area{All: true}
	case ByTAI:
		return pws.Area{TAIs: []pws.TAI{n.TAI}}
	case ByEmergencyArea:
		return pws.Area{EmergencyAreas: []pws.EmergencyArea{n.EmergencyArea}}
	}
	return pws.Area{Cells: sorted.Minus(n.List, n.Except)}
}

// entry returns the entry of a list by which the engine knows a tracking area or an emergency area.
func (n *Naming) entry() (entry pws.AreaEntry, ok bool) {
	switch n.Kind {
	case ByTAI:
		return pws.AreaEntry{Kind: pws.ByTAI, TAI: n.TAI}, true
	case ByEmergencyArea:
		return pws.AreaEntry{Kind: pws.ByEmergencyArea, EmergencyArea: n.EmergencyArea}, true
	}
	return entry, false
}

// The labels of what has no name and no number.
const (
	everyCell   = "every cell"
	listedCells = "the listed cells"
)

// label returns what people call it.
func (n *Naming) label() string {
	switch {
	case n.Kind == Everywhere:
		return everyCell
	case n.Kind == ByTAI:
		return "tracking area " + n.TAI.String()
	case n.Kind == ByEmergencyArea:
		return fmt.Sprint("emergency area ", n.EmergencyArea)
	case n.Kind == ByCells && len(n.List) == 1:
		return "cell " + n.List[0].String()
	case n.Kind == ByCells:
		return listedCells
	}
	return cmp.Or(n.Name, "the shapes")
}

// Cells is ascending cells. Its JSON is as short as the store's own lists.
type Cells []pws.Cell

// MarshalJSON packs the cells.
func (c Cells) MarshalJSON() ([]byte, error) { return json.Marshal(sorted.Pack(c)) }

// UnmarshalJSON unpacks them.
func (c *Cells) UnmarshalJSON(text []byte) error {
	var packed []byte
	if err := json.Unmarshal(text, &packed); err != nil {
		return err
	}
	*c = sorted.Unpack(packed, math.MaxInt)
	if *c == nil {
		return errors.New("its cells are not ascending")
	}
	return nil
}

// union returns the cells of any of the lists, which may be in any order.
func union(lists ...[]pws.Cell) []pws.Cell { return sorted.Set(slices.Concat(lists...)) }
