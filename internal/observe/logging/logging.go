// Package logging makes the gateway's log: readable on a terminal, JSON
// elsewhere, and never in the way of a warning.
package logging

import (
	"bytes"
	"io"
	"os"
	"time"

	"github.com/mattn/go-isatty"
	"github.com/rs/zerolog"

	"github.com/cu-pwsgw/cu-pwsgw/internal/host/queue"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
)

const (
	backlog    = 4 << 20
	timeFormat = "2006-01-02T15:04:05.000Z07:00"
)

// New returns a logger whose lines wait in memory while out is slow, and are
// counted and dropped past a limit. Call flush at the end.
func New(out io.Writer) (log zerolog.Logger, flush func()) {
	file, ok := out.(*os.File)
	if ok && isatty.IsTerminal(file.Fd()) {
		out = zerolog.ConsoleWriter{Out: out, TimeFormat: time.TimeOnly, NoColor: os.Getenv("NO_COLOR") != ""}
	}
	stamp := zerolog.HookFunc(func(e *zerolog.Event, _ zerolog.Level, _ string) {
		e.Str(zerolog.TimestampFieldName, time.Now().Format(timeFormat))
	})
	direct := zerolog.New(out).Hook(stamp)
	lines := queue.New(backlog, func(lines [][]byte, dropped int) {
		for _, line := range lines {
			_, _ = out.Write(line) // there is nowhere to report a broken log
		}
		if dropped > 0 {
			direct.Warn().Int("lines", dropped).Msg("log lines were dropped, because the log's reader fell behind")
		}
	})
	return zerolog.New(queuedWriter{lines}).Hook(stamp), func() { lines.Close() }
}

type queuedWriter struct{ lines *queue.Queue[[]byte] }

func (s queuedWriter) Write(line []byte) (int, error) {
	s.lines.Put(bytes.Clone(escape.JSON(line)), len(line))
	return len(line), nil
}

// Limited returns a logger for the lines that a peer can cause at will. It lets
// so many through in ten seconds.
func Limited(log zerolog.Logger, lines uint32) zerolog.Logger {
	return log.Sample(&zerolog.BurstSampler{Burst: lines, Period: 10 * time.Second})
}
