package keep

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/rs/zerolog"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// version1 returns a file as docs/dev/formats.md describes it. It stands for those of released
// versions, and is never changed.
func version1() *os.File {
	const log = 4096 + 16000*576
	var entries []byte
	for _, body := range []string{"a\x00slot\x001", "b\x00slot\x002", "a\x00far\x00\"b\"", "a\x00du\x00{}", "a\x00du\x00", "b\x00\x00"} {
		entries = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(entries, uint32(len(body))), crc32.ChecksumIEEE([]byte(body)))
		entries = append(entries, body...)
	}
	header := must(binary.Append([]byte("cu-pwsgw"), binary.NativeEndian, struct {
		Version, Phase, Failures, _ uint32
		Start, End                  uint64
	}{Version: 1, Start: log, End: log + uint64(len(entries))}))
	file := must(newMemoryFile("test"))
	must(file.WriteAt(header, 0))
	must(file.WriteAt([]byte{3}, 4096+576+64+2*7+1))
	must(file.WriteAt(append(entries, "a torn entry"...), log))
	return file
}

func TestNotesOfVersion1AreRead(t *testing.T) {
	n := must(readNotes(version1()))
	aptest.Same(t, n.parts, map[string]map[string][]byte{"a": {"slot": []byte("1"), "far": []byte(`"b"`)}})
	aptest.Same(t, n.slots[1].Unanswered[7], [2]uint8{0, 3})
}

func TestNotesThatAreDamagedOrNewerAreRefused(t *testing.T) {
	for want, harm := range map[string]func(*os.File){
		"cut short":           func(f *os.File) { _ = f.Truncate(100) },
		"damaged or":          func(f *os.File) { _ = f.Truncate(logOffset + 5) },
		"an entry is damaged": func(f *os.File) { must(f.WriteAt([]byte("x"), logOffset+8)) },
		"newer":               func(f *os.File) { must(f.WriteAt(binary.NativeEndian.AppendUint32(nil, formatVersion+1), 8)) },
	} {
		file := version1()
		harm(file)
		if _, err := readNotes(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNotesThatKeepChangingTakeBoundedMemory(t *testing.T) {
	n := must(newNotes())
	for i := range 10_000 {
		if err := n.set(fmt.Sprint(i%10), "part", fmt.Appendf(nil, "%2000d", i)); err != nil {
			t.Fatal(err)
		}
	}
	aptest.Same(t, must(readNotes(n.file)).parts, n.parts)
	if size := must(n.file.Stat()).Sys().(*syscall.Stat_t).Blocks * 512; size > 8*logSlack {
		t.Errorf("20 MB of changes to 20 KB take %d octets", size)
	}
}

func TestSocketsPastTheLimitEndTheKeeping(t *testing.T) {
	k := &Keeper{log: zerolog.Nop(), systemd: newNotifier("@nobody-listens", zerolog.Nop()), notes: must(newNotes()), sockets: map[string]*Socket{}}
	defer k.Close()
	file := must(newMemoryFile("stands for a socket"))
	for i := range 10 * maxSlots {
		if kept := k.Keep(file) != nil; kept != (i < maxSlots) || kept != (k.err == nil) {
			t.Fatalf("socket %d: kept is %t, and the error %v", i, kept, k.err)
		}
	}
	aptest.Same(t, k.Err().Error(), "there are more than 16000 sockets")
}
