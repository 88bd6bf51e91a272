package client

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
)

// This file finds the gateway and the token, and carries a request there.

// address is how a gateway is reached.
type address struct {
	url       string         // "" if the configuration has no admin server
	config    *config.Config // nil without a configuration file
	file      string         // which that was read from
	caFile    string
	tokenFile string

	// tokenFault says why none of the configured tokens can be read, or is nil.
	tokenFault error
}

// address fills in what the client's fields have left out.
func (c *Client) address() (*address, error) {
	if c.gateway != nil {
		return c.gateway, nil
	}
	a := &address{url: c.URL, file: c.ConfigFile, caFile: c.CAFile, tokenFile: c.TokenFile}
	if c.ConfigFile == "" {
		a.url = cmp.Or(a.url, fmt.Sprint("127.0.0.1:", config.AdminPort))
	} else if err := c.readConfig(a); err != nil {
		return nil, err
	}
	if a.url != "" && !strings.Contains(a.url, "://") {
		a.url = "http://" + a.url
	}
	c.gateway = a
	return a, nil
}

// config returns the gateway's configuration, or nil if no request has read one.
func (c *Client) config() *config.Config {
	if c.gateway == nil {
		return nil
	}
	return c.gateway.config
}

func (c *Client) readConfig(a *address) error {
	cfg, _, err := config.Load(c.ConfigFile)
	if err != nil {
		cfg = config.LoadAdmin(c.ConfigFile)
		if cfg == nil {
			return err
		}
		const mistakes = " has mistakes, which cu-pwsgw check lists; only its admin section is used"
		c.remark("warning: " + c.ConfigFile + mistakes)
	}
	a.config = cfg
	if cfg.Admin.Listen == "" {
		return nil
	}
	scheme := "http://"
	if cfg.Admin.TLSCert != "" {
		scheme = "https://"
	}
	host, port, _ := net.SplitHostPort(cfg.Admin.Listen)
	if net.ParseIP(host).IsUnspecified() {
		host = "localhost"
	}
	a.url = cmp.Or(a.url, scheme+net.JoinHostPort(host, port))
	if a.tokenFile == "" {
		a.tokenFile, a.tokenFault = bestToken(cfg.Admin)
	}
	return nil
}

// bestToken returns the file of the token with the highest role that this user can read. Otherwise it says
// why the best cannot be read. A request is then made without one, which does for reading on loopback.
func bestToken(cfg config.Admin) (file string, fault error) {
	tokens := cfg.AllTokens()
	slices.SortStableFunc(tokens, func(a, b config.Token) int { return cmp.Compare(b.Role, a.Role) })
	for _, t := range tokens {
		_, err := admin.ReadToken(t.File)
		if err == nil {
			return t.File, nil
		}
		fault = cmp.Or(fault, err)
	}
	return "", fault
}

// send goes through no proxy and follows no redirection, for it has the token.
func (a *address) send(ctx context.Context, r request) (got response, err error) {
	if a.url == "" {
		return got, fmt.Errorf("%s has no admin.listen, so the gateway has no admin server", a.file)
	}
	target := strings.TrimSuffix(a.url, "/") + r.route()
	sent, err := http.NewRequestWithContext(ctx, r.method, target, bytes.NewReader(r.body))
	if err != nil {
		return got, err
	}
	sent.Header.Set("Content-Type", cmp.Or(r.bodyType, "application/json"))
	if a.tokenFile != "" {
		token, err := admin.ReadToken(a.tokenFile)
		if err != nil {
			return got, err
		}
		sent.Header.Set("Authorization", "Bearer "+token)
	}
	transport := &http.Transport{
		DialContext:           (&net.Dialer{Timeout: 5 * time.Second}).DialContext,
		TLSHandshakeTimeout:   5 * time.Second,
		ResponseHeaderTimeout: 5 * time.Minute,
		DisableKeepAlives:     true,
	}
	if sent.URL.Scheme == "https" {
		transport.TLSClientConfig, err = a.trust(sent.URL.Hostname())
		if err != nil {
			return got, err
		}
	}
	answer, err := transport.RoundTrip(sent)
	if err != nil {
		const advice = "so check that the gateway runs and has that admin.listen"
		return got, fmt.Errorf("%w from %s, %s: %w", errNoAnswer, a.url, advice, err)
	}
	body, err := io.ReadAll(answer.Body)
	return response{answer.StatusCode, answer.Header, body}, errors.Join(err, answer.Body.Close())
}
