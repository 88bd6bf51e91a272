package journal

import (
	"bytes"
	"errors"
	"io"
	"iter"
	"os"
	"slices"
)

const (
	readSize = 32 << 10

	// maxLine is far above the longest entry. It keeps a file that is no journal from being read whole.
	maxLine = 4 << 20
)

// linesBackward yields the lines of a file from the last to the first, without their
// ends. Each is valid until the next is asked for.
func linesBackward(path string) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		file, err := os.Open(path)
		if err != nil {
			yield(nil, err)
			return
		}
		defer func() { _ = file.Close() }()
		unread, err := file.Seek(0, io.SeekEnd)
		var buffer, text []byte // text follows what is unread, and is at the start of buffer
		for err == nil && unread > 0 {
			if len(text) > maxLine {
				text = nil
			}
			n := int(min(unread, int64(max(readSize, len(text)))))
			buffer = slices.Grow(buffer[:0], n+len(text))[:n+len(text)]
			copy(buffer[n:], text)
			unread -= int64(n)
			if _, err = file.ReadAt(buffer[:n], unread); err != nil {
				break
			}
			for text = buffer; len(text) > 0; {
				start := bytes.LastIndexByte(text, '\n') + 1
				if start == 0 && unread > 0 {
					break
				}
				if start < len(text) && !yield(text[start:], nil) {
					return
				}
				text = text[:max(0, start-1)]
			}
		}
		if err != nil && !errors.Is(err, io.EOF) { // the end comes early in a file that has been cut short
			yield(nil, err)
		}
	}
}
