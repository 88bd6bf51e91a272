package fanout

import (
	"cmp"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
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

func (r Repetition) turn(segments int) time.Duration {
	return air.SecondWriteDelay + cmp.Or(r.PagingCycle, DefaultPagingCycle) + time.Duration(segments+1)*cmp.Or(r.SIPeriod, DefaultSIPeriod)
}

// timing returns what package air needs to know of a DU's turns, or nil if it takes none.
func (e *Engine) timing(r Repetition) *air.Timing {
	if !r.ByGateway {
		return nil
	}
	return &air.Timing{PagingCycle: cmp.Or(r.PagingCycle, DefaultPagingCycle), TurnLength: func(b air.Broadcast) time.Duration {
		request := e.turnRequest(b)
		if request == nil {
			return 0
		}
		return r.turn(len(request.Information.Segments))
	}}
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
	d.repetition = r
	d.air.SetTiming(e.timing(r), now)
	if !changesOver {
		return
	}
	d.toldCannotCancel = false
	if d.link != nil {
		d.air.Resume(d.AnnouncedCells, now)
		e.sendDueCancels()
		if !r.ByGateway {
			e.reload(d, d.air.Reloads(sorted.Intersect(d.InService, d.Used), now))
		}
		e.noticeCannotCancel(d)
	}
	e.wake(d)
}

// cannotCancel says why a DU that is left to repeat warnings seems unable to, and
// what is then at risk. It returns "" if there is no sign of that.
func (d *du) cannotCancel() string {
	const risk = "a cancelled warning may stay on air, and a second warning or one with no end may be reported and never broadcast. " +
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

// noticeCannotCancel tells the operator of that, once.
func (e *Engine) noticeCannotCancel(d *du) {
	if why := d.cannotCancel(); why != "" && !d.toldCannotCancel {
		d.toldCannotCancel = true
		e.notify("DU %d %s", d.ID, why)
	}
}
