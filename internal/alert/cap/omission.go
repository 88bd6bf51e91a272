package cap

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
)

// This file keeps account of the blocks that are not sent. Each block stands alone, so a message is
// refused only if none can be.

// silence is the reason of a block that is over, or is not for phones. An Update that has only such
// blocks ends what it refers to. Any other reason is a fault, which leaves that on air.
type silence struct{ error }

func (s silence) Unwrap() error { return s.error }

func isSilence(err error) bool { return errors.As(err, new(silence)) }

// omission is the blocks that are left out for one reason.
type omission struct {
	first   *capxml.Info
	blocks  int
	why     error
	refusal error // is why, as it is said of the whole message
}

type omissions []omission

func (all *omissions) add(info *capxml.Info, why error) { all.count(omission{info, 1, why, why}) }

// addInItsLanguage is add for a reason that a message's other blocks need not share.
func (all *omissions) addInItsLanguage(info *capxml.Info, why error) {
	all.count(omission{info, 1, why, fmt.Errorf("%.20s: %w", info.Language, why)})
}

func (all *omissions) count(next omission) {
	reason := next.why.Error()
	at := slices.IndexFunc(*all, func(o omission) bool { return o.why.Error() == reason })
	if at < 0 {
		*all = append(*all, next)
	} else {
		(*all)[at].blocks++
	}
}

// refusal returns the first fault, or else the first silence that has a remedy, or else the first. It is nil
// if nothing is left out.
func (all omissions) refusal() error {
	if len(all) == 0 {
		return nil
	}
	fault := slices.IndexFunc(all, func(o omission) bool { return !isSilence(o.why) })
	if fault >= 0 {
		return all[fault].refusal
	}
	remediable := slices.IndexFunc(all, func(o omission) bool { return errors.Is(o.why, errChooseAKind) })
	return all[max(remediable, 0)].refusal
}

func (all omissions) note(remarks *alert.Remarks) {
	const named = 20
	for i, o := range all {
		switch {
		case i == named:
			remarks.Note("parts are left out for %d more reasons", len(all)-i)
			return
		case o.blocks == 1:
			remarks.Note("the part in %.20s is left out: %v (its event is %.60q)",
				o.first.Language, o.why, o.first.Event)
		default:
			remarks.Note("%d parts are left out, such as %.60q in %.20s: %v",
				o.blocks, o.first.Event, o.first.Language, o.why)
		}
	}
}
