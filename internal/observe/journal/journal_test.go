package journal_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/journal"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

func options(t *testing.T) journal.Options {
	return journal.Options{Path: filepath.Join(t.TempDir(), "journal"), MaxAge: time.Hour, MaxSize: 32 << 10}
}

// history returns each entry's note, or else its event.
func history(t *testing.T, j *journal.Journal, filter journal.Filter) (notes []string) {
	t.Helper()
	for line, err := range j.CatchUp().History(t.Context(), filter) {
		var e view.Entry
		if err := errors.Join(err, json.Unmarshal(line.JSON, &e)); err != nil {
			t.Fatal(err)
		}
		notes = append(notes, e.Note)
		if e.Note == "" {
			notes[len(notes)-1] = e.Event
		}
	}
	return notes
}

func setTime(t *testing.T, pattern string, to time.Time) {
	t.Helper()
	files, _ := filepath.Glob(pattern)
	for _, file := range files {
		if err := os.Chtimes(file, to, to); err != nil {
			t.Fatal(err)
		}
	}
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
			j.Rejection("amf", fmt.Errorf("%d", i))
			if size(o.Path) > o.MaxSize {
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
		// The files have the real time, which is decades ahead of the test's.
		setTime(t, o.Path+"/*1.jsonl", time.Now().Add(-30*time.Minute))
		setTime(t, o.Path+"/*2.jsonl", time.Now())
		time.Sleep(35 * time.Minute)
		if got := history(t, j, journal.Filter{}); fmt.Sprint(got) != "[later]" {
			t.Errorf("got %v", got)
		}
		time.Sleep(70 * time.Minute)
		if size(o.Path) != 0 {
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
		j.CatchUp()
		if <-changes == nil || j.Err() == nil {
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

func TestClockThatIsWrongAtTheStartAgesNoEntry(t *testing.T) {
	for _, wrongBy := range []time.Duration{400 * 24 * time.Hour, -400 * 24 * time.Hour} {
		synctest.Test(t, func(t *testing.T) {
			o := options(t)
			journal.Open(o, func(err error) { t.Error(err) }).Close()
			setTime(t, o.Path+"/*", time.Now().Add(-wrongBy-20*time.Minute))
			setTime(t, o.Path, time.Now().Add(-wrongBy))

			j := journal.Open(o, func(err error) { t.Error(err) })
			defer j.Close()
			time.Sleep(30 * time.Minute)
			if got := history(t, j, journal.Filter{}); fmt.Sprint(got) != "[started stopped started]" {
				t.Errorf("with a clock that is %v ahead, got %v", wrongBy, got)
			}
			time.Sleep(20 * time.Minute) // they go on ageing from where they were
			if got := history(t, j, journal.Filter{}); fmt.Sprint(got) != "[started]" {
				t.Errorf("with a clock that is %v ahead, got %v later", wrongBy, got)
			}
		})
	}
}

func TestJournalThatIsRemovedOrCutShortGoesOnAndSaysSo(t *testing.T) {
	for name, harm := range map[string]func(dir string) error{
		"removed":   os.RemoveAll,
		"cut short": func(dir string) error { return os.Truncate(dir+"/0000000001.jsonl", 10) },
	} {
		o := options(t)
		j := journal.Open(o, func(err error) { t.Error(err) })
		j.CatchUp()
		if harm(o.Path) != nil {
			t.Fatal("the journal cannot be", name)
		}
		j.Rejection("amf", errors.New("later"))
		if got := history(t, j, journal.Filter{}); len(got) != 2 || got[0] != "later" || !strings.Contains(got[1], name) {
			t.Errorf("%s: got %q", name, got)
		}
		j.Close()
	}
}

func TestReaderHoldsOneEntryHoweverLargeTheFileIs(t *testing.T) {
	o := options(t)
	o.MaxSize = 1 << 30
	var file bytes.Buffer
	lengths := []int{0, 1, 32<<10 - 30, 32 << 10, 100_000}
	for i := range 500 {
		fmt.Fprintf(&file, `{"note":"%d%s"}`+"\n", i, strings.Repeat(" ", lengths[i%len(lengths)]))
	}
	if err := errors.Join(os.Mkdir(o.Path, 0o700), os.WriteFile(o.Path+"/0000000001.jsonl", file.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	j := journal.Open(o, func(err error) { t.Error(err) })
	defer j.Close()
	for i, note := range history(t, j, journal.Filter{})[1:][:500] {
		if n := 499 - i; note != fmt.Sprint(n)+strings.Repeat(" ", lengths[n%len(lengths)]) {
			t.Fatalf("entry %d is %.20q, of %d octets", n, note, len(note))
		}
	}

	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for _, err := range journal.Directory(o.Path).History(t.Context(), journal.Filter{Serial: new(uint16)}) {
		t.Error("an entry about no warning was picked:", err)
	}
	runtime.ReadMemStats(&after)
	if after.TotalAlloc-before.TotalAlloc > 2<<20 {
		t.Errorf("reading %d octets took %d of memory", file.Len(), after.TotalAlloc-before.TotalAlloc)
	}
}

// hang is an error that holds the journal's writer up, as a disk that hangs would.
type hang chan struct{}

func (h hang) Error() string { <-h; return "it hung" }

func TestEntriesPastTheBacklogAreDroppedAndCounted(t *testing.T) {
	const fit = 32 << 20 / 4096
	for entries, want := range map[int]string{fit: "rejected", 10 * fit: fmt.Sprint(9*fit, " entries were lost")} {
		synctest.Test(t, func(t *testing.T) {
			disk := make(hang)
			degraded := false
			j := journal.Open(options(t), func(err error) { degraded = degraded || err != nil })
			defer j.Close()
			j.Rejection("amf", disk)
			synctest.Wait()
			for range entries {
				j.Rejection("amf", errors.New("rejected"))
			}
			close(disk)
			time.Sleep(2 * time.Second)
			if latest := history(t, j, journal.Filter{})[0]; !strings.HasPrefix(latest, want) || degraded != (entries > fit) {
				t.Errorf("%d entries: the latest is %q, and degraded is %t", entries, latest, degraded)
			}
		})
	}
}
