package journal

import (
	"bufio"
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
	maxLine = 16 << 20
)

// fileLine is a line without its end. Its text is valid until the next is asked for.
type fileLine struct {
	text    []byte
	offset  int64
	unended bool
}

func (l fileLine) in(file int64, h Head) Line {
	return Line{h, l.text, Position{file, l.offset}, Position{file, l.offset + int64(len(l.text))}}
}

// withFile yields what read does while a file is open, or else why it cannot be opened.
func withFile(path string, read func(*os.File, func(fileLine, error) bool)) iter.Seq2[fileLine, error] {
	return func(yield func(fileLine, error) bool) {
		file, err := os.Open(path)
		if err != nil {
			yield(fileLine{}, err)
			return
		}
		defer func() { _ = file.Close() }()
		read(file, yield)
	}
}

// linesForward yields the lines of a file. One that is too long comes in pieces.
func linesForward(path string) iter.Seq2[fileLine, error] {
	return withFile(path, func(file *os.File, yield func(fileLine, error) bool) {
		reader := bufio.NewReaderSize(file, readSize)
		var text []byte
		var offset int64
		for {
			text = text[:0]
			err := bufio.ErrBufferFull
			for errors.Is(err, bufio.ErrBufferFull) && len(text) < maxLine {
				var piece []byte
				piece, err = reader.ReadSlice('\n')
				text = append(text, piece...)
			}
			if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, bufio.ErrBufferFull) {
				yield(fileLine{}, err)
				return
			}
			line := fileLine{bytes.TrimSpace(text), offset, errors.Is(err, io.EOF)}
			offset += int64(len(text))
			if len(line.text) > 0 && !yield(line, nil) {
				return
			}
			if line.unended {
				return
			}
		}
	})
}

// linesBackward yields the lines of a file that lie before an offset, from the last to the first.
func linesBackward(path string, end int64) iter.Seq2[fileLine, error] {
	return withFile(path, func(file *os.File, yield func(fileLine, error) bool) {
		unread, err := file.Seek(0, io.SeekEnd)
		unread = min(unread, end)
		var buffer, text []byte // text follows what is unread, and is at the start of buffer
		for err == nil && unread > 0 {
			if len(text) > maxLine {
				text = nil
			}
			n := int(min(unread, int64(max(readSize, len(text)))))
			buffer = slices.Grow(buffer[:0], n+len(text))[:n+len(text)]
			copy(buffer[n:], text)
			unread -= int64(n)
			_, err = file.ReadAt(buffer[:n], unread)
			if err != nil {
				break
			}
			text = buffer
			for len(text) > 0 {
				start := bytes.LastIndexByte(text, '\n') + 1
				if start == 0 && unread > 0 {
					break
				}
				line := fileLine{text: text[start:], offset: unread + int64(start)}
				if len(line.text) > 0 && !yield(line, nil) {
					return
				}
				text = text[:max(0, start-1)]
			}
		}
		if err != nil && !errors.Is(err, io.EOF) { // the end comes early in a file that has been cut short
			yield(fileLine{}, err)
		}
	})
}
