package fanout

import (
	"cmp"
	"fmt"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file decides for each DU who repeats its warnings, and notices a DU that is
// left to do so and cannot.

// Repetition says who repeats the warnings of a DU. The zero value leaves it to the
// DU, as TS 38.473 does.
type Repetition struct {
	// ByGateway is for a DU that holds one broadcast per SIB and cannot cancel. The
	// engine sends it each broadcast singly, and lets warnings take turns. It goes
	// on with them after a restart, whatever Settings.RestoreLocal says.
	ByGateway bool

	// A turn is two equal writes, 200 ms apart, so that it also reaches the phones
	// that are paged last. It lasts 200 ms + PagingCycle + (segments + 1) × SIPeriod.
	// Zero means DefaultPagingCycle and DefaultSIPeriod.
	PagingCycle, SIPeriod time.Duration
}

// The default timing of a Repetition.
const (
	DefaultPagingCycle = 1280 * time.Millisecond
	DefaultSIPeriod    = 320 * time.Millisecond
)

// progressInterval is how often the counts of turns are saved.
const progressInterval = 30 * time.Second

// timing returns what package air needs to know of a DU's turns, or nil if it takes none.
func (r Repetition) timing() *air.Timing {
	if !r.ByGateway {
		return nil
	}
	return &air.Timing{
		PagingCycle: cmp.Or(r.PagingCycle, DefaultPagingCycle),
		SIPeriod:    cmp.Or(r.SIPeriod, DefaultSIPeriod),
	}
}

// applyRepetition gives a DU the Repetition that the settings have for it. If that
// changes who repeats, the running warnings change over.
func (e *Engine) applyRepetition(d *du) {
	r, own := e.settings.RepetitionOf[d.ID]
	if !own {
		r = e.settings.Repetition
	}
	now := time.Now()
	changesOver := r.ByGateway != d.air.TakesTurns()
	if changesOver {
		e.releaseCancels(d, now)
	}
	d.air.SetTiming(r.timing())
	if !changesOver {
		return
	}
	d.toldCannotCancel = false
	if d.link != nil {
		d.air.CatchUp(d.AnnouncedCells, now)
		e.sendDueCancels(d)
		if !r.ByGateway {
			e.reload(d, d.air.Reloads(sorted.Intersect(d.InService, d.Used), now))
		}
		e.reportCannotCancel(d)
	}
	d.air.Wake()
}

// cannotCancel says why a DU that is left to repeat warnings seems unable to, and
// what is then at risk. It returns "" if there is no sign of that.
func (d *du) cannotCancel() string {
	const risk = "a cancelled warning may stay on air, " +
		"and a second warning or one with no end may be reported and never broadcast. " +
		"Set pws.repetition to gateway, or repetition in the DU's entry"
	switch {
	case d.air.TakesTurns() || d.answeredCancel || d.deaf:
		return ""
	case d.answeredWrite && d.ignoredCancel:
		return "answers warnings but no cancel, so " + risk
	case d.oneSlot:
		return "seems to hold one warning per SIB and to ignore cancels, so " + risk
	}
	return ""
}

// reportCannotCancel tells the operator of that, once.
func (e *Engine) reportCannotCancel(d *du) {
	why := d.cannotCancel()
	if why != "" && !d.toldCannotCancel {
		d.toldCannotCancel = true
		e.notify("DU %d %s", d.ID, why)
	}
}

// unreliableDUs says which of a write's DUs confirm what they may not transmit.
func unreliableDUs(j *job) (remark []string) {
	var dus []pws.DUID
	for _, r := range j.Results {
		if r.Unreliable {
			dus = append(dus, r.DU)
		}
	}
	if dus == nil {
		return nil
	}
	const text = "DU %d confirms warnings that it may not transmit, and cannot cancel them: " +
		"set pws.repetition to gateway (such DUs: %d)"
	return []string{fmt.Sprintf(text, dus[0], len(dus))}
}
