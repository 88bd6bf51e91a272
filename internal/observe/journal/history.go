package journal

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"iter"
	"path/filepath"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin/report"
)

// Filter picks entries. Its zero value picks all.
type Filter struct {
	Identifier, Serial *uint16
	Since, Until       time.Time
}

// head is as much of an entry as a Filter needs.
type head struct {
	Time time.Time `json:"time"`
	*report.Identity
}

func (f Filter) picks(h head) bool {
	if h.Identity == nil && (f.Identifier != nil || f.Serial != nil) {
		return false
	}
	return (f.Identifier == nil || *f.Identifier == h.Identifier) && (f.Serial == nil || *f.Serial == h.Serial) &&
		!h.Time.Before(f.Since) && (f.Until.IsZero() || h.Time.Before(f.Until))
}

// History yields the JSON of entries, last written first. Each is valid until the next
// is asked for. It skips a line that a crash has torn, and ends after an error. It holds
// one entry at a time, however large the journal is.
func (j *Journal) History(ctx context.Context, filter Filter) iter.Seq2[json.RawMessage, error] {
	return func(yield func(json.RawMessage, error) bool) {
		for _, file := range j.files() {
			for line, err := range linesBackward(filepath.Join(j.options.Path, file.Name())) {
				if errors.Is(err, fs.ErrNotExist) {
					break // it has been pruned meanwhile
				}
				if err = cmp.Or(err, ctx.Err()); err != nil {
					yield(nil, err)
					return
				}
				var h head
				if json.Unmarshal(line, &h) == nil && filter.picks(h) && !yield(line, nil) {
					return
				}
			}
		}
	}
}

// CatchUp gives what has just happened a moment to reach the files.
func (j *Journal) CatchUp() {
	reached := make(chan struct{})
	j.queue.Force(item{reached: reached})
	select {
	case <-reached:
	case <-time.After(2 * time.Second):
	}
}
