package fanout

import (
	"fmt"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/sib"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// This file has the cases in which Warning Area Coordinates cannot go with an ETWS warning.

// adapted returns a request in the form that a DU can transmit.
//
// OCUDU's DU decodes each SIB and encodes it again, and knows no extension of SIB6 or
// SIB7. It keeps the bit that announces one and drops the rest, which leaves a SIB
// that phones may discard. A warning to the whole cell is better than none.
func (e *Engine) adapted(request *writeRequest, w *pws.Write, d *du) *writeRequest {
	if !d.oneSlot || len(w.Warning.Coordinates) == 0 || request.Information.SIB == pws.SIB8 {
		return request
	}
	warning := w.Warning
	plain := *request
	warning.Coordinates = nil
	without, _ := translate.Request(&warning, request.Information.SIB, e.settings.Options) // it was encoded with more
	plain.Information = without.Information
	return &plain
}

// coordinatesLeftOut says where a write's coordinates will not be broadcast.
func (e *Engine) coordinatesLeftOut(j *job, sibs []pws.SIB) (remarks []string) {
	coordinates := j.Warning.Coordinates
	if len(coordinates) == 0 || sibs[0] == pws.SIB8 {
		return nil
	}
	if sibs[0] == pws.SIB6 && !sib.FitSIB6(coordinates, e.settings.MaxSegmentBytes) {
		const text = "%d octets of coordinates do not fit SIB6 and are left out of it, " +
			"so the primary notification alerts whole cells"
		remarks = append(remarks, fmt.Sprintf(text, len(coordinates)))
	}
	var unable []pws.DUID
	for _, s := range j.shares {
		if s.du.oneSlot {
			unable = append(unable, s.du.ID)
		}
	}
	if len(unable) > 0 {
		const text = "DU %d cannot transmit the coordinates of an ETWS warning, " +
			"so its whole cells are alerted (such DUs: %d)"
		remarks = append(remarks, fmt.Sprintf(text, unable[0], len(unable)))
	}
	return remarks
}
