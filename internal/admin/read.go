package admin

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/fnv"
	"io"
	"iter"
	"net/http"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const jsonType = "application/json"

// readerLock bounds the readers that work at a time, so that however many there are, they
// leave processors and memory to warnings.
type readerLock chan struct{}

func (lock readerLock) take(r *http.Request, work func() error) error {
	select {
	case lock <- struct{}{}:
		defer func() { <-lock }()
		return work()
	case <-r.Context().Done():
		return r.Context().Err()
	}
}

// memoryFor returns the lock under which a request reads the gateway's state.
func (s *Server) memoryFor(r *http.Request) readerLock {
	t := tokenOf(r)
	if t != nil && t.Role > config.MayRead {
		return s.memoryForSenders
	}
	return s.memory
}

// reply sends a body, or just says that the client has it already.
func (s *Server) reply(w http.ResponseWriter, r *http.Request, contentType string, write func(io.Writer) error) error {
	var body bytes.Buffer
	hash := fnv.New64a()
	fill := func() error { return write(io.MultiWriter(&body, hash)) }
	if err := s.memoryFor(r).take(r, fill); err != nil {
		return err
	}
	tag := fmt.Sprintf(`"%x"`, hash.Sum64())
	w.Header().Set("ETag", tag)
	if r.Header.Get("If-None-Match") == tag {
		w.WriteHeader(http.StatusNotModified)
		return nil
	}
	w.Header().Set("Content-Type", contentType)
	_, _ = body.WriteTo(w) // a client that has gone needs no answer
	return nil
}

// stream sends a JSON array that may be too large to hold, item by item.
func stream(lock readerLock, w http.ResponseWriter, r *http.Request, items iter.Seq2[json.RawMessage, error]) error {
	next, stop := iter.Pull2(items)
	defer stop()
	// pull returns nil after the last item.
	pull := func() (item json.RawMessage, err error) {
		err = lock.take(r, func() (err error) {
			item, err, _ = next()
			return err
		})
		return item, err
	}
	w.Header().Set("Content-Type", jsonType)
	item, err := pull()
	if err != nil {
		return err
	}
	_, _ = io.WriteString(w, "[") // if a write fails, so does the next
	for item != nil {
		if _, err := w.Write(item); err != nil {
			panic(http.ErrAbortHandler)
		}
		item, err = pull()
		if err != nil {
			panic(http.ErrAbortHandler) // a part must not pass for the whole
		}
		if item != nil {
			_, _ = io.WriteString(w, ",\n")
		}
	}
	_, _ = io.WriteString(w, "]\n")
	return nil
}

func (s *Server) getStatus(w http.ResponseWriter, r *http.Request) error {
	return s.reply(w, r, jsonType, func(body io.Writer) error {
		return json.NewEncoder(body).Encode(s.gateway.Status())
	})
}

func (s *Server) getWarnings(w http.ResponseWriter, r *http.Request) error {
	q := parseQuery(r, "cells", "alert")
	listCells := q.flag("cells", true)
	name := q.alert("alert")
	if q.err != nil {
		return q.err
	}
	return stream(s.memoryFor(r), w, r, func(yield func(json.RawMessage, error) bool) {
		for _, record := range s.gateway.Live() {
			if name != "" && view.AlertName(record) != name {
				continue
			}
			if !yield(json.Marshal(s.describe(record, listCells))) {
				return
			}
		}
	})
}

func (s *Server) describe(record pws.Record, listCells bool) view.Warning {
	w := view.WarningOf(record, listCells, s.gateway.Details())
	if w.Alert != "" {
		w.Place = s.gateway.Desk().Labels(w.Alert, record.Key.ID)
	}
	return w
}

func (s *Server) getWarning(w http.ResponseWriter, r *http.Request) error {
	id, err := pathID(r)
	if err != nil {
		return err
	}
	return s.reply(w, r, jsonType, func(body io.Writer) error {
		live := s.gateway.Live()
		i := slices.IndexFunc(live, func(record pws.Record) bool { return record.Key == pws.Key{ID: id} })
		if i < 0 {
			return notFound(fmt.Sprintf("warning %s is neither running nor owed a cancel", id))
		}
		return json.NewEncoder(body).Encode(s.describe(live[i], true))
	})
}

// recently is for how long after its end an alert counts as recent.
const recently = 10 * time.Minute

func (s *Server) getAlerts(w http.ResponseWriter, r *http.Request) error {
	q := parseQuery(r, "ended", "recent")
	withEnded := q.flag("ended", false)
	withRecent := q.flag("recent", false)
	if q.err != nil {
		return q.err
	}
	return s.reply(w, r, jsonType, func(body io.Writer) error {
		remembered := s.gateway.Desk().Alerts()
		air := s.gateway.OnAir()
		alerts := []view.Alert{}
		for _, a := range remembered {
			isRecent := time.Since(a.Ended) < recently || air.OwesCancel(a.Name)
			if a.State == alert.Live || withEnded || (withRecent && isRecent) {
				alerts = append(alerts, view.AlertOf(a, air))
			}
		}
		return json.NewEncoder(body).Encode(alerts)
	})
}

func (s *Server) getAlert(w http.ResponseWriter, r *http.Request) error {
	a, err := s.gateway.Desk().Alert(r.PathValue("name"))
	if err != nil {
		return refusalOf(err)
	}
	return s.reply(w, r, jsonType, func(body io.Writer) error {
		return json.NewEncoder(body).Encode(view.AlertOf(a, s.gateway.OnAir()))
	})
}

func (s *Server) getCatalogue(w http.ResponseWriter, r *http.Request) error {
	return s.reply(w, r, jsonType, func(body io.Writer) error {
		return json.NewEncoder(body).Encode(view.CatalogueOf(s.gateway.Site().Site))
	})
}
