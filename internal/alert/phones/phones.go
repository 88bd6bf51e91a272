// Package phones knows which message identifiers the phones of a country show, and as what kind.
//
// A cell's confirmation does not yet warn anybody, because Android listens only to the identifiers that it
// lists for the country of the SIM. Apple does not publish its lists, so all that is said here is of Android.
package phones

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Settings are what the operator says of the phones.
type Settings struct {
	MCC   string            // of their SIMs; "" means that of the gNB
	Kinds map[string]uint16 // the identifiers that they show as some kinds, whatever the table says
}

// Phones are those that hold the SIMs of one country.
type Phones struct {
	Settings
	listings []listing
}

// In returns the phones of a gNB. home may be zero.
func (s Settings) In(home pws.PLMN) Phones {
	if s.MCC == "" && home != (pws.PLMN{}) {
		s.MCC, _, _ = strings.Cut(home.String(), "-")
	}
	return Phones{s, listingsOf(s.MCC)}
}

// Showing is what phones do with an identifier. A greater value reaches more people.
type Showing int

// The showings.
const (
	Ignored   Showing = iota
	OnRequest         // only a phone whose owner has switched it on shows it
	Shown
)

// lookUp returns what phones do with an identifier, and the kind as which they show it. That is "" if they
// give it none. What the operator says goes before the table, but makes no test louder than it is there.
func (p Phones) lookUp(identifier uint16) (showing Showing, kind string) {
	for _, l := range p.listings {
		if l.first <= identifier && identifier <= l.last {
			showing = l.showing
			kind = l.kind
			break
		}
	}
	standard := cbs.KindOf(identifier)
	if kind == anyETWS {
		kind = standard.Name
	}
	if kind == noKind {
		kind = ""
	}
	for _, name := range slices.Sorted(maps.Keys(p.Kinds)) {
		switch {
		case p.Kinds[name] != identifier:
		case standard.Test:
			return max(showing, OnRequest), name
		default:
			return Shown, name
		}
	}
	return showing, kind
}

// Showing returns what phones do with an identifier.
func (p Phones) Showing(identifier uint16) Showing {
	showing, _ := p.lookUp(identifier)
	return showing
}

// IsReal reports whether an identifier is no test, or is one that ordinary phones show all the same.
func (p Phones) IsReal(identifier uint16) bool {
	return !cbs.KindOf(identifier).Test || p.Showing(identifier) == Shown
}

// IdentifierFor returns the identifier under which phones show what TS 23.041 means by a standard one. That
// is the standard one itself if they show it so, and also if they have none for its kind.
func (p Phones) IdentifierFor(standard uint16) uint16 {
	kind := cbs.KindOf(standard)
	configured, found := p.Kinds[kind.Name]
	if found {
		return configured
	}
	showing, shownAs := p.lookUp(standard)
	shownAsMeant := showing != Ignored && cmp.Or(shownAs, kind.Name) == kind.Name
	if shownAsMeant {
		return standard
	}
	for _, l := range p.listings {
		// A test never goes out under a real alert's identifier, since visitors' phones would take it for one.
		candidate := cbs.KindOf(l.first)
		fits := l.kind == kind.Name && candidate.Test == kind.Test && !candidate.AdditionalLanguage
		if fits && l.showing >= showing {
			return l.first
		}
	}
	return standard
}

// InAdditionalLanguage returns the identifier for the same in a further language. One of a country's own
// has none, and takes that of the kind as which phones show it.
func (p Phones) InAdditionalLanguage(identifier uint16) (additional uint16, ok bool) {
	additional, ok = cbs.InAdditionalLanguage(identifier)
	_, shownAs := p.lookUp(identifier)
	kind, err := cbs.KindNamed(shownAs)
	if ok || err != nil {
		return additional, ok
	}
	return cbs.InAdditionalLanguage(kind.Identifier)
}

// String names the phones, as the subject of a sentence.
func (p Phones) String() string {
	if p.MCC == "" {
		return "Android phones of most countries"
	}
	return "Android phones with SIMs of MCC " + p.MCC
}

// Remark says how phones treat an identifier, if that is not as TS 23.041 means it. Otherwise it returns "".
func (p Phones) Remark(identifier uint16) string {
	showing, shownAs := p.lookUp(identifier)
	standard := cbs.KindOf(identifier)
	subject := fmt.Sprintf("%d (%s)", identifier, standard)
	switch {
	case showing == Ignored:
		return fmt.Sprintf("%v ignore %s; %s", p, subject, p.describeShown())
	case showing == Shown && standard.Test:
		return fmt.Sprintf("ordinary %v show %s, so this test counts as a real alert", p, subject)
	case showing == OnRequest && !standard.Test:
		return fmt.Sprintf("%v ignore %s unless their owners have switched it on; %s", p, subject, p.describeShown())
	case shownAs != "" && shownAs != standard.Name:
		return fmt.Sprintf("%v show %s as the kind %s", p, subject, shownAs)
	}
	return ""
}

// describeShown names the real kinds that every phone shows.
func (p Phones) describeShown() string {
	var shown []string
	for _, kind := range p.AllKinds() {
		if kind.Showing == Shown && !kind.Test {
			shown = append(shown, fmt.Sprintf("%s (%d)", kind.Name, kind.Identifier))
		}
	}
	return "they show the kinds " + strings.Join(shown, ", ")
}

// Kind is a kind of alert, with the identifier that it has for the phones.
type Kind struct {
	cbs.Kind
	Showing Showing
}

// AllKinds returns every kind that has a name.
func (p Phones) AllKinds() (kinds []Kind) {
	for _, name := range cbs.KindNames() {
		kind, _ := cbs.KindNamed(name) // the names are its own
		kind.Identifier = p.IdentifierFor(kind.Identifier)
		kinds = append(kinds, Kind{kind, p.Showing(kind.Identifier)})
	}
	return kinds
}
