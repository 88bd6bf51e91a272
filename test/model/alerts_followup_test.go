package model

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has what a weather service does in a history of alerts: Updates and Cancels that are barred from phones.

// barred is such a message, with the cells and the end that it names.
type barred struct {
	identifier string
	zone       zone
	end        time.Time
	request    alert.Request
}

func (a *alertAuthor) newBarred(identifier, kind, reference string, z zone) barred {
	m := barred{identifier: identifier, zone: z, end: a.someExpiry()}
	block := saying{language: "en", end: m.end, got: map[zone][]pws.Cell{z: nil}}
	m.request.Message = a.capMessage(identifier, "Actual", kind, reference, []saying{block})
	return m
}

// someStoryToFollow returns a CAP alert that runs for a while yet and has no rehearsal, with a barred Update of it.
func (a *alertAuthor) someStoryToFollow() (*story, barred) {
	expiring := func(s saying) bool { return !s.end.IsZero() && time.Until(s.end) < 5*time.Second }
	s := a.someStory(func(s *story) bool {
		rehearses := func(other *story) bool { return slices.Contains(s.messages, other.copyOf) }
		return s.messages != nil && s.runs() && !slices.ContainsFunc(s.running(), expiring) && !slices.ContainsFunc(a.stories, rehearses)
	})
	if s == nil {
		return nil, barred{}
	}
	update := a.newBarred(a.newIdentifier(), "Update", s.messages[len(s.messages)-1], a.someCells())
	withinASecond := func(old saying) bool {
		return !old.end.Equal(update.end) && old.end.Sub(update.end).Abs() < time.Second
	}
	if slices.ContainsFunc(s.running(), withinASecond) {
		return nil, barred{} // the gateway takes that for the same end
	}
	s.followedUp = true
	return s, update
}

// askToGoOn sends a barred Update, which confines what the story has had before any barred Cancel.
func (a *alertAuthor) askToGoOn(s *story, before wish, update barred) (holds bool) {
	next := a.confinedTo(before, update.zone, update.end)
	next.request = update.request
	holds = a.ask(update.request, a.crashPoint(), consequence{s, next})
	if holds {
		s.messages = append(s.messages, update.identifier)
	}
	return holds
}

func (a *alertAuthor) followUp() {
	s, update := a.someStoryToFollow()
	if s != nil {
		a.reach("barred Update", true)
		a.askToGoOn(s, s.wish, update)
	}
}

// cancelInPart sends a barred Update for some cells and a barred Cancel for the others, in either order.
func (a *alertAuthor) cancelInPart() {
	s, update := a.someStoryToFollow()
	if s == nil {
		return
	}
	identifier := a.newIdentifier()
	isLater := !a.clockStands && a.oneIn(4)
	if isLater {
		a.wait(time.Millisecond)
	}
	a.reach("barred Cancel that is later than its Update", isLater)
	cancel := a.newBarred(identifier, "Cancel", s.messages[len(s.messages)-1], zone{fixed: ^update.zone.fixed})
	if a.oneIn(2) {
		a.updateAndCancel(s, update, cancel, isLater)
	} else {
		a.cancelAndUpdate(s, update, cancel, isLater)
	}
	if s.stopped {
		s.messages = nil // its chain has ended
	}
}

func (a *alertAuthor) updateAndCancel(s *story, update, cancel barred, isLater bool) {
	holds := a.askToGoOn(s, s.wish, update)
	next := s.wish
	next.stopped = next.stopped || isLater || !holds
	a.reach("barred Cancel after its Update", !next.stopped)
	a.ask(cancel.request, a.crashPoint(), consequence{s, next})
}

func (a *alertAuthor) cancelAndUpdate(s *story, update, cancel barred, isLater bool) {
	before := s.wish
	stopped := s.wish
	stopped.stopped = true
	holds := a.ask(cancel.request, a.crashPoint(), consequence{s, stopped})
	switch {
	case holds && isLater:
		a.ask(update.request, a.crashPoint(), consequence{s, stopped})
	case a.oneIn(4):
		a.reach("stop between a barred Cancel and its Update", holds)
		a.stop(s, forEver)
		a.ask(update.request, a.crashPoint(), consequence{s, stopped})
	default:
		a.askToGoOn(s, before, update)
		a.reach("barred Cancel before its Update", holds && s.runs())
	}
}

func (a *alertAuthor) repostFollowUp() {
	s := a.someStory(func(s *story) bool {
		return s.messages != nil && s.confined && !s.edited && s.runs() && time.Until(s.running()[0].end) > time.Second
	})
	if s == nil {
		return
	}
	next := s.wish
	next.sayings = s.running()
	a.reach("barred Update posted again", true)
	a.ask(s.request, a.crashPoint(), consequence{s, next})
}

// overtakeAlert sends a barred Update before the Alert that it refers to.
func (a *alertAuthor) overtakeAlert() {
	blocks := a.newBlocks()
	identifier := a.newIdentifier()
	r := alert.Request{Message: a.capMessage(identifier, "Actual", "Alert", "", blocks)}
	update := a.newBarred(a.newIdentifier(), "Update", identifier, a.someCells())
	next := a.confinedTo(wish{sayings: blocks}, update.zone, update.end)
	if next.stopped {
		return
	}
	next.request = update.request
	a.reach("barred Update before its Alert", true)
	a.expectRefusal(update.request)
	a.wait(saveDelay)
	s := &story{followedUp: true}
	a.stories = append(a.stories, s)
	if a.ask(r, a.crashPoint(), consequence{s, next}) {
		s.messages = []string{identifier, update.identifier}
	}
}
