package journal

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// Directory is where a journal's files are. They can be read whether or not a gateway is
// writing them, and a reader holds one entry at a time, however large the journal is.
type Directory string

// Line is an entry as it is written. Its JSON is valid until the next is asked for.
type Line struct {
	Head
	JSON       []byte
	Start, End Position
}

// Position is a place between two entries. Its text form is "12-34567".
type Position struct{ file, offset int64 }

func (p Position) String() string { return fmt.Sprintf("%d-%d", p.file, p.offset) }

// ParsePosition reads the text form.
func ParsePosition(text string) (p Position, err error) {
	if _, err = fmt.Sscanf(text, "%d-%d", &p.file, &p.offset); err != nil || p.String() != text || p.file < 1 || p.offset < 0 {
		return Position{}, fmt.Errorf("%q is not a position that an earlier page has named", text)
	}
	return p, nil
}

// Filter picks entries. Its zero value picks all but view.StepEvents.
type Filter struct {
	Identifier, Serial *uint16
	Since, Until       time.Time
	Before             Position
	Events             []string // "duplicate" stands for the writes that are one
	Alert              string
	Cell               string // the end of a cell's text form: "/0x66c011" is that in any PLMN
}

func (f Filter) picks(h Head, line []byte) bool {
	switch {
	case h.ID == nil && (f.Identifier != nil || f.Serial != nil),
		f.Identifier != nil && *f.Identifier != h.ID.Identifier,
		f.Serial != nil && *f.Serial != h.ID.Serial,
		f.Alert != "" && !bytes.Contains(line, []byte(`"alert":"`+f.Alert+`"`)),
		h.Time.Before(f.Since), !f.Until.IsZero() && !h.Time.Before(f.Until),
		f.Events == nil && slices.Contains(view.StepEvents(), h.Event),
		f.Events != nil && !slices.Contains(f.Events, h.Event) && (!h.Duplicate || h.Event == view.Taken || !slices.Contains(f.Events, "duplicate")):
		return false
	case f.Cell != "" && bytes.Contains(line, []byte(`"runs":`)):
		var e view.Entry
		return json.Unmarshal(line, &e) == nil && slices.ContainsFunc(e.DUs, func(du view.EntryOnDU) bool {
			return slices.ContainsFunc(append(du.Runs.Texts(), du.Became...), func(cell string) bool { return strings.HasSuffix(cell, f.Cell) })
		})
	case f.Cell != "":
		_, dus, _ := bytes.Cut(line, []byte(`"dus":`))
		return bytes.Contains(dus, []byte(f.Cell+`"`))
	}
	return true
}

// History yields entries, last written first. It skips a line that a crash has torn, and
// ends after an error.
func (d Directory) History(ctx context.Context, filter Filter) iter.Seq2[Line, error] {
	return func(yield func(Line, error) bool) {
		files, _ := d.files() // a journal that cannot be written has none, and health says so
		for _, file := range files {
			number, end := numberOf(file), int64(math.MaxInt64)
			if before := filter.Before; before.file == number {
				end = before.offset
			} else if before != (Position{}) && before.file < number {
				continue
			}
			for line, err := range linesBackward(filepath.Join(string(d), file.Name()), end) {
				if errors.Is(err, fs.ErrNotExist) {
					break // it has been pruned meanwhile
				}
				if err = cmp.Or(err, ctx.Err()); err != nil {
					yield(Line{}, err)
					return
				}
				if h, ok := readHead(line.text); ok && filter.picks(h, line.text) && json.Valid(line.text) && !yield(line.in(number, h), nil) {
					return
				}
			}
		}
	}
}

// Loss is a part of a journal that cannot be read.
type Loss string

func (l Loss) Error() string { return string(l) }

// Replay yields every entry, first written first. It goes on after an error that is a Loss.
func (d Directory) Replay(ctx context.Context) iter.Seq2[Line, error] {
	return func(yield func(Line, error) bool) {
		files, _ := d.files() // as in History
		slices.Reverse(files)
		for i, file := range files {
			if i > 0 && numberOf(file) != numberOf(files[i-1])+1 && !yield(Line{}, Loss("files are missing before "+file.Name())) {
				return
			}
			for line, err := range linesForward(filepath.Join(string(d), file.Name())) {
				h, ok := readHead(line.text)
				switch err = cmp.Or(ctx.Err(), err); {
				case errors.Is(err, fs.ErrNotExist):
					err = Loss(file.Name() + " has just been deleted")
				case err != nil:
					yield(Line{}, err)
					return
				case !ok && i == len(files)-1 && line.unended:
					continue // it is being written
				case !ok:
					err = Loss("a line of " + file.Name() + " is torn or damaged")
				}
				if !yield(line.in(numberOf(file), h), err) {
					return
				}
			}
		}
	}
}

// Check returns an error unless the directory can be read, and has a journal.
func (d Directory) Check() error {
	files, err := d.files()
	if err == nil && len(files) == 0 {
		return fmt.Errorf("%s has no journal files", d)
	}
	return err
}
