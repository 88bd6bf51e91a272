// Package view is what the gateway tells people, in the shape of its JSON: its
// status, the live warnings, and the entries of its journal.
package view

import (
	"fmt"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// texts returns the text forms of cells, TAIs or warnings.
func texts[T fmt.Stringer](items []T) []string {
	list := make([]string, len(items))
	for i, item := range items {
		list[i] = item.String()
	}
	return list
}

// Identity names a warning.
type Identity struct {
	Identifier uint16 `json:"identifier"`
	Serial     uint16 `json:"serial"`
	Kind       string `json:"kind"`
	Test       bool   `json:"test"`

	AdditionalLanguage bool `json:"additional_language,omitempty"`
}

func identityOf(id pws.WarningID) *Identity {
	kind := cbs.KindOf(id.Identifier)
	return &Identity{id.Identifier, id.Serial, kind.Title, kind.Test, kind.AdditionalLanguage}
}

// Title returns the kind, and says if that is in an additional language.
func (i *Identity) Title() string {
	return cbs.Kind{Title: i.Kind, AdditionalLanguage: i.AdditionalLanguage}.String()
}

// ID returns the identifier and serial number.
func (i *Identity) ID() pws.WarningID {
	return pws.WarningID{Identifier: i.Identifier, Serial: i.Serial}
}

// Content is what a warning says, and how often. Text comes from outside.
type Content struct {
	Text       string      `json:"text,omitempty"`
	Unreadable string      `json:"unreadable,omitempty"` // why the contents give no text
	Primary    string      `json:"primary,omitempty"`    // the Warning Type in words
	Language   string      `json:"language,omitempty"`
	Shapes     *geo.Shapes `json:"shapes,omitempty"` // the coordinates, decoded
	Period     uint32      `json:"period"`
	Count      uint16      `json:"count"`
	Concurrent bool        `json:"concurrent"`

	Remarks []string `json:"remarks,omitempty"` // in what ways phones will not show it as meant

	// The octets as they came.
	WarningType *uint16 `json:"warning_type,omitempty"`
	Coding      *uint8  `json:"coding,omitempty"`
	Contents    []byte  `json:"contents,omitempty"`
	Coordinates []byte  `json:"coordinates,omitempty"`
}

// ContentOf describes a warning.
func ContentOf(w *pws.Warning) *Content {
	c := &Content{
		Period:      w.Period,
		Count:       w.Count,
		Concurrent:  w.Concurrent,
		Remarks:     Remarks(w),
		WarningType: w.Type,
		Coding:      w.Coding,
		Contents:    w.Contents,
		Coordinates: w.Coordinates,
	}
	if w.Type != nil {
		c.Primary = cbs.DescribeType(*w.Type)
	}
	if w.Coding != nil {
		c.Language = cbs.Language(*w.Coding, w.Contents)
	}
	shapes, _ := geo.Decode(w.Coordinates) // a remark says if they cannot be read
	if !shapes.Empty() {
		c.Shapes = &shapes
	}
	var err error
	c.Text, err = translate.Text(w)
	if err != nil {
		c.Unreadable = err.Error()
	}
	return c
}

// Remarks says in what ways phones will not show a warning as its sender must have meant.
func Remarks(w *pws.Warning) []string {
	remarks := cbs.Remarks(w)
	if _, err := geo.Decode(w.Coordinates); err != nil {
		remark := "phones will show it wherever they are, since its coordinates cannot be read: " + err.Error()
		remarks = append(remarks, remark)
	}
	return remarks
}

// Warning returns the warning that has this content.
func (c *Content) Warning(id pws.WarningID) pws.Warning {
	return pws.Warning{
		ID:          id,
		Period:      c.Period,
		Count:       c.Count,
		Concurrent:  c.Concurrent,
		Type:        c.WarningType,
		Coding:      c.Coding,
		Contents:    c.Contents,
		Coordinates: c.Coordinates,
	}
}
