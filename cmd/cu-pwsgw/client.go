package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// client is the flags with which a command reaches a running gateway.
type client struct {
	cmd                *cobra.Command
	config             *string
	url, tokenFile, ca string
	json               bool
	resolved           func() error   // resolveFlags, once for all requests
	cfg                *config.Config // nil without --config

	bodyType string // if it is not JSON

	readsJournal bool
	journal      string       // the directory that --journal names
	offline      http.Handler // once the journal's files are being read
}

// answer is a whole response.
type answer struct {
	status int
	header http.Header
	body   []byte
}

// nextPage returns the position at which the history goes on, or "" at its end.
func (a answer) nextPage() string {
	link, _, _ := strings.Cut(strings.TrimPrefix(a.header.Get("Link"), "<?"), ">")
	query, _ := url.ParseQuery(link) // what cannot be read names no page
	return query.Get("before")
}

func newClient(cmd *cobra.Command) *client {
	c := &client{cmd: cmd}
	c.resolved = sync.OnceValue(c.resolveFlags)
	cmd.Args = cobra.NoArgs
	flags := cmd.Flags()
	flags.SortFlags = false
	c.config = configFlag(cmd, "", "the gateway's configuration `FILE`, which gives its address, token and certificate")
	flags.StringVar(&c.url, "admin", "", fmt.Sprintf("the admin server's `URL` (default http://127.0.0.1:%d)", config.AdminPort))
	flags.StringVar(&c.tokenFile, "token-file", "", "the `FILE` with the admin server's token")
	flags.StringVar(&c.ca, "ca", "", "a `FILE` of certificates to trust")
	flags.BoolVar(&c.json, "json", false, "print JSON")
	return c
}

// resolveFlags fills in what the flags have left out.
func (c *client) resolveFlags() error {
	if *c.config != "" {
		cfg, _, err := config.Load(*c.config)
		if err != nil {
			cfg = config.LoadAdmin(*c.config)
			if cfg == nil {
				return err
			}
			c.cmd.PrintErrf("warning: %s has mistakes, which cu-pwsgw check lists; only its admin section is used\n", *c.config)
		}
		c.cfg = cfg
		if cfg.Admin.Listen == "" && c.readsJournal {
			return nil
		} else if cfg.Admin.Listen == "" {
			return fmt.Errorf("%s has no admin.listen, so the gateway has no admin server", *c.config)
		}
		scheme := "http://"
		if cfg.Admin.TLSCert != "" {
			scheme = "https://"
		}
		host, port, _ := net.SplitHostPort(cfg.Admin.Listen)
		if net.ParseIP(host).IsUnspecified() {
			host = "localhost"
		}
		c.tokenFile = cmp.Or(c.tokenFile, bestToken(cfg.Admin, config.IsLoopback(host)))
		c.url = cmp.Or(c.url, scheme+net.JoinHostPort(host, port))
	}
	c.url = cmp.Or(c.url, fmt.Sprint("127.0.0.1:", config.AdminPort))
	if !strings.Contains(c.url, "://") {
		c.url = "http://" + c.url
	}
	return nil
}

// bestToken returns the file of the token with the highest role that this user can read. If the user
// can read none and a token is optional, it returns "", so that commands which only read still work.
func bestToken(cfg config.Admin, optional bool) string {
	tokens := cfg.AllTokens()
	slices.SortStableFunc(tokens, func(a, b config.Token) int { return cmp.Compare(b.Role, a.Role) })
	for _, t := range tokens {
		if _, err := admin.ReadToken(t.File); err == nil {
			return t.File
		}
	}
	if optional || len(tokens) == 0 {
		return ""
	}
	return tokens[0].File // the request then reports why this file cannot be read
}

// do makes one request. An answer that is no success is an error.
func (c *client) do(method, path string, query url.Values, body []byte) (a answer, err error) {
	if err := c.resolved(); err != nil {
		return a, err
	}
	route := "/api/v1/" + path + "?" + query.Encode()
	online := c.offline == nil && c.journal == "" && c.url != ""
	if online {
		a, err = c.send(method, strings.TrimSuffix(c.url, "/")+route, body)
	}
	if !online || c.readsJournal && c.cfg != nil && !c.cmd.Flags().Changed("admin") && errors.Is(err, errNoAnswer) {
		if online {
			c.cmd.PrintErrln("The gateway does not answer, so its journal's files are read.")
		}
		a, err = c.fromJournal(route)
	}
	if err != nil || a.status == http.StatusOK {
		return a, err
	}
	var failure admin.Failure
	_ = json.Unmarshal(a.body, &failure) // the status does for anything else
	return a, errors.New(escape.Text(cmp.Or(failure.Error, fmt.Sprint(c.url, " answered ", a.status, " ", http.StatusText(a.status)))))
}

var errNoAnswer = errors.New("no answer")

// send goes through no proxy and follows no redirection, for it has the token.
func (c *client) send(method, target string, body []byte) (a answer, err error) {
	request, err := http.NewRequestWithContext(c.cmd.Context(), method, target, bytes.NewReader(body))
	if err != nil {
		return a, err
	}
	request.Header.Set("Content-Type", cmp.Or(c.bodyType, "application/json"))
	if c.tokenFile != "" {
		token, err := admin.ReadToken(c.tokenFile)
		if err != nil {
			return a, err
		}
		request.Header.Set("Authorization", "Bearer "+token)
	}
	transport := &http.Transport{
		DialContext:         (&net.Dialer{Timeout: 5 * time.Second}).DialContext,
		TLSHandshakeTimeout: 5 * time.Second, ResponseHeaderTimeout: 5 * time.Minute, DisableKeepAlives: true,
	}
	if request.URL.Scheme == "https" {
		if transport.TLSClientConfig, err = c.trust(request.URL.Hostname()); err != nil {
			return a, err
		}
	}
	response, err := transport.RoundTrip(request)
	if err != nil {
		return a, fmt.Errorf("%w from %s, so check that the gateway runs and has that admin.listen: %w", errNoAnswer, c.url, err)
	}
	body, err = io.ReadAll(response.Body)
	return answer{response.StatusCode, response.Header, body}, errors.Join(err, response.Body.Close())
}

// fetch decodes the answer to a request.
func fetch[T any](c *client, method, path string, query url.Values, body []byte) (v T, raw []byte, err error) {
	a, err := c.do(method, path, query, body)
	if err == nil {
		err = json.Unmarshal(a.body, &v)
	}
	return v, a.body, err
}

// ask returns the answer to a request that sends or stops something.
func (c *client) ask(method, path string, query url.Values, body []byte) (*view.Answer, []byte, error) {
	a, raw, err := fetch[view.Answer](c, method, path, query, body)
	if err == nil && a.Verdict == nil {
		a.Judge() // the gateway is of an earlier release
	}
	return &a, raw, err
}

// show prints the answer to a request, as JSON or through asText.
func show[T any](c *client, method, path string, query url.Values, body []byte, asText func(*table, T)) (T, error) {
	v, raw, err := fetch[T](c, method, path, query, body)
	if err != nil {
		return v, err
	}
	if c.json {
		return v, c.printJSON(raw)
	}
	t := newTable(c.cmd.OutOrStdout())
	asText(t, v)
	return v, t.Flush()
}

func (c *client) printJSON(raw []byte) error {
	var indented bytes.Buffer
	err := json.Indent(&indented, bytes.TrimSpace(raw), "", "  ")
	c.cmd.Println(string(escape.JSON(indented.Bytes())))
	return err
}
