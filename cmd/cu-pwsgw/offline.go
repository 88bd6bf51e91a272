package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/http"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/journal"
)

// This file answers a client's requests from the journal's files, in place of a gateway.

// orJournal lets the client read the journal's files if the gateway is not running.
func (c *client) orJournal() *client {
	c.readsJournal = true
	c.cmd.Flags().StringVar(&c.journal, "journal", "", "read the journal in this `DIRECTORY`, and ask no gateway")
	c.cmd.MarkFlagsMutuallyExclusive("journal", "admin")
	return c
}

// fromJournal answers a request in this process, by the gateway's own handlers.
func (c *client) fromJournal(route string) (a answer, err error) {
	if c.offline == nil {
		dir, details := journal.Directory(c.journal), config.Details{}
		if c.cfg != nil {
			dir, details = cmp.Or(dir, journal.Directory(c.cfg.JournalPath())), c.cfg.Details()
		}
		if err := dir.Check(); err != nil {
			return a, fmt.Errorf("the journal cannot be read, so name its directory with --journal: %w", err)
		}
		c.offline = admin.Offline(dir, details)
	}
	request, err := http.NewRequestWithContext(c.cmd.Context(), http.MethodGet, route, nil)
	if err != nil {
		return a, err
	}
	defer func() {
		if cause := recover(); cause == http.ErrAbortHandler { //nolint:errorlint // It is the very value, as net/http has it.
			err = errors.New("the journal cannot be read to its end")
		} else if cause != nil {
			panic(cause)
		}
	}()
	w := &recorder{status: http.StatusOK, header: http.Header{}}
	c.offline.ServeHTTP(w, request)
	return answer{w.status, w.header, w.Bytes()}, nil
}

// recorder keeps what a handler writes.
type recorder struct {
	bytes.Buffer
	status int
	header http.Header
}

func (r *recorder) Header() http.Header    { return r.header }
func (r *recorder) WriteHeader(status int) { r.status = status }
