package alert

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
)

// This file applies what a person has said to the parts of an alert. What the person has not said stays.

// newParts returns the parts of a new alert.
func (r *Resolved) newParts(now time.Time) ([]Part, error) {
	return r.edit([]Part{{Schedule: DefaultSchedule()}}, now)
}

// correctedParts returns the parts of an alert after a correction. A part that is over, or has been stopped
// while the others go on, is left as it is. Only new texts take its place.
func (r *Resolved) correctedParts(a *Alert, air bridge.Air, now time.Time) ([]Part, error) {
	var concerned, untouched []Part
	resumes := r.Resume && a.State == Stopped && a.hasTimeLeft(now)
	runs := a.runs(now) || resumes
	for _, p := range a.Parts {
		p.Place = p.Place.lookedUp(r.meanings)
		if p.Place.whollyStopped() || (runs && !p.runs(now)) {
			untouched = append(untouched, p)
		} else {
			concerned = append(concerned, p)
		}
	}
	if concerned == nil {
		concerned = untouched
	}
	forgotten := slices.ContainsFunc(concerned, func(p Part) bool { return p.Forgotten })
	if forgotten && (r.texts == nil || r.placed == nil) {
		return nil, fmt.Errorf("the text and the area of %s are no longer remembered, so give both", a.Name)
	}
	if r.texts != nil {
		return r.edit(concerned, now)
	}
	if !runs {
		return nil, notSentAgain(a, now)
	}
	if resumes {
		untouched = nil // they would take new numbers, and never be broadcast
	}
	elsewhere := func(p Part) bool { return !p.Place.namesTheSame(concerned[0].Place) }
	if r.placed == nil || !slices.ContainsFunc(concerned, elsewhere) {
		parts, err := r.edit(concerned, now)
		return append(parts, untouched...), err
	}
	if err := narrow(concerned, *r.placed, air); err != nil {
		return nil, fmt.Errorf("%s says different things in different places, and %w", a.Name, err)
	}
	inPlace := *r
	inPlace.placed = nil
	parts, err := inPlace.edit(concerned, now)
	return append(parts, untouched...), err
}

// notSentAgain says why an alert that has ended is not sent again, and what a person can do.
func notSentAgain(a *Alert, now time.Time) error {
	switch {
	case a.State != Stopped:
		return fmt.Errorf("%s, so it is not sent again: give a new text, or send a new alert", a.Ending())
	case a.hasTimeLeft(now):
		return fmt.Errorf("%s, so it is not sent again: if that was a mistake, add --resume", a.Ending())
	}
	return fmt.Errorf("%s, and its time is up since, so it is not sent again: send a new alert", a.Ending())
}

// narrow leaves each part those of its cells that lie in a place.
func narrow(parts []Part, placed Placed, air bridge.Air) error {
	kept := placed.Place.joined(air).Cells()
	strangers := kept
	for i := range parts {
		place := parts[i].Place.joined(air)
		place.Stopped = sorted.Minus(place.got(), kept)
		strangers = sorted.Minus(strangers, place.got())
		parts[i].Place = place
	}
	if len(strangers) > 0 || placed.Coordinates != nil {
		return errors.New("it is not clear which is meant for the new area: " +
			"name only cells that it has, or give a text too")
	}
	return nil
}

// edit gives parts the request's kind, end, place and texts, in that order.
func (r *Resolved) edit(old []Part, now time.Time) (parts []Part, err error) {
	for _, p := range old {
		p.Identifier, err = r.identifierOf(p, old)
		if err != nil {
			return nil, err
		}
		p.Schedule, err = r.Scheduled(p.Schedule, now)
		if err != nil {
			return nil, err
		}
		if r.placed != nil {
			p.Place = r.placed.Place
			p.Coordinates = r.placed.Coordinates
		}
		parts = append(parts, p)
	}
	if r.texts != nil {
		parts, err = r.retold(parts)
	}
	if err != nil {
		return nil, err
	}
	for i, p := range parts {
		parts[i], err = p.Say(Text{p.Language, p.Text})
		if err != nil {
			return nil, err
		}
	}
	r.numberByHand(parts)
	return parts, nil
}

// identifierOf returns the identifier that one of the old parts is to have. With new texts, that is the one
// for their first language.
func (r *Resolved) identifierOf(p Part, old []Part) (uint16, error) {
	additional := cbs.KindOf(p.Identifier).AdditionalLanguage
	switch {
	case r.identifier != nil && r.texts == nil && additional && len(old) > 1:
		return r.inAdditionalLanguage(*r.identifier)
	case r.identifier != nil:
		return *r.identifier, nil
	case r.texts != nil && additional:
		return r.inFirstLanguage(p.Identifier, old), nil
	}
	return p.Identifier, nil
}

// inFirstLanguage returns the identifier that goes with one for a further language. Among the old parts,
// that may be one of the country's own.
func (r *Resolved) inFirstLanguage(additional uint16, old []Part) uint16 {
	for _, p := range old {
		further, err := r.inAdditionalLanguage(p.Identifier)
		if err == nil && further == additional {
			return p.Identifier
		}
	}
	return cbs.InLocalLanguage(additional)
}

func (r *Resolved) inAdditionalLanguage(identifier uint16) (uint16, error) {
	additional, exists := r.Phones.InAdditionalLanguage(identifier)
	if !exists || additional == identifier {
		return 0, fmt.Errorf("%d (%s) has no identifier for a second language: put both languages in one text",
			identifier, cbs.KindOf(identifier))
	}
	return additional, nil
}

// retold returns a part for each of the request's texts, in each place that the old parts have.
func (r *Resolved) retold(old []Part) (parts []Part, err error) {
	if r.placed != nil {
		only := old[0]
		only.Schedule = slices.MaxFunc(old, compareEnds).Schedule
		old = []Part{only}
	}
	for _, first := range withoutLanguages(old) {
		for i, text := range r.texts {
			p := first
			p.Language = text.Language
			p.Text = text.Text
			if i > 0 {
				p.Identifier, err = r.inAdditionalLanguage(first.Identifier)
			}
			if err != nil {
				return nil, err
			}
			parts = append(parts, p)
		}
	}
	return parts, nil
}

// withoutLanguages joins the parts that differ only in their texts and their cells. Where two differ in
// their ends too, a cell keeps the one that lasts longer, so that its phones sound only once.
func withoutLanguages(parts []Part) (joined []Part) {
	slices.SortStableFunc(parts, func(a, b Part) int { return compareEnds(b, a) })
	for _, p := range parts {
		alike := func(other Part) bool {
			return other.Identifier == p.Identifier && bytes.Equal(other.Coordinates, p.Coordinates)
		}
		at := slices.IndexFunc(joined, func(other Part) bool { return alike(other) && other.sameAs(p.Schedule) })
		if at >= 0 {
			joined[at].Place = joined[at].Place.plus(p.Place)
			continue
		}
		for _, longer := range joined {
			if alike(longer) {
				p.Place = p.Place.stoppedIn(sorted.Intersect(p.Place.got(), longer.Place.Cells()))
			}
		}
		if joined == nil || !p.Place.whollyStopped() {
			joined = append(joined, p)
		}
	}
	return joined
}

// numberByHand gives parts the serial number that the request has, if any. Each further part under an
// identifier gets the next Message Code.
func (r *Resolved) numberByHand(parts []Part) {
	if r.Serial == nil {
		return
	}
	earlier := map[uint16]uint16{}
	for i := range parts {
		p := &parts[i]
		p.Serial = *r.Serial + earlier[p.Identifier]<<updateBits
		earlier[p.Identifier]++
	}
}
