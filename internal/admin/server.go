// Package admin is the gateway's HTTP server: probes, metrics, the JSON API that
// openapi.yaml describes, and the page.
package admin

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	stdlog "log"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/logging"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

const (
	maxHeader     = 16 << 10
	maxBody       = 1 << 20
	headerTimeout = 5 * time.Second
	readTimeout   = 10 * time.Second
	writeTimeout  = time.Minute
	idleTimeout   = 15 * time.Second
	retryInterval = time.Second
)

// Server is an admin server.
type Server struct {
	gateway *gateway.Gateway
	log     zerolog.Logger
	limited zerolog.Logger
	guesses *guesses

	credentials atomic.Pointer[credentials]
	exposed     atomic.Bool // beyond loopback

	opening  sync.Mutex // held while the files are read and the port is opened
	listener net.Listener
	fault    atomic.Pointer[error]

	http    http.Server
	closing context.Context
	stop    context.CancelFunc
	running sync.WaitGroup

	// A long search of the journal, or a disk that hangs, must not hide the status. Clients
	// that may send have a lock of their own, so that other readers cannot delay a search for what to cancel.
	memory, memoryForSenders readerLock
	archive                  archive
}

type connKey struct{}

// Listen opens the port, so that a client which comes while the gateway starts waits for it. Follow it with
// Serve. It cannot fail, since no fault of it may stop a warning: what does not work degrades the gateway's
// health, and is tried again.
func Listen(cfg config.Admin, log zerolog.Logger) *Server {
	s := &Server{
		log:              log,
		limited:          logging.Limited(log, 20),
		memory:           make(readerLock, 1),
		memoryForSenders: make(readerLock, 1),
	}
	s.credentials.Store(&credentials{config: cfg})
	s.fault.Store(new(error))
	s.closing, s.stop = context.WithCancel(context.Background())
	s.Reload(cfg)
	return s
}

// Serve starts to answer for a gateway.
func (s *Server) Serve(gw *gateway.Gateway) {
	s.gateway = gw
	s.archive = newArchive(gw.Journal, gw.Details)
	s.guesses = newGuesses(gw.JournalWrongTokens)
	s.http = http.Server{
		Handler: s.handler(),
		ConnContext: func(ctx context.Context, c net.Conn) context.Context {
			return context.WithValue(ctx, connKey{}, connOf(c))
		},
		MaxHeaderBytes:    maxHeader,
		ReadHeaderTimeout: headerTimeout,
		ReadTimeout:       readTimeout,
		WriteTimeout:      writeTimeout,
		IdleTimeout:       idleTimeout,
		ErrorLog:          stdlog.New(httpErrorLog{s.limited}, "", 0),
	}
	gw.WatchAdmin(s)
	if s.listener != nil {
		s.answer()
	}
	s.running.Go(s.retry)
}

// Reload reads the tokens and the certificate again, and applies all of a configuration but its address.
func (s *Server) Reload(cfg config.Admin) {
	s.opening.Lock()
	defer s.opening.Unlock()
	cfg.Listen = s.Config().Listen
	s.open(cfg)
	for _, file := range s.credentials.Load().readable {
		s.log.Warn().Str("file", file).Msg("anyone on this machine can read the admin token: chmod o-r")
	}
	for _, problem := range s.Weaknesses() {
		s.log.Warn().Msg(problem.Text)
	}
}

// retry opens the server again for as long as it has a fault, until Close.
func (s *Server) retry() {
	ticks := time.Tick(retryInterval)
	for {
		select {
		case <-s.closing.Done():
			return
		case <-ticks:
		}
		if s.Err() != nil {
			s.opening.Lock()
			s.open(s.Config())
			s.opening.Unlock()
		}
	}
}

// open reads the files, and listens unless it does already. It never falls back from TLS.
func (s *Server) open(cfg config.Admin) {
	c := readCredentials(cfg, s.credentials.Load().certificate)
	fault := c.fault
	lacksCertificate := cfg.TLSCert != "" && c.certificate == nil
	if lacksCertificate && s.listener != nil {
		c.tokens = nil // they would cross the network in the clear
	}
	s.credentials.Store(c)
	if !lacksCertificate && s.listener == nil {
		fault = errors.Join(fault, s.listen(cfg))
	}
	before := *s.fault.Swap(&fault)
	switch {
	case fault != nil && (before == nil || before.Error() != fault.Error()):
		s.log.Error().Err(fault).Msg("the admin server needs attention, and is tried again; warnings from AMFs go on")
	case fault == nil && before != nil:
		s.log.Info().Msg("the admin server works again")
	}
}

func (s *Server) listen(cfg config.Admin) error {
	tcp, err := net.Listen("tcp", cfg.Listen)
	if err != nil {
		return fmt.Errorf("admin.listen: %w", err)
	}
	// Whether this is loopback depends on the bound address, not on the host name.
	s.exposed.Store(!tcp.Addr().(*net.TCPAddr).IP.IsLoopback())
	certificate := func() *tls.Certificate { return s.credentials.Load().certificate }
	s.listener = &listener{Listener: tcp, certificate: certificate}
	if s.gateway != nil {
		s.answer()
	}
	return nil
}

// answer starts to serve the listener.
func (s *Server) answer() {
	s.log.Info().Str("url", s.URL()).Bool("allow_warnings", s.Config().AllowWarnings).Msg("the admin server is up")
	s.running.Go(func() {
		err := s.http.Serve(s.listener)
		if !errors.Is(err, http.ErrServerClosed) {
			s.log.Error().Err(err).Msg("the admin server has stopped")
		}
	})
}

// Config returns the configuration that applies now.
func (s *Server) Config() config.Admin { return s.credentials.Load().config }

// Err returns why the server does not listen, or cannot use one of its files.
func (s *Server) Err() error { return *s.fault.Load() }

// Weaknesses returns what needs an operator, although the server works.
func (s *Server) Weaknesses() []view.Problem { return s.credentials.Load().weaknesses(time.Now()) }

// URL returns where the page is, once the server listens.
func (s *Server) URL() string {
	if s.credentials.Load().certificate != nil {
		return "https://" + s.listener.Addr().String()
	}
	return "http://" + s.listener.Addr().String()
}

// Close gives requests in progress a moment to finish.
func (s *Server) Close() {
	s.stop()
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		_ = s.http.Close()
	}
	s.running.Wait()
	if s.listener != nil {
		_ = s.listener.Close() // in case it was never served
	}
}

// Flush journals the wrong tokens that the server has only counted so far.
func (s *Server) Flush() { s.guesses.flush() }

// httpErrorLog puts what net/http says of clients in a field, where it stays text.
type httpErrorLog struct{ log zerolog.Logger }

func (c httpErrorLog) Write(line []byte) (int, error) {
	c.log.Warn().Bytes("error", bytes.TrimSpace(line)).Msg("an admin client shows a fault")
	return len(line), nil
}
