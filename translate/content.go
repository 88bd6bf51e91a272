package translate

import (
	"math"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/sib"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Options adapt F1 requests to the DUs at hand.
type Options struct {
	// AvoidCountZero sends "indefinitely" as 65,535 broadcasts, for DUs that
	// confirm a count of 0 and then broadcast nothing.
	AvoidCountZero bool

	// MaxSegmentBytes is the size of the largest encoded SIB, unless 64
	// segments would then not suffice. 0 is as much as fits an SI message.
	MaxSegmentBytes int
}

// SIBs returns the SIBs that a warning is broadcast in, in the order of sending.
func SIBs(w *pws.Warning) (sibs []pws.SIB) {
	if w.Type != nil {
		sibs = append(sibs, pws.SIB6)
	}
	// TS 38.413 8.9.1.4.
	scheduled := w.Count == 1 || (w.Period > 0 && (w.Count > 0 || w.Concurrent))
	switch {
	case w.Coding == nil || len(w.Contents) == 0 || !scheduled:
		return sibs
	case w.Type != nil || w.ID.ETWS():
		return append(sibs, pws.SIB7)
	default:
		return append(sibs, pws.SIB8)
	}
}

// Broadcasts returns how often one of a warning's SIBs is to be broadcast. 0
// means until it is cancelled.
func Broadcasts(w *pws.Warning, kind pws.SIB) uint16 {
	// TS 38.413 8.9.1.2: the primary notification goes out whatever the
	// period and count are.
	if kind == pws.SIB6 && (w.Period == 0 || w.Count == 0) {
		return 1
	}
	return w.Count
}

// Request returns the F1 request for one of a warning's SIBs, complete but for
// its Transaction ID and cells.
func Request(w *pws.Warning, kind pws.SIB, options Options) (f1ap.WriteReplaceWarningRequest, error) {
	m := sib.Message{SIB: kind, ID: w.ID, Contents: w.Contents, Coordinates: w.Coordinates}
	if w.Type != nil {
		m.Type = *w.Type
	}
	if w.Coding != nil {
		m.Coding = *w.Coding
	}
	segments, err := sib.Encode(m, options.MaxSegmentBytes)
	return f1ap.WriteReplaceWarningRequest{
		Information: f1ap.SystemInformation{SIB: kind, Segments: segments, Notification: &w.ID},
		Period:      w.Period,
		Count:       options.Count(w, kind),
	}, err
}

// Count returns Broadcasts as a DU is told it.
func (o Options) Count(w *pws.Warning, kind pws.SIB) uint16 {
	count := Broadcasts(w, kind)
	// TS 38.473 8.5.1.2 gives 0 a meaning for SIB8 only.
	if count == 0 && (kind != pws.SIB8 || o.AvoidCountZero) {
		return math.MaxUint16
	}
	return count
}

// SetText gives a warning the Data Coding Scheme and the contents for a text: CB pages of
// GSM 7-bit if that has all its characters, and else of UCS-2 (TS 23.038).
func SetText(w *pws.Warning, text string) error {
	coding, contents, err := cbs.Pack(text)
	if err == nil {
		w.Coding = &coding
		w.Contents = contents
	}
	return err
}

// Text returns what a phone would show of a warning's contents, which may be nothing.
func Text(w *pws.Warning) (string, error) {
	if w.Coding == nil || len(w.Contents) == 0 {
		return "", nil
	}
	return cbs.Unpack(*w.Coding, w.Contents)
}
