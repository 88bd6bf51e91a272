package journal

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// Filter picks entries. Its zero value picks all but view.StepEvents.
type Filter struct {
	Identifier, Serial *uint16
	Since, Until       time.Time
	Before             Position
	Events             []string // "duplicate" stands for the writes that are one
	Alert              string
	Cell               string // the end of a cell's text form: "/0x66c011" is that in any PLMN
}

func (f Filter) picks(h Head, line []byte) bool {
	return f.picksWarning(h) && f.picksTime(h.Time) && f.picksEvent(h) && f.picksAlert(line) && f.picksCell(line)
}

func (f Filter) picksWarning(h Head) bool {
	if h.ID == nil {
		return f.Identifier == nil && f.Serial == nil
	}
	identifierFits := f.Identifier == nil || *f.Identifier == h.ID.Identifier
	serialFits := f.Serial == nil || *f.Serial == h.ID.Serial
	return identifierFits && serialFits
}

func (f Filter) picksTime(t time.Time) bool {
	return !t.Before(f.Since) && (f.Until.IsZero() || t.Before(f.Until))
}

func (f Filter) picksEvent(h Head) bool {
	if f.Events == nil {
		return !slices.Contains(view.StepEvents(), h.Event)
	}
	duplicate := h.Duplicate && h.Event != view.Taken
	return slices.Contains(f.Events, h.Event) || (duplicate && slices.Contains(f.Events, "duplicate"))
}

func (f Filter) picksAlert(line []byte) bool {
	return f.Alert == "" || bytes.Contains(line, []byte(`"alert":"`+f.Alert+`"`))
}

// picksCell must decode a step, since that gives runs of cells only by their ends.
func (f Filter) picksCell(line []byte) bool {
	if f.Cell == "" {
		return true
	}
	if !bytes.Contains(line, []byte(`"runs":`)) {
		_, dus, _ := bytes.Cut(line, []byte(`"dus":`))
		return bytes.Contains(dus, []byte(f.Cell+`"`))
	}
	var e view.Entry
	err := json.Unmarshal(line, &e)
	isCell := func(cell string) bool { return strings.HasSuffix(cell, f.Cell) }
	hasCell := func(du view.EntryOnDU) bool {
		return slices.ContainsFunc(du.Runs.Texts(), isCell) || slices.ContainsFunc(du.Became, isCell)
	}
	return err == nil && slices.ContainsFunc(e.DUs, hasCell)
}
