package journal_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin/report"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/journal"
)

func options(t *testing.T) journal.Options {
	return journal.Options{Path: filepath.Join(t.TempDir(), "journal"), MaxAge: time.Hour, MaxSize: 32 << 10}
}

// history returns each entry's note, or else its event.
func history(t *testing.T, j *journal.Journal, filter journal.Filter) (notes []string) {
	t.Helper()
	j.CatchUp()
	for line, err := range j.History(t.Context(), filter) {
		var e report.Entry
		if err := errors.Join(err, json.Unmarshal(line, &e)); err != nil {
			t.Fatal(err)
		}
		if notes = append(notes, e.Note); e.Note == "" {
			notes[len(notes)-1] = e.Event
		}
	}
	return notes
}

func size(dir string) (total int64) {
	synctest.Wait()
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			total += info.Size()
		}
	}
	return total
}

func TestOldestEntriesGiveWayToTheSizeBound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o := options(t)
		j := journal.Open(o, func(err error) { t.Error(err) })
		defer j.Close()
		for i := range 1000 {
			if j.Rejection("amf", fmt.Errorf("%d", i)); size(o.Path) > o.MaxSize {
				t.Fatalf("%d bytes after entry %d", size(o.Path), i)
			}
		}
		notes := history(t, j, journal.Filter{})
		for i, note := range notes {
			if note != fmt.Sprint(999-i) {
				t.Fatalf("entry %d is %s", i, note)
			}
		}
		if size(o.Path) < o.MaxSize*3/4 {
			t.Errorf("only %d entries are kept", len(notes))
		}
	})
}

func TestOldEntriesLeaveTheDiskOfAnIdleGateway(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o := options(t)
		j := journal.Open(o, func(err error) { t.Error(err) })
		defer j.Close()
		time.Sleep(30 * time.Minute)
		j.Rejection("amf", errors.New("later"))
		if got := history(t, j, journal.Filter{Until: time.Now()}); fmt.Sprint(got) != "[started]" {
			t.Errorf("got %v", got)
		}
		time.Sleep(31 * time.Minute)
		if got := history(t, j, journal.Filter{}); fmt.Sprint(got) != "[later]" {
			t.Errorf("got %v", got)
		}
		// The files have the real time, which is decades ahead of the test's.
		files, _ := filepath.Glob(o.Path + "/*")
		for _, file := range files {
			if err := os.Chtimes(file, time.Now(), time.Now()); err != nil {
				t.Fatal(err)
			}
		}
		if time.Sleep(70 * time.Minute); size(o.Path) != 0 {
			t.Errorf("%d bytes are left", size(o.Path))
		}
	})
}

func TestTornLineAndForeignFileHarmNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o := options(t)
		foreign := filepath.Join(o.Path, "notes.jsonl")
		if err := errors.Join(os.Mkdir(o.Path, 0o700), os.WriteFile(foreign, make([]byte, 1<<20), 0o600),
			os.WriteFile(filepath.Join(o.Path, "0000000007.jsonl"), []byte(`{"time":"2000-01-01T00:00:00Z","event":"failure"}`+"\n{\"time\":\"20"), 0o600),
		); err != nil {
			t.Fatal(err)
		}
		j := journal.Open(o, func(err error) { t.Error(err) })
		defer j.Close()
		if got := history(t, j, journal.Filter{}); fmt.Sprint(got) != "[started failure]" {
			t.Errorf("got %v", got)
		}
		if _, err := os.Stat(foreign); err != nil {
			t.Error(err)
		}
	})
}

func TestJournalOwnsUpToWhatItLost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o := options(t)
		if err := os.WriteFile(o.Path, nil, 0o600); err != nil {
			t.Fatal(err)
		}
		changes := make(chan error, 2)
		j := journal.Open(o, func(err error) { changes <- err })
		defer j.Close()
		j.Rejection("amf", errors.New("lost"))
		if j.CatchUp(); <-changes == nil || j.Err() == nil {
			t.Fatal("it claims to be well")
		}
		if err := errors.Join(os.Remove(o.Path), <-changes); err != nil {
			t.Fatal(err)
		}
		if got := history(t, j, journal.Filter{}); len(got) != 1 || !strings.HasPrefix(got[0], "2 entries were lost") {
			t.Errorf("got %v", got)
		}
	})
}
