package sim

import (
	"fmt"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// String says on one line what a phone would read.
func (b *Broadcast) String() string {
	head := fmt.Sprintf("SIB%d %s %s", b.SIB, b.ID, cbs.KindOf(b.ID.Identifier))
	if b.SIB == pws.SIB6 {
		return fmt.Sprintf("%s: primary notification (%s)", head, cbs.DescribeType(b.Type))
	}
	text, err := cbs.Unpack(b.Coding, b.Contents)
	if err != nil {
		return fmt.Sprintf("%s: unreadable, for %v", head, err)
	}
	return fmt.Sprintf("%s: \"%s\"", head, escape.Text(text))
}

// Describe says what a gNB has told an AMF, with one line for each group of cells.
func Describe(m ngap.Message) []string {
	switch m := m.(type) {
	case *ngap.WriteReplaceWarningResponse:
		return describeList(m.ID.String()+" completed", m.Completed, pws.Cell.String)
	case *ngap.PWSCancelResponse:
		return describeList(m.ID.String()+" cancelled", m.Cancelled, func(c pws.CellCount) string {
			return fmt.Sprintf("%s (%s)", c.Cell, view.Count(int(c.Broadcasts), "broadcast"))
		})
	case *ngap.PWSRestartIndication:
		cells := join(m.Cells, pws.Cell.String)
		tais := join(m.TAIs, pws.TAI.String)
		return []string{fmt.Sprintf("PWS restart of %s in TAI %s", cells, tais)}
	case *ngap.PWSFailureIndication:
		return []string{"PWS failure of " + join(m.Cells, pws.Cell.String)}
	}
	return nil
}

func describeList[C any](what string, list ngap.AreaList[C], text func(C) string) (lines []string) {
	if len(list.Cells) > 0 {
		lines = append(lines, fmt.Sprintf("%s in %s", what, join(list.Cells, text)))
	}
	for _, group := range list.TAIs {
		lines = append(lines, fmt.Sprintf("%s in TAI %s: %s", what, group.Area, join(group.Cells, text)))
	}
	for _, group := range list.EmergencyAreas {
		lines = append(lines, fmt.Sprintf("%s in emergency area %d: %s", what, group.Area, join(group.Cells, text)))
	}
	if lines == nil {
		return []string{what + " in no cell"}
	}
	return lines
}

func join[T any](items []T, text func(T) string) string {
	parts := make([]string, len(items))
	for i, item := range items {
		parts[i] = text(item)
	}
	return strings.Join(parts, ", ")
}
