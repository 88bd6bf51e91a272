package cap

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file shares a message's cells out among its languages, and makes a part of each share.

// block is an info, with the areas of others that say the same.
type block struct {
	info           *capxml.Info
	identifier     uint16 // the one that all phones show
	primaryTag     string // of its language
	language, text string
	elements       []Element // those that the text is made of
	areas          []capxml.Area
	notes          []string
	fault          error // why it has no identifier or no text
}

func (b *block) note(format string, args ...any) { // any is what package fmt takes
	b.notes = append(b.notes, fmt.Sprintf(format, args...))
}

// blocksOf gives blocks their texts, and joins those that say the same. It returns those in the local
// language first, and then the others language by language.
func (r *reader) blocksOf(live []*block, local string) (blocks []*block) {
	rank := map[string]int{local: 0}
	for _, b := range live {
		b.primaryTag = languageOf(b.info)
		_, ranked := rank[b.primaryTag]
		if !ranked {
			rank[b.primaryTag] = len(rank)
		}
	}
	slices.SortStableFunc(live, func(a, b *block) int { return rank[a.primaryTag] - rank[b.primaryTag] })
	for _, next := range live {
		next.identifier = r.IdentifierFor(next.identifier, r.phones)
		next.fault = cmp.Or(next.fault, next.chooseText(r.profile))
		next.noteOnset(r.now)
		at := slices.IndexFunc(blocks, next.saysTheSame)
		if at >= 0 {
			blocks[at].areas = slices.Concat(blocks[at].areas, next.areas)
		} else {
			blocks = append(blocks, next)
		}
	}
	return blocks
}

func (b *block) saysTheSame(other *block) bool {
	faultless := b.fault == nil && other.fault == nil
	sameWords := b.identifier == other.identifier && b.language == other.language && b.text == other.text
	sameEnd := b.info.Expires.Equal(other.info.Expires)
	return faultless && sameWords && sameEnd && b.bypassesFence() == other.bypassesFence()
}

// bypassesFence reports whether phones are to show the block without looking for their position.
func (b *block) bypassesFence() bool { return hasParameter(b.info, "DBGFBYPASS", "TRUE") }

func (b *block) inLanguageOf(other *block) bool { return b.primaryTag == other.primaryTag }

// isVariantOf reports whether two blocks are in different variants of one language, such as de and de-LS.
func (b *block) isVariantOf(other *block) bool {
	return b.inLanguageOf(other) && !strings.EqualFold(b.info.Language, other.info.Language)
}

// share is the cells that get a block, under one identifier.
type share struct {
	*block
	cells      []pws.Cell // none if its place is the user's area, or touches no cell
	additional bool
}

// withShare adds a share to those that came before. Those need only be told apart by their languages, so
// the list has one for each, with all its cells.
func withShare(earlier []share, next share) []share {
	hasSameTag := func(s share) bool { return strings.EqualFold(s.info.Language, next.info.Language) }
	at := slices.IndexFunc(earlier, hasSameTag)
	if at < 0 {
		return append(earlier, next)
	}
	earlier[at].cells = sorted.Union(earlier[at].cells, next.cells)
	return earlier
}

// shareOut divides a block's cells by the shares that came before. It leaves out the cells that have
// another variant of its language. Those that have another language get it as an additional one.
func (b *block) shareOut(cells []pws.Cell, earlier []share) (own []share) {
	var withOtherLanguage []pws.Cell
	for _, s := range earlier {
		if !b.inLanguageOf(s.block) {
			withOtherLanguage = sorted.Union(withOtherLanguage, s.cells)
		}
		if b.isVariantOf(s.block) {
			cells = sorted.Minus(cells, s.cells)
		}
	}
	additional, primary := sorted.Split(cells, withOtherLanguage)
	if len(primary) > 0 {
		own = append(own, share{b, primary, false})
	}
	if len(additional) > 0 {
		own = append(own, share{b, additional, true})
	}
	return own
}

// shares returns those of a block. One that touches no cell has a share too, so that a dry run shows it.
func (r *reader) shares(b *block, cells []pws.Cell, earlier []share) []share {
	if len(cells) > 0 {
		return b.shareOut(cells, earlier)
	}
	// All blocks have the user's area, so the first variant of a language has all its cells.
	if r.Named() && slices.ContainsFunc(earlier, func(s share) bool { return b.isVariantOf(s.block) }) {
		return nil
	}
	additional := len(earlier) > 0 && !b.inLanguageOf(earlier[0].block)
	return []share{{block: b, additional: additional}}
}

// partsOf returns parts such that every cell which gets any gets one that all phones show.
func (r *reader) partsOf(blocks []*block) (parts []alert.Part) {
	var shares []share
	var notes []string
	for _, b := range blocks {
		placed, err := r.placeOnce(b.areas)
		if err != nil {
			r.omissions.addInItsLanguage(b.info, err)
			continue
		}
		own := r.shares(b, placed.cells, shares)
		if own == nil {
			r.omissions.add(b.info, errors.New("its cells get another variant of its language"))
		}
		for _, s := range own {
			part, err := r.partOf(s, placed)
			if err != nil {
				r.omissions.addInItsLanguage(b.info, err)
				if !s.additional {
					r.remarks.UnsentBlocks++
				}
				continue
			}
			part.Seed = r.seedOf(s, blocks)
			parts = append(parts, part)
			shares = withShare(shares, s)
			notes = append(append(notes, b.notes...), placed.Notes...)
			r.remarks.Unplaced = sorted.Union(r.remarks.Unplaced, placed.Unplaced)
			if placed.Place.Nowhere() {
				r.remarks.TouchesNoCell = true
			}
		}
	}
	for _, note := range notes {
		if !slices.Contains(r.remarks.Notes, note) {
			r.remarks.Note("%s", note)
		}
	}
	return parts
}

func (r *reader) noteUnplacedAreas() {
	const named = 8
	areas := sorted.Set(r.remarks.UnplacedAreas)
	r.remarks.UnplacedAreas = areas
	if len(areas) > 0 {
		examples := areas[:min(len(areas), named)]
		r.remarks.Note("areas that no shape and no geocode could place: %d, such as %q", len(areas), examples)
	}
}

// seedOf returns a digest of what tells a share from all others: its message, and which block of its
// language it is. That does not depend on a gateway's cells. The languages of a block have the same seed,
// unless they have the same identifier too.
func (r *reader) seedOf(s share, blocks []*block) uint32 {
	ordinal := 0
	for _, earlier := range blocks[:slices.Index(blocks, s.block)] {
		if earlier.inLanguageOf(s.block) {
			ordinal++
		}
	}
	language := ""
	if !s.additional && !s.inLanguageOf(blocks[0]) {
		language = s.primaryTag
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %d %q", r.Message.ID.String(), ordinal, language))
	return binary.BigEndian.Uint32(sum[:])
}

func (r *reader) partOf(s share, placed *placing) (p alert.Part, err error) {
	if s.fault != nil {
		return p, s.fault
	}
	p.Identifier = s.identifier
	if s.additional {
		var exists bool
		p.Identifier, exists = r.phones.InAdditionalLanguage(s.identifier)
		if !exists {
			return p, fmt.Errorf("%d has no identifier for an additional language", s.identifier)
		}
	}
	p.Schedule, err = r.scheduleOf(s.block)
	if err != nil {
		return p, err
	}
	p.Place = placed.Place.Except(sorted.Minus(placed.cells, s.cells))
	if s.bypassesFence() && !r.HasShapes() {
		s.note("it has DBGFBYPASS, so the warning has no coordinates")
	} else {
		p.Coordinates = placed.Coordinates
	}
	p, err = p.Say(alert.Text{Language: s.language, Text: s.text})
	if err != nil {
		return p, err
	}
	_, err = p.Warning(r.Replace && !s.additional, r.now)
	p.Since = time.Time{} // a count begins when the part is sent
	return p, err
}

// scheduleOf ends a block when it expires, or after the user's duration or count if that is sooner.
func (r *reader) scheduleOf(b *block) (alert.Schedule, error) {
	if b.info.Expires.IsZero() {
		if !r.HasEnd() {
			b.note("it does not say when it expires, "+
				"so it is broadcast %d times unless --duration or --count is given", alert.DefaultCount)
		}
		return r.Scheduled(alert.DefaultSchedule(), r.now)
	}
	schedule, err := r.Scheduled(alert.Schedule{Period: alert.DefaultPeriod}, r.now)
	schedule, short := schedule.Expiring(b.info.Expires, r.now)
	if short {
		b.note("it ends before it expires, after 65,535 broadcasts: a longer --period makes it last")
	}
	return schedule, err
}
