package journal

import (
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
	_, err = fmt.Sscanf(text, "%d-%d", &p.file, &p.offset)
	if err != nil || p.String() != text || p.file < 1 || p.offset < 0 {
		return Position{}, fmt.Errorf("%q is not a position that an earlier page has named", text)
	}
	return p, nil
}

// History yields entries, last written first. It skips a line that a crash has torn, and
// ends after an error.
func (d Directory) History(ctx context.Context, filter Filter) iter.Seq2[Line, error] {
	return func(yield func(Line, error) bool) {
		files, _ := d.files() // a journal that cannot be written has none, and health says so
		for _, file := range files {
			number := numberOf(file)
			end := int64(math.MaxInt64)
			before := filter.Before
			if before.file == number {
				end = before.offset
			} else if before != (Position{}) && before.file < number {
				continue
			}
			for line, err := range linesBackward(filepath.Join(string(d), file.Name()), end) {
				if errors.Is(err, fs.ErrNotExist) {
					break // it has been pruned meanwhile
				}
				err = cmp.Or(err, ctx.Err())
				if err != nil {
					yield(Line{}, err)
					return
				}
				h, ok := readHead(line.text)
				picked := ok && filter.picks(h, line.text) && json.Valid(line.text)
				if picked && !yield(line.in(number, h), nil) {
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
			followsGap := i > 0 && numberOf(file) != numberOf(files[i-1])+1
			if followsGap && !yield(Line{}, Loss("files are missing before "+file.Name())) {
				return
			}
			for line, err := range linesForward(filepath.Join(string(d), file.Name())) {
				h, ok := readHead(line.text)
				err = cmp.Or(ctx.Err(), err)
				switch {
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
