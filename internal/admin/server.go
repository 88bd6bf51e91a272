// Package admin is the gateway's HTTP server: probes, metrics, the JSON API that
// openapi.yaml describes, and the page.
package admin

import (
	"bytes"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
	stdlog "log"
	"net"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/net/netutil"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/logging"
)

const (
	maxConnections = 128
	maxHeader      = 16 << 10
	maxBody        = 1 << 20
	headerTimeout  = 5 * time.Second
	readTimeout    = 10 * time.Second
	writeTimeout   = time.Minute
	idleTimeout    = 15 * time.Second
)

// Server is an admin server.
type Server struct {
	config   config.Admin
	log      zerolog.Logger
	limited  zerolog.Logger
	listener net.Listener
	exposed  bool               // beyond loopback
	token    *[sha256.Size]byte // its hash; nil if there is none

	gateway *gateway.Gateway
	http    http.Server
	serving sync.WaitGroup

	// A long search of the journal, or a disk that hangs, must not hide the status.
	memory  readerLock
	archive archive
}

// Listen does all that can fail, so that it can precede the gateway's start.
// Follow it with Serve.
func Listen(cfg config.Admin, log zerolog.Logger) (*Server, error) {
	s := &Server{config: cfg, log: log, limited: logging.Limited(log, 20), memory: make(readerLock, 1)}
	secure, err := s.readFiles()
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", cfg.Listen)
	if err != nil {
		return nil, fmt.Errorf("admin.listen: %w", err)
	}
	// Whether this is loopback depends on the bound address, not on the host name.
	s.exposed = !listener.Addr().(*net.TCPAddr).IP.IsLoopback()
	if s.exposed && s.token == nil {
		return nil, errors.Join(fmt.Errorf("admin.listen: %s is beyond loopback, which needs admin.token_file", listener.Addr()), listener.Close())
	}
	s.listener = netutil.LimitListener(listener, maxConnections)
	if secure != nil {
		s.listener = tls.NewListener(s.listener, secure)
	}
	return s, nil
}

// CheckFiles returns the error that Listen would have about the token or the certificate.
func CheckFiles(cfg config.Admin) error {
	_, err := (&Server{config: cfg, log: zerolog.Nop()}).readFiles()
	return err
}

// readFiles takes the token, and returns the configuration of TLS if there is one.
func (s *Server) readFiles() (*tls.Config, error) {
	cfg := s.config
	if cfg.TokenFile != "" {
		token, err := ReadToken(cfg.TokenFile)
		if err != nil {
			return nil, fmt.Errorf("admin.token_file: %w", err)
		}
		s.token = new(sha256.Sum256([]byte(token)))
		if info, err := os.Stat(cfg.TokenFile); err == nil && info.Mode()&0o004 != 0 {
			s.log.Warn().Str("file", cfg.TokenFile).Msg("anyone on this machine can read the admin token: chmod o-r")
		}
	}
	if cfg.TLSCert == "" {
		return nil, nil
	}
	certificate, err := tls.LoadX509KeyPair(cfg.TLSCert, cfg.TLSKey)
	if err != nil {
		return nil, fmt.Errorf("admin.tls_cert and admin.tls_key: %w", err)
	}
	return &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}, nil
}

// ReadToken returns the one word of a token file.
func ReadToken(path string) (string, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	words := bytes.Fields(bytes.TrimPrefix(text, []byte("\ufeff")))
	if len(words) != 1 {
		return "", fmt.Errorf("%s must hold one word, such as the output of `openssl rand -hex 32`", path)
	}
	return string(words[0]), nil
}

// URL returns where the page is.
func (s *Server) URL() string {
	if s.config.TLSCert != "" {
		return "https://" + s.listener.Addr().String()
	}
	return "http://" + s.listener.Addr().String()
}

// Serve starts to answer for a gateway.
func (s *Server) Serve(gw *gateway.Gateway) {
	s.gateway, s.archive = gw, newArchive(gw.Journal, gw.Details)
	s.http = http.Server{
		Handler:           s.handler(),
		MaxHeaderBytes:    maxHeader,
		ReadHeaderTimeout: headerTimeout,
		ReadTimeout:       readTimeout,
		WriteTimeout:      writeTimeout,
		IdleTimeout:       idleTimeout,
		ErrorLog:          stdlog.New(httpErrorLog{s.limited}, "", 0),
	}
	s.log.Info().Str("url", s.URL()).Bool("allow_warnings", s.config.AllowWarnings).Msg("the admin server is up")
	s.serving.Go(func() {
		if err := s.http.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
			s.log.Error().Err(err).Msg("the admin server has stopped")
		}
	})
}

// Close gives requests in progress a moment to finish.
func (s *Server) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		_ = s.http.Close()
	}
	_ = s.listener.Close() // in case it was never served
	s.serving.Wait()
}

// httpErrorLog puts what net/http says of clients in a field, where it stays text.
type httpErrorLog struct{ log zerolog.Logger }

func (c httpErrorLog) Write(line []byte) (int, error) {
	c.log.Warn().Bytes("error", bytes.TrimSpace(line)).Msg("an admin client shows a fault")
	return len(line), nil
}
