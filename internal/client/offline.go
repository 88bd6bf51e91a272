package client

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/journal"
)

// This file answers a client's requests from the journal's files, in place of a gateway.

// read is do for a request that the journal's files can answer too. It reads those if it is told to, or if
// the gateway of the configuration does not answer.
func (c *Client) read(ctx context.Context, r request) (response, error) {
	gateway, err := c.address()
	if err != nil {
		return response{}, err
	}
	if c.offline == nil && c.Journal == "" && gateway.url != "" {
		got, err := c.do(ctx, r)
		hasItsFiles := gateway.config != nil && c.URL == ""
		if !hasItsFiles || !errors.Is(err, errNoAnswer) {
			return got, err
		}
		c.remark("The gateway does not answer, so its journal's files are read.")
	}
	if c.offline == nil {
		c.offline, err = openJournal(journal.Directory(c.Journal), gateway.config)
		if err != nil {
			return response{}, err
		}
	}
	got, err := serve(ctx, c.offline, r)
	return got, cmp.Or(err, got.refusal("the journal"))
}

// openJournal returns the gateway's own handlers for a directory, or else for that of a configuration.
func openJournal(dir journal.Directory, cfg *config.Config) (http.Handler, error) {
	var details config.Details
	if cfg != nil {
		dir = cmp.Or(dir, journal.Directory(cfg.JournalPath()))
		details = cfg.Details()
	}
	if err := dir.Check(); err != nil {
		return nil, fmt.Errorf("the journal cannot be read, so name its directory with --journal: %w", err)
	}
	return admin.Offline(dir, details), nil
}

// serve answers a request in this process.
func serve(ctx context.Context, handler http.Handler, r request) (got response, err error) {
	asked, err := http.NewRequestWithContext(ctx, r.method, r.route(), nil)
	if err != nil {
		return got, err
	}
	defer func() {
		cause := recover()
		switch cause {
		case nil:
		case http.ErrAbortHandler:
			err = errors.New("the journal cannot be read to its end")
		default:
			panic(cause)
		}
	}()
	w := &recorder{status: http.StatusOK, header: http.Header{}}
	handler.ServeHTTP(w, asked)
	return response{w.status, w.header, w.Bytes()}, nil
}

// recorder keeps what a handler writes.
type recorder struct {
	bytes.Buffer
	status int
	header http.Header
}

func (r *recorder) Header() http.Header    { return r.header }
func (r *recorder) WriteHeader(status int) { r.status = status }
