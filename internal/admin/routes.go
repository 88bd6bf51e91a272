package admin

import (
	"context"
	"embed"
	"io"
	"io/fs"
	"net/http"
	"strings"

	"github.com/prometheus/common/expfmt"

	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
)

//go:embed openapi.yaml page
var files embed.FS

// pagePolicy lets the page load nothing but its own files.
const pagePolicy = "default-src 'self'; img-src 'self' data:; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// route is one path of the server. Its handler returns an error only before it
// has written anything.
type route struct {
	pattern string
	need    access
	handle  func(http.ResponseWriter, *http.Request) error
}

func (s *Server) routes() []route {
	return append(s.archive.routes(), []route{
		{"GET /healthz", probe, s.getHealth},
		{"GET /readyz", probe, s.getReadiness},
		{"GET /metrics", reading, s.getMetrics},
		{"GET /api/v1/status", reading, s.getStatus},
		{"GET /api/v1/warnings", reading, s.getWarnings},
		{"GET /api/v1/warnings/{identifier}/{serial}", reading, s.getWarning},
		{"POST /api/v1/warnings", writing, s.postAlert},
		{"POST /api/v1/alerts", writing, s.postAlert},
		{"GET /api/v1/alerts", reading, s.getAlerts},
		{"GET /api/v1/alerts/{name}", reading, s.getAlert},
		{"DELETE /api/v1/alerts/{name}", writing, s.deleteAlert},
		{"GET /api/v1/access", reading, s.getAccess},
		{"GET /api/v1/catalogue", reading, s.getCatalogue},
		{"POST /api/v1/cap", writing, s.postCAP},
		{"DELETE /api/v1/warnings/{identifier}/{serial}", writing, s.deleteWarning},
		{"DELETE /api/v1/warnings", writing, s.deleteWarnings},
		{"GET /api/v1/openapi.yaml", reading, file("openapi.yaml")},
		{"GET /{$}", reading, file("page/index.html")},
		{"GET /page/{file}", reading, getPageFile},
	}...)
}

func getPageFile(w http.ResponseWriter, r *http.Request) error {
	serve := file("page/" + r.PathValue("file"))
	return serve(w, r)
}

func file(name string) func(http.ResponseWriter, *http.Request) error {
	return func(w http.ResponseWriter, r *http.Request) error {
		if _, err := fs.Stat(files, name); err != nil {
			return notFound("there is no such file")
		}
		http.ServeFileFS(w, r, files, name)
		return nil
	}
}

func (s *Server) handler() http.Handler {
	mux := http.NewServeMux()
	needs := map[string]access{}
	for _, route := range s.routes() {
		needs[route.pattern] = route.need
		mux.HandleFunc(route.pattern, func(w http.ResponseWriter, r *http.Request) {
			err := route.handle(w, r)
			s.refuse(w, r, err)
		})
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", pagePolicy)
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cache-Control", "no-store")
		_, pattern := mux.Handler(r)
		need, known := needs[pattern]
		if !known {
			need = reading
		}
		w = escapingWriter{w}
		t, err := s.admit(r, need)
		if err != nil {
			s.refuse(w, r, err)
			return
		}
		if t != nil {
			c := r.Context().Value(connKey{}).(*conn)
			r = r.WithContext(context.WithValue(r.Context(), tokenKey{}, t))
			c.standing.Store(hasToken)
			if need == writing {
				c.standing.Store(isWriting)
				defer c.standing.Store(hasToken)
			}
		}
		if !known {
			s.refuse(w, r, noRoute(w, r, mux))
			return
		}
		mux.ServeHTTP(w, r)
	})
}

// escapingWriter keeps the texts in an answer of JSON from acting on a terminal.
type escapingWriter struct{ http.ResponseWriter }

func (w escapingWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w escapingWriter) Write(body []byte) (int, error) {
	if w.Header().Get("Content-Type") != jsonType {
		return w.ResponseWriter.Write(body)
	}
	if _, err := w.ResponseWriter.Write(escape.JSON(body)); err != nil {
		return 0, err
	}
	return len(body), nil
}

// noRoute returns the refusal of a request that no route takes. The mux's own is not JSON.
func noRoute(w http.ResponseWriter, r *http.Request, mux *http.ServeMux) error {
	var allowed []string
	for _, method := range []string{http.MethodDelete, http.MethodGet, http.MethodHead, http.MethodPost} {
		other := *r
		other.Method = method
		_, pattern := mux.Handler(&other)
		if pattern != "" {
			allowed = append(allowed, method)
		}
	}
	if allowed == nil {
		return notFound("there is no such route; /api/v1/openapi.yaml describes those that there are")
	}
	w.Header().Set("Allow", strings.Join(allowed, ", "))
	return refusal{http.StatusMethodNotAllowed, "this route takes only " + w.Header().Get("Allow")}
}

func (s *Server) getHealth(w http.ResponseWriter, _ *http.Request) error {
	health, _ := s.gateway.Health()
	_, _ = io.WriteString(w, health+"\n")
	return nil
}

func (s *Server) getReadiness(w http.ResponseWriter, _ *http.Request) error {
	if !s.gateway.Ready() {
		http.Error(w, "not ready: a DU must be up, and an AMF if any is configured", http.StatusServiceUnavailable)
		return nil
	}
	_, _ = io.WriteString(w, "ready\n")
	return nil
}

func (s *Server) getMetrics(w http.ResponseWriter, r *http.Request) error {
	format := expfmt.NewFormat(expfmt.TypeTextPlain)
	return s.reply(w, r, string(format), func(body io.Writer) error {
		families, err := s.gateway.Metrics().Gather()
		if err != nil {
			return err
		}
		encoder := expfmt.NewEncoder(body, format)
		for _, family := range families {
			if err := encoder.Encode(family); err != nil {
				return err
			}
		}
		return nil
	})
}
