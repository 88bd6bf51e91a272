package view

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Words returns a code such as in_doubt as people write it.
func Words[K ~string](code K) string { return strings.ReplaceAll(string(code), "_", " ") }

// Tally reads like "3 confirmed, 1 in doubt".
func Tally[K ~string](counts map[K]int) string {
	var parts []string
	for _, key := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprint(counts[key], " ", Words(key)))
	}
	return strings.Join(parts, ", ")
}

// Count reads like "1 cell" or "2 cells".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// Named puts the name of a DU or a cell, if it has one, after its identity.
func Named(identity, name string) string {
	if name == "" {
		return identity
	}
	return identity + " (" + name + ")"
}

// DULabel reads like "DU 1 (Harbour)".
func DULabel(id pws.DUID, name string) string { return Named(fmt.Sprint("DU ", id), name) }

// allWarnings is the kind in the entry of a Cancel-all, whose identifier and serial number mean nothing.
const allWarnings = "All warnings"

// Name returns the warning's identity and kind, or "" for none.
func (i *Identity) Name() string {
	if i == nil {
		return ""
	}
	if i.Kind == allWarnings {
		return i.Kind
	}
	return i.ID().String() + " " + i.Title()
}

// Reading returns what phones are told, or "" for no content.
func (c *Content) Reading() string {
	switch {
	case c == nil:
		return ""
	case c.Unreadable != "":
		return "(" + c.Unreadable + ")"
	case c.Primary != "":
		return strings.TrimSpace("[" + c.Primary + "] " + c.Text)
	}
	return c.Text
}

// Schedule says how often the warning is broadcast.
func (c *Content) Schedule() string {
	if c.Count == 0 && c.Concurrent && c.Period > 0 {
		return fmt.Sprintf("every %d s, until cancelled", c.Period)
	}
	return fmt.Sprintf("every %d s, %s", c.Period, Count(int(c.Count), "broadcast"))
}
