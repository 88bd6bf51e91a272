package logging_test

import (
	"io"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/logging"
)

func TestStuckReaderDelaysNobodyAndHearsWhatItMissed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, writer := io.Pipe()
		log, flush := logging.New(writer)
		log.Info().Msg("first")
		synctest.Wait()
		for range 7 {
			log.Info().Msg(strings.Repeat("x", 1<<20))
		}
		go func() {
			flush()
			_ = writer.Close()
		}()
		text, _ := io.ReadAll(reader)
		lines := strings.Split(strings.TrimSpace(string(text)), "\n")
		if last := lines[len(lines)-1]; len(lines) != 6 || !strings.Contains(last, `"lines":3`) {
			t.Errorf("%d lines, the last being %.200s", len(lines), last)
		}
	})
}

func TestLimitedLoggerCutsAFloodShort(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		log, flush := logging.New(&out)
		limited := logging.Limited(log, 20)
		for range 1000 {
			limited.Warn().Msg("again")
		}
		flush()
		if n := strings.Count(out.String(), "\n"); n != 20 {
			t.Errorf("%d lines", n)
		}
	})
}
