package main

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
)

// client is the flags with which a command reaches a running gateway.
type client struct {
	cmd                *cobra.Command
	config             *string
	url, tokenFile, ca string
	json               bool
	resolved           func() error // resolveFlags, once for all requests
}

func newClient(cmd *cobra.Command) *client {
	c := &client{cmd: cmd}
	c.resolved = sync.OnceValue(c.resolveFlags)
	cmd.Args = cobra.NoArgs
	flags := cmd.Flags()
	flags.SortFlags = false
	c.config = configFlag(cmd, "", "take the next three from the gateway's `FILE`")
	flags.StringVar(&c.url, "admin", "", fmt.Sprintf("the admin server's `URL` (default http://127.0.0.1:%d)", config.AdminPort))
	flags.StringVar(&c.tokenFile, "token-file", "", "the `FILE` with its token")
	flags.StringVar(&c.ca, "ca", "", "a `FILE` of certificates to trust")
	flags.BoolVar(&c.json, "json", false, "print JSON")
	return c
}

// resolveFlags fills in what the flags have left out.
func (c *client) resolveFlags() error {
	if *c.config != "" {
		cfg, _, err := config.Load(*c.config)
		if err != nil {
			return err
		}
		if cfg.Admin.Listen == "" {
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
		// On loopback, reading must not fail for a token that it does not need.
		if _, err := admin.ReadToken(cfg.Admin.TokenFile); err == nil || !config.IsLoopback(host) {
			c.tokenFile = cmp.Or(c.tokenFile, cfg.Admin.TokenFile)
		}
		c.url, c.ca = cmp.Or(c.url, scheme+net.JoinHostPort(host, port)), cmp.Or(c.ca, cfg.Admin.TLSCert)
	}
	if c.url = cmp.Or(c.url, fmt.Sprint("127.0.0.1:", config.AdminPort)); !strings.Contains(c.url, "://") {
		c.url = "http://" + c.url
	}
	return nil
}

// do makes one request, through no proxy and no redirection, for it has the token.
func (c *client) do(method, path string, query url.Values, body []byte) ([]byte, error) {
	if err := c.resolved(); err != nil {
		return nil, err
	}
	target := strings.TrimSuffix(c.url, "/") + "/api/v1/" + path + "?" + query.Encode()
	request, err := http.NewRequestWithContext(c.cmd.Context(), method, target, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	if c.tokenFile != "" {
		token, err := admin.ReadToken(c.tokenFile)
		if err != nil {
			return nil, err
		}
		request.Header.Set("Authorization", "Bearer "+token)
	}
	transport := &http.Transport{
		DialContext:         (&net.Dialer{Timeout: 5 * time.Second}).DialContext,
		TLSHandshakeTimeout: 5 * time.Second, ResponseHeaderTimeout: 5 * time.Minute, DisableKeepAlives: true,
	}
	if c.ca != "" {
		certificates, err := os.ReadFile(c.ca)
		if err != nil {
			return nil, err
		}
		transport.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool(), MinVersion: tls.VersionTLS12}
		transport.TLSClientConfig.RootCAs.AppendCertsFromPEM(certificates)
	}
	response, err := transport.RoundTrip(request)
	if err != nil {
		return nil, fmt.Errorf("no answer from %s, so check that the gateway runs and has that admin.listen: %w", c.url, err)
	}
	answer, err := io.ReadAll(response.Body)
	if err = errors.Join(err, response.Body.Close()); err != nil || response.StatusCode == http.StatusOK {
		return answer, err
	}
	var failure admin.Failure
	_ = json.Unmarshal(answer, &failure) // the status does for anything else
	return nil, errors.New(escape.Text(cmp.Or(failure.Error, c.url+" answered "+response.Status)))
}

// fetch decodes the answer to a request.
func fetch[T any](c *client, method, path string, query url.Values, body []byte) (v T, raw []byte, err error) {
	if raw, err = c.do(method, path, query, body); err == nil {
		err = json.Unmarshal(raw, &v)
	}
	return v, raw, err
}

// show prints the answer to a request, as JSON or through asText.
func show[T any](c *client, method, path string, query url.Values, body []byte, asText func(*table, T)) (T, error) {
	v, raw, err := fetch[T](c, method, path, query, body)
	if err != nil {
		return v, err
	}
	if c.json {
		var indented bytes.Buffer
		err = json.Indent(&indented, bytes.TrimSpace(raw), "", "  ")
		c.cmd.Println(escape.JSON(indented.String()))
		return v, err
	}
	t := newTable(c.cmd.OutOrStdout())
	asText(t, v)
	return v, t.Flush()
}
