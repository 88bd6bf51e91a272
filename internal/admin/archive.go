package admin

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"math"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/journal"
	"github.com/cu-pwsgw/cu-pwsgw/internal/report"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

const (
	defaultHistory = 100
	maxHistory     = 100_000

	// maxReports bounds those that are held while their clients read them.
	maxReports = 4

	// reportPolicy lets a report use its own styles and nothing else.
	reportPolicy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; " +
		"base-uri 'none'; frame-ancestors 'none'"
)

// archive answers the routes that need nothing but the journal's files.
type archive struct {
	journal       func() journal.Directory
	details       func() config.Details
	disk, reports readerLock
}

func newArchive(dir func() journal.Directory, details func() config.Details) archive {
	return archive{dir, details, make(readerLock, 1), make(readerLock, maxReports)}
}

func (a *archive) routes() []route {
	return []route{
		{"GET /api/v1/history", reading, a.getHistory},
		{"GET /api/v1/warnings/{identifier}/{serial}/report", reading, a.getReport},
		{"GET /api/v1/alerts/{name}/report", reading, a.getAlertReport},
	}
}

// Offline returns the routes of the history and the report, for a journal whose gateway
// is not running. It asks for no token, since it has only the caller's own rights.
func Offline(dir journal.Directory, details config.Details) http.Handler {
	a := newArchive(func() journal.Directory { return dir }, func() config.Details { return details })
	mux := http.NewServeMux()
	for _, route := range a.routes() {
		mux.HandleFunc(route.pattern, func(w http.ResponseWriter, r *http.Request) {
			err := route.handle(w, r)
			if err != nil {
				writeFailure(w, err)
			}
		})
	}
	return mux
}

func (a *archive) getHistory(w http.ResponseWriter, r *http.Request) error {
	q := parseQuery(r, "limit", "identifier", "serial", "since", "until", "before", "event", "cell", "cells", "alert")
	filter := journal.Filter{
		Identifier: q.uint16("identifier"),
		Serial:     q.uint16("serial"),
		Since:      q.time("since"),
		Until:      q.time("until"),
		Alert:      q.alert("alert"),
		Before:     q.position("before"),
		Cell:       q.cellSuffix("cell"),
		Events:     q.choices("event", append(view.Events(), "duplicate")),
	}
	limit := q.count("limit", defaultHistory, maxHistory)
	listCells := q.flag("cells", true)
	if q.err != nil {
		return q.err
	}
	dir := a.journal()
	var p page
	err := a.disk.take(r, func() (err error) {
		p, err = findPage(r.Context(), dir, filter, limit)
		return err
	})
	if err != nil {
		return err
	}
	if p.more {
		q.values.Set("before", p.oldest.String())
		w.Header().Set("Link", fmt.Sprintf(`<?%s>; rel="next"`, q.values.Encode()))
	}
	filter.Before = p.newest
	return stream(a.disk, w, r, a.entries(dir.History(r.Context(), filter), p.entries, filter.Cell, listCells))
}

// page is where the entries of one answer lie. It is found before any is sent, since
// the header must say whether there are more.
type page struct {
	newest, oldest journal.Position
	entries        int
	more           bool
}

func findPage(ctx context.Context, dir journal.Directory, filter journal.Filter, limit int) (p page, err error) {
	for line, err := range dir.History(ctx, filter) {
		p.more = p.entries == limit
		if p.more || err != nil {
			return p, err
		}
		if p.entries == 0 {
			p.newest = line.End
		}
		p.oldest = line.Start
		p.entries++
	}
	return p, nil
}

// entries yields so many lines with their names. Unless listCells is set, a request lists
// only the cell that was asked about.
func (a *archive) entries(
	lines iter.Seq2[journal.Line, error],
	left int,
	cell string,
	listCells bool,
) iter.Seq2[json.RawMessage, error] {
	details := a.details()
	rewritten := details.HasNames() || !listCells
	return func(yield func(json.RawMessage, error) bool) {
		if left == 0 {
			return
		}
		for line, err := range lines {
			var e view.Entry
			if err == nil && rewritten && json.Unmarshal(line.JSON, &e) == nil {
				if !listCells && e.Totals != nil && len(e.DUs) > 1 {
					keepOnly(&e, cell)
				}
				e.AddNames(details)
				line.JSON, err = json.Marshal(e)
			}
			left--
			if !yield(line.JSON, err) || left == 0 {
				return
			}
		}
	}
}

// keepOnly drops the DUs of an entry that do not have a cell.
func keepOnly(e *view.Entry, cell string) {
	isCell := func(name string) bool { return strings.HasSuffix(name, cell) }
	e.DUs = slices.DeleteFunc(e.DUs, func(du view.EntryOnDU) bool {
		return cell == "" || !slices.ContainsFunc(slices.Concat(du.Confirmed, du.Missed), isCell)
	})
}

// reportStyle is how a client wants a report written.
type reportStyle struct {
	format report.Format
	zone   *time.Location
}

func styleOf(q *query) reportStyle {
	format := q.format("format")
	zone := optional(q, "tz", report.ParseZone)
	return reportStyle{format, cmp.Or(zone, time.UTC)}
}

func (a *archive) getReport(w http.ResponseWriter, r *http.Request) error {
	id, err := pathID(r)
	if err != nil {
		return err
	}
	q := parseQuery(r, "format", "tz", "use")
	use := q.count("use", 0, math.MaxInt32)
	style := styleOf(q)
	if q.err != nil {
		return q.err
	}
	name := fmt.Sprintf("%d-0x%04x", id.Identifier, id.Serial)
	return a.sendReport(w, r, style, name, func(dir journal.Directory) (report.Document, error) {
		return report.Build(r.Context(), dir, id, use, a.details(), time.Now())
	})
}

func (a *archive) getAlertReport(w http.ResponseWriter, r *http.Request) error {
	q := parseQuery(r, "format", "tz")
	q.values.Set("name", r.PathValue("name"))
	name := q.alert("name")
	style := styleOf(q)
	if q.err != nil {
		return q.err
	}
	return a.sendReport(w, r, style, name, func(dir journal.Directory) (report.Document, error) {
		return report.BuildAlert(r.Context(), dir, name, a.details(), time.Now())
	})
}

func (a *archive) sendReport(
	w http.ResponseWriter,
	r *http.Request,
	style reportStyle,
	name string,
	build func(journal.Directory) (report.Document, error),
) error {
	dir := a.journal()
	return a.reports.take(r, func() error {
		var built report.Document
		err := a.disk.take(r, func() (err error) {
			built, err = build(dir)
			return err
		})
		if missing, ok := errors.AsType[report.NotFound](err); ok {
			return notFound(missing.Error())
		}
		if err != nil {
			return err
		}
		header := w.Header()
		header.Set("Content-Type", style.format.MediaType)
		header.Set("Content-Disposition", fmt.Sprintf(`inline; filename="report-%s.%s"`, name, style.format.Extension))
		header.Set("Content-Security-Policy", reportPolicy)
		err = style.format.Write(w, built, style.zone)
		if err != nil {
			panic(http.ErrAbortHandler) // a part must not pass for the whole
		}
		return nil
	})
}
