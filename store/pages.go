package store

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"io"
)

// bbolt trusts every page but its two headers. One wrong bit elsewhere can make
// it loop, run out of memory, skip entries, or later overwrite pages in use,
// and its own check panics in a goroutine that nobody can recover. So the file
// is read here, and bbolt is given only one in which all is accounted for.

// The layout of a bbolt file of version 2, whose byte order is the machine's.
const (
	boltMagic   = 0xed0cdaed
	boltVersion = 2

	pageHeader   = 16 // id, kind, count, and the number of further pages
	elementSize  = 16
	bucketHeader = 16 // root page, and a sequence number

	branchPage, leafPage, freelistPage = 0x01, 0x02, 0x10

	minPageSize = 1 << 10
	maxPageSize = 1 << 16

	noFreelist = 1<<64 - 1
	maxDepth   = 64
)

// header is one of the two that commits write in turn.
type header struct{ pageSize, root, freelist, pages, commit uint64 }

// pair is an entry of a bucket.
type pair struct {
	key, value []byte
	bucket     bool
}

type walker struct {
	file   io.ReaderAt
	header header
	seen   []bool // for each page that the file has
	damage error  // the first
}

func u16(b []byte) uint64 { return uint64(binary.NativeEndian.Uint16(b)) }
func u32(b []byte) uint64 { return uint64(binary.NativeEndian.Uint32(b)) }
func u64(b []byte) uint64 { return binary.NativeEndian.Uint64(b) }

// walk returns the entries that can be reached in each top-level bucket, and the
// first flaw in the file's structure.
func walk(file io.ReaderAt, size uint64) (map[string][]pair, error) {
	w := &walker{file: file}
	if !w.chooseHeader() {
		return nil, w.damage
	}
	h := w.header
	w.seen = make([]bool, min(h.pages, size/h.pageSize))
	if uint64(len(w.seen)) < h.pages {
		w.flaw("it has %d of its %d bytes", size, h.pages*h.pageSize)
		// The entries at the start of a page that is cut short may be whole.
		w.seen = append(w.seen, false)
	}
	buckets := map[string][]pair{}
	for _, p := range w.tree(w.page(h.root), 0) {
		name := string(p.key)
		switch {
		case !p.bucket || len(p.value) < bucketHeader:
			w.flaw("%.16q is no bucket", name)
		case u64(p.value) == 0: // a small bucket holds its page itself
			buckets[name] = w.tree(p.value[bucketHeader:], maxDepth)
		default:
			buckets[name] = w.tree(w.page(u64(p.value)), 0)
		}
	}
	if h.freelist != noFreelist {
		w.checkFreeList(w.page(h.freelist))
	}
	return buckets, w.damage
}

func (w *walker) flaw(format string, args ...any) {
	w.damage = cmp.Or(w.damage, fmt.Errorf("%w (%s)", errDamaged, fmt.Sprintf(format, args...)))
}

// chooseHeader takes the later of the intact headers. The loss of either is
// damage, as it may have been that of the last commit.
func (w *walker) chooseHeader() bool {
	first, firstOK := w.headerAt(0)
	var second header
	var secondOK bool
	// The second header begins the second page, so it is looked for at each possible page size.
	for size := uint64(minPageSize); size <= maxPageSize; size *= 2 {
		second, secondOK = w.headerAt(size)
		secondOK = secondOK && second.pageSize == size
		if secondOK {
			break
		}
	}
	if !firstOK || !secondOK {
		w.flaw("a header is unreadable")
	}
	w.header = first
	if secondOK && (!firstOK || second.commit > first.commit) {
		w.header = second
	}
	return firstOK || secondOK
}

func (w *walker) headerAt(offset uint64) (h header, ok bool) {
	b := make([]byte, 64)
	_, err := w.file.ReadAt(b, int64(offset+pageHeader))
	sum := fnv.New64a()
	sum.Write(b[:56])
	h = header{pageSize: u32(b[8:]), root: u64(b[16:]), freelist: u64(b[32:]), pages: u64(b[40:]), commit: u64(b[48:])}
	isBolt := u32(b) == boltMagic && u32(b[4:]) == boltVersion
	intact := err == nil && u64(b[56:]) == sum.Sum64()
	return h, isBolt && intact && minPageSize <= h.pageSize && h.pageSize <= maxPageSize
}

// claim notes the one use of a page.
func (w *walker) claim(id uint64) bool {
	if id < 2 || id >= uint64(len(w.seen)) || w.seen[id] {
		w.flaw("page %d is missing or used twice", id)
		return false
	}
	w.seen[id] = true
	return true
}

// page returns as much as can be read of a page and those that continue it.
func (w *walker) page(id uint64) []byte {
	if !w.claim(id) {
		return nil
	}
	first := w.read(id, 1)
	if len(first) < pageHeader || u64(first) != id {
		w.flaw("page %d is not in its place", id)
		return nil
	}
	further := u32(first[12:])
	if further == 0 {
		return first
	}
	for i := range further {
		if !w.claim(id + 1 + i) {
			return w.read(id, 1+i)
		}
	}
	return w.read(id, 1+further)
}

func (w *walker) read(id, pages uint64) []byte {
	b := make([]byte, pages*w.header.pageSize)
	n, err := w.file.ReadAt(b, int64(id*w.header.pageSize))
	if err != nil {
		w.flaw("page %d: %v", id, err)
	}
	return b[:n]
}

// tree returns the entries in and below a page, in ascending order.
func (w *walker) tree(page []byte, depth int) (pairs []pair) {
	if len(page) < pageHeader {
		w.flaw("a page is cut short")
		return nil
	}
	kind := u16(page[8:])
	count := u16(page[10:])
	next := pageHeader + count*elementSize // keys and values follow without gaps
	soundBranch := kind == branchPage && count > 0 && depth != maxDepth
	soundKind := kind == leafPage || soundBranch
	if !soundKind || next > uint64(len(page)) {
		w.flaw("page %d makes no sense", u64(page))
		return nil
	}
	for at := uint64(pageHeader); at < pageHeader+count*elementSize; at += elementSize {
		e := page[at:]
		start := at + u32(e)
		keySize := u32(e[4:])
		valueSize := uint64(0)
		if kind == leafPage {
			start = at + u32(e[4:])
			keySize = u32(e[8:])
			valueSize = u32(e[12:])
		}
		end := start + keySize + valueSize
		if start != next || end > uint64(len(page)) {
			w.flaw("an entry of page %d is out of place", u64(page))
		}
		next = end
		if end > uint64(len(page)) {
			continue
		}
		key := page[start : start+keySize]
		found := []pair{{key, page[start+keySize : end], u32(e)&1 != 0}}
		if kind == branchPage {
			found = w.tree(w.page(u64(e[8:])), depth+1)
			if len(found) == 0 || !bytes.Equal(found[0].key, key) {
				w.flaw("page %d misleads a search", u64(page))
			}
		}
		if len(pairs) > 0 && len(found) > 0 && bytes.Compare(found[0].key, pairs[len(pairs)-1].key) <= 0 {
			w.flaw("its keys are out of order")
		}
		pairs = append(pairs, found...)
	}
	return pairs
}

// checkFreeList checks that just the pages which are not in use are free.
func (w *walker) checkFreeList(page []byte) {
	if len(page) < pageHeader+8 || u16(page[8:]) != freelistPage {
		w.flaw("the list of free pages is unreadable")
		return
	}
	count := u16(page[10:])
	ids := page[pageHeader:]
	if count == 0xffff {
		count = u64(ids)
		ids = ids[8:]
	}
	if count > uint64(len(ids)/8) {
		w.flaw("the list of free pages is too long")
		return
	}
	for i := range count {
		w.claim(u64(ids[8*i:]))
	}
	for id := 2; id < len(w.seen); id++ {
		if !w.seen[id] {
			w.flaw("page %d is lost", id)
			return
		}
	}
}
