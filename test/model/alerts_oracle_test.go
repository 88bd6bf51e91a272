package model

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file is what people have asked for in each cell. It uses nothing of the product but its vocabulary.

var alertPLMN = pws.PLMN{0x00, 0xf1, 0x10}

var alertCells = []pws.Cell{
	pws.NewCell(alertPLMN, 11), pws.NewCell(alertPLMN, 12), pws.NewCell(alertPLMN, 21), pws.NewCell(alertPLMN, 22),
}

// oracle is the site as people know it, and all that they have asked for.
type oracle struct {
	areas    map[string][]pws.Cell
	tacs     map[pws.Cell]pws.TAC
	stories  []*story
	requests int // so far
}

// story is an alert as its senders know it, or a warning of the AMF. No two have a text in common.
type story struct {
	wish
	name       string // "" for the AMF's
	test       bool
	messages   []string // the identifiers of its CAP messages, if it is of CAP
	copyOf     string   // the identifier of the real CAP message that it rehearses
	followedUp bool     // it has had a barred Update or a barred Cancel
	former     []saying // all that it has had, in order
}

// wish is what a story's senders have last asked for.
type wish struct {
	sayings  []saying
	stopped  bool // everywhere; the sayings are then as they stood before that
	edited   bool // a person has corrected it since its last CAP message
	confined bool // its last CAP message is a barred Update
	request  alert.Request
}

// saying is one text, and where and until when it is to be heard.
type saying struct {
	text, language string
	shape          string    // the coordinates that go with it, or ""
	end            time.Time // zero if only a cancel ends it
	period         uint32
	id             pws.WarningID // once the gateway has given it one

	got     map[zone][]pws.Cell // the cells that have been asked to broadcast it, through each thing that was named
	stopped []pws.Cell
}

// zone is one thing that a person can name.
type zone struct {
	area  string
	tac   pws.TAC
	fixed uint8 // a bit for each of alertCells, in a list of cells or in shapes
	shape bool
	all   bool
}

func (o *oracle) members(z zone) []pws.Cell {
	return filter(alertCells, func(cell pws.Cell) bool {
		listed := z.fixed>>slices.Index(alertCells, cell)&1 == 1
		return z.all || listed || o.tacs[cell] == z.tac || slices.Contains(o.areas[z.area], cell)
	})
}

func either(lists ...[]pws.Cell) []pws.Cell {
	all := slices.Concat(lists...)
	return filter(alertCells, func(cell pws.Cell) bool { return slices.Contains(all, cell) })
}

func except(cells, others []pws.Cell) []pws.Cell {
	return filter(cells, func(cell pws.Cell) bool { return !slices.Contains(others, cell) })
}

func within(cells, others []pws.Cell) []pws.Cell { return except(cells, except(cells, others)) }

func (s saying) cells() []pws.Cell {
	return except(either(slices.Collect(maps.Values(s.got))...), s.stopped)
}

func (s saying) over() bool { return !s.end.IsZero() && !time.Now().Before(s.end) }

func (s saying) runs() bool { return !s.over() && len(s.cells()) > 0 }

func (s saying) String() string { return fmt.Sprintf("%q%s in %v", s.text, s.shape, s.cells()) }

// running returns the sayings that are to be heard now.
func (w wish) running() []saying {
	if w.stopped {
		return nil
	}
	return filter(w.sayings, saying.runs)
}

func (w wish) runs() bool { return len(w.running()) > 0 }

// cells returns where anything of the wish is to be heard.
func (w wish) cells() (cells []pws.Cell) {
	for _, s := range w.running() {
		cells = either(cells, s.cells())
	}
	return cells
}

// changed returns the wish with each saying that is to be heard converted.
func (w wish) changed(convert func(saying) saying) wish {
	w.sayings = slices.Clone(w.sayings)
	for i, s := range w.sayings {
		if s.runs() {
			w.sayings[i] = convert(s)
		}
	}
	return w
}

// admits reports whether cells may still join a zone. They may not once the saying has been stopped in all of it.
func (s saying) admits(z zone) bool {
	return len(s.got[z]) == 0 || len(except(s.got[z], s.stopped)) > 0
}

// sentAgain returns a saying that has also gone to the cells which have joined its zones.
func (o *oracle) sentAgain(s saying) saying {
	got := maps.Clone(s.got)
	for z := range got {
		if s.admits(z) {
			got[z] = either(got[z], o.members(z))
		}
	}
	s.got = got
	return s
}

// movedTo returns a saying for just some zones. Cells that have left one of those with any of the earlier sayings keep it.
func (o *oracle) movedTo(zones []zone, s saying, earlier ...saying) saying {
	s.got = map[zone][]pws.Cell{}
	s.stopped = nil
	var heard []pws.Cell
	for _, old := range earlier {
		heard = either(heard, old.cells())
	}
	for _, z := range zones {
		s.got[z] = o.members(z)
		for _, old := range earlier {
			s.got[z] = either(s.got[z], within(old.got[z], heard))
		}
	}
	return s
}

// merged returns a saying that is heard wherever either is.
func merged(s, other saying) saying {
	heard := either(s.cells(), other.cells())
	s.got = maps.Clone(s.got)
	for z, cells := range other.got {
		s.got[z] = either(s.got[z], cells)
	}
	s.stopped = except(either(s.stopped, other.stopped), heard)
	return s
}

// stoppedIn returns a wish after each of its sayings has been stopped in some cells.
func (w wish) stoppedIn(cells func(saying) []pws.Cell) wish {
	if !w.runs() {
		return w
	}
	next := w
	next.sayings = slices.Clone(w.sayings)
	for i, s := range next.sayings {
		next.sayings[i].stopped = either(s.stopped, cells(s))
	}
	if !next.runs() {
		w.stopped = true
		return w
	}
	return next
}

// confinedTo returns a wish after a barred Update: the same texts, only in a zone, and until its end.
func (o *oracle) confinedTo(w wish, z zone, end time.Time) wish {
	next := wish{confined: true, edited: w.edited}
	for _, s := range w.running() {
		kept := zone{shape: true}
		for _, cell := range within(either(slices.Collect(maps.Values(s.got))...), o.members(z)) {
			kept.fixed |= 1 << slices.Index(alertCells, cell)
		}
		s.got = map[zone][]pws.Cell{kept: o.members(kept)}
		s.end = end
		if s.runs() {
			next.sayings = append(next.sayings, s)
		}
	}
	if next.sayings == nil {
		w.stopped = true
		return w
	}
	return next
}

// retold returns the sayings by which new texts take the place of all the old ones, in all their places.
func (o *oracle) retold(w wish, texts []alert.Text) (sayings []saying) {
	old := w.running()
	if len(old) == 0 {
		old = filter(w.sayings, func(s saying) bool { return len(s.cells()) > 0 })
	}
	var places []saying
	for _, s := range old {
		at := slices.IndexFunc(places, func(place saying) bool { return place.shape == s.shape })
		if at < 0 {
			places = append(places, s)
		} else {
			places[at] = merged(places[at], s)
		}
	}
	for _, place := range places {
		for _, text := range texts {
			place.text = text.Text
			place.language = text.Language
			place.id = pws.WarningID{}
			sayings = append(sayings, o.sentAgain(place))
		}
	}
	return sayings
}

// find returns the story and the saying that have a text with some coordinates, or nil.
func (o *oracle) find(text, shape string) (*story, *saying) {
	for _, s := range o.stories {
		for i := range s.sayings {
			if !s.stopped && s.sayings[i].text == text && s.sayings[i].shape == shape {
				return s, &s.sayings[i]
			}
		}
	}
	return nil, nil
}

// hasAMFs reports whether the AMF has sent a warning with some numbers.
func (o *oracle) hasAMFs(id pws.WarningID) bool {
	return slices.ContainsFunc(o.stories, func(s *story) bool { return s.name == "" && len(s.sayings) > 0 && s.sayings[0].id == id })
}
