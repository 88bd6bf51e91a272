package f1ap

import (
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the lists of F1AP, whose items are each in a container of their own.

// nonEmpty refuses a list of which no item is comprehended, where an empty one
// would pass for no list and so for every cell.
func nonEmpty[T any](list ap.Type[[]T]) ap.Type[[]T] {
	return ap.Type[[]T]{Put: list.Put, Get: func(r *ap.Reader) []T {
		items := list.Get(r)
		if len(items) == 0 {
			r.Fail("no item of the list is a cell")
		}
		return items
	}}
}

// itemList returns a list of up to 512 cells, each in a container of its own
// with the given id. A container with another id is not comprehended.
func itemList[T any](id uint16, item ap.Type[T]) ap.Type[[]T] { return itemListFrom(1, id, item) }

// itemListFrom is itemList for a list that has at least so many items.
func itemListFrom[T any](least int, id uint16, item ap.Type[T]) ap.Type[[]T] {
	return ap.Type[[]T]{
		Put: func(w *per.Writer, list []T) {
			w.Int(len(list), least, pws.MaxCellsPerDU)
			w.Grow(16 * len(list))
			for _, v := range list {
				start := ap.EnterField(w, id, ap.Reject)
				item.Put(w, v)
				w.Leave(start)
			}
		},
		Get: func(r *ap.Reader) []T {
			n := r.Count(least, pws.MaxCellsPerDU, 32)
			list := make([]T, 0, n)
			for range n {
				list = appendItem(r, id, item, list)
			}
			return list
		},
	}
}

// appendItem reads one container, and appends its item unless it has another id.
func appendItem[T any](r *ap.Reader, id uint16, item ap.Type[T], list []T) []T {
	found, criticality := ap.FieldHeader(&r.Reader)
	if found != id {
		r.Unknown(found, criticality)
		return list
	}
	outer := r.Enter()
	list = append(list, item.Get(r))
	r.Leave(outer)
	return list
}

// cellList is itemList for an ap.CellItem, and is faster.
func cellList(id uint16) ap.Type[[]pws.Cell] {
	return ap.Type[[]pws.Cell]{
		Put: func(w *per.Writer, cells []pws.Cell) {
			w.Int(len(cells), 1, pws.MaxCellsPerDU)
			ap.PutCellFields(w, id, cells)
		},
		Get: func(r *ap.Reader) []pws.Cell {
			left := r.Count(1, pws.MaxCellsPerDU, 32)
			cells := make([]pws.Cell, 0, left)
			for ; left > 0; left-- {
				before := len(cells)
				cells = ap.GetCellFields(r, id, cells, left)
				left -= len(cells) - before
				if left > 0 {
					cells = appendItem(r, id, ap.CellItem, cells)
				}
			}
			return cells
		},
	}
}

// longItemList returns a list that may have 65,536 items, so that its size is coded as
// if it had no limit (X.691 11.9.4.2).
func longItemList[T any](ie ap.IE, item ap.Type[T]) ap.Type[[]T] {
	return ap.Type[[]T]{
		Put: func(w *per.Writer, items []T) {
			w.Fragments(len(items), func(from, to int) {
				for _, v := range items[from:to] {
					ap.PutField(w, ie, v, item.Put)
				}
			})
		},
		Get: func(r *ap.Reader) (items []T) {
			for more := true; more; {
				var n int
				n, more = r.Length()
				for range n {
					if r.Err() != nil {
						break
					}
					ap.FieldHeader(&r.Reader)
					outer := r.Enter()
					items = append(items, item.Get(r))
					r.Leave(outer)
				}
			}
			return items
		},
	}
}

// lenient makes a list that cannot be read an empty one.
func lenient[T any](list ap.Type[[]T]) ap.Type[[]T] {
	list.Lenient = true
	return list
}
