// Package client is the commands' side of the admin API. Each exported method of Client is one command: it
// asks the gateway, prints the answer with package output or as JSON, and returns an error if the command
// is to fail. exit.go says when that is.
package client

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/client/output"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
)

// Client reaches one gateway, for one person or script. Set its fields before the first request.
type Client struct {
	// ConfigFile is the gateway's own. It gives those of the next three that are empty.
	ConfigFile             string
	URL, TokenFile, CAFile string

	// Journal is a directory to read in place of asking a gateway.
	Journal string

	JSON    bool
	Printer output.Printer
	Errors  io.Writer // for what is no part of the answer

	// Person types the answers to questions. It is nil if nobody is to be asked.
	Person io.Reader

	gateway *address     // once it is known
	offline http.Handler // once the journal's files are being read
}

// request is one call of the API.
type request struct {
	method, path string
	query        url.Values
	body         []byte
	bodyType     string // if it is not JSON
}

func get(path string, query url.Values) request {
	return request{method: http.MethodGet, path: path, query: query}
}

func (r request) route() string { return "/api/v1/" + r.path + "?" + r.query.Encode() }

// response is a whole response.
type response struct {
	status int
	header http.Header
	body   []byte
}

var errNoAnswer = errors.New("no answer")

// do makes one request of the gateway. A response that is no success is an error.
func (c *Client) do(ctx context.Context, r request) (response, error) {
	gateway, err := c.address()
	if err != nil {
		return response{}, err
	}
	got, err := gateway.send(ctx, r)
	if err != nil {
		return got, err
	}
	refusal := got.refusal(gateway.url)
	if got.status == http.StatusUnauthorized && gateway.tokenFault != nil {
		return got, fmt.Errorf("%w; this user has none: %w", refusal, gateway.tokenFault)
	}
	if got.status == http.StatusUnauthorized && gateway.tokenFile != "" {
		return got, fmt.Errorf("%w; it was read from %s", refusal, gateway.tokenFile)
	}
	return got, refusal
}

// refusal returns the error that a response from a source stands for, or nil.
func (r response) refusal(source string) error {
	if r.status == http.StatusOK {
		return nil
	}
	var failure admin.Failure
	_ = json.Unmarshal(r.body, &failure) // the status does for anything else
	bare := fmt.Sprint(source, " answered ", r.status, " ", http.StatusText(r.status))
	return errors.New(escape.Text(cmp.Or(failure.Error, bare)))
}

// fetch decodes the answer to a request, and also returns it as it came.
func fetch[T any](ctx context.Context, c *Client, r request) (v T, raw []byte, err error) {
	got, err := c.do(ctx, r)
	if err == nil {
		err = json.Unmarshal(got.body, &v)
	}
	return v, got.body, err
}

func (c *Client) printJSON(raw []byte) error {
	var indented bytes.Buffer
	if err := json.Indent(&indented, bytes.TrimSpace(raw), "", "  "); err != nil {
		return err
	}
	return c.println(string(escape.JSON(indented.Bytes())))
}

func (c *Client) println(line string) error {
	_, err := fmt.Fprintln(c.Printer.Out, line)
	return err
}

// remark tells the person something beside the answer.
func (c *Client) remark(line string) { _, _ = fmt.Fprintln(c.Errors, line) }
