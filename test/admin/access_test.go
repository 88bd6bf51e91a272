package admin

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

const (
	read  = "GET /api/v1/status"
	write = "DELETE /api/v1/warnings/4380/1"
	wrong = "Authorization: Bearer " + rig.Token + "x"
)

func password() string {
	return "Authorization: Basic " + base64.StdEncoding.EncodeToString([]byte("anyone:"+rig.Token))
}

type attempt struct {
	line    string
	headers []string
	want    int
}

func try(r *rig.Rig, attempts ...attempt) {
	r.T.Helper()
	for _, a := range attempts {
		if status, answer := call(r, a.line, "", a.headers...); status != a.want {
			r.T.Errorf("%s with %q: got %d %.100s, want %d", a.line, a.headers, status, answer, a.want)
		}
	}
	r.Gateway.Signal(os.Interrupt)
	r.Gateway.Wait()
	if strings.Contains(r.Gateway.Output(), rig.Token) {
		r.T.Error("the token is in the log")
	}
}

func TestOnLoopbackReadingIsOpenAndWritingNeedsTheToken(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Launch()
	try(r,
		attempt{read, nil, 200},
		attempt{read, []string{"Host: localhost:9472"}, 200},
		attempt{read, []string{"Host: [::1]"}, 200},
		attempt{read, []string{"Host: rebound.example"}, 403},
		attempt{"GET /healthz", []string{"Host: 127.0.0.1.example"}, 403},
		attempt{read, []string{"Host: proxy.example", bearer}, 200},
		attempt{read, []string{wrong}, 401},
		attempt{write, nil, 401},
		attempt{write + "?token=" + rig.Token, nil, 401},
		attempt{write, []string{wrong}, 401},
		attempt{write, []string{password()}, 401},
		attempt{write, []string{bearer}, 200},
		attempt{write, []string{bearer, "Origin: http://elsewhere.example"}, 403},
		attempt{write, []string{bearer, "Sec-Fetch-Site: cross-site"}, 403},
	)
}

func TestWarningsAreOffUnlessAllowed(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.Admin.AllowWarnings = false
	r.Launch()
	try(r, attempt{write, []string{bearer}, 403}, attempt{"POST /api/v1/warnings", []string{bearer}, 403})
}

func TestBeyondLoopbackAllButTheProbesNeedTheToken(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	port := 29100 + os.Getpid()%800 // a wildcard would collide with any host in the range of rig.FreeAddress
	r.Config.Admin.Listen = fmt.Sprint("0.0.0.0:", port)
	r.Launch()
	r.Config.Admin.Listen = fmt.Sprint("127.0.0.1:", port)
	try(r,
		attempt{"GET /healthz", []string{"Host: pod.example"}, 200},
		attempt{"GET /readyz", nil, 503},
		attempt{"GET /metrics", nil, 401},
		attempt{"GET /", nil, 401},
		attempt{"GET /nothing", nil, 401},
		attempt{"GET /healthz/../api/v1/status", nil, 401},
		attempt{read, []string{wrong}, 401},
		attempt{read, []string{bearer}, 200},
		attempt{"GET /", []string{password()}, 200},
	)
}

func TestAdminServerThatWouldBeUnsafeStopsTheStart(t *testing.T) {
	t.Parallel()
	for want, spoil := range map[string]func(*rig.Rig){
		"beyond loopback": func(r *rig.Rig) {
			r.Config.Admin.Listen = "0.0.0.0:9472"
			r.Config.Admin.TokenFile = ""
			r.Config.Admin.AllowWarnings = false
		},
		"needs a token": func(r *rig.Rig) { r.Config.Admin.TokenFile = "" },
		"admin.tls_key": func(r *rig.Rig) { r.Config.Admin.TLSCert = "cert.pem" },
	} {
		r := rig.New(t).WithAdmin()
		spoil(r)
		r.Save()
		gateway := rig.Command(t, "run", "--config", r.Path)
		rig.Same(t, "exit code", gateway.Wait(), 1)
		gateway.AwaitLine(want)
	}
}

// certify gives the rig a new certificate, which has only a DNS name.
func certify(r *rig.Rig, lasts time.Duration) {
	public, private, err := ed25519.GenerateKey(nil)
	r.Check(err)
	template := &x509.Certificate{DNSNames: []string{"pws.example"}, NotAfter: time.Now().Add(lasts)}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	r.Check(err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	r.Check(err)
	r.Config.Admin.TLSCert = r.Path + ".crt"
	r.Config.Admin.TLSKey = r.Path + ".key"
	r.Check(os.WriteFile(r.Path+".crt", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), 0o600))
	r.Check(os.WriteFile(r.Path+".key", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))
}

func TestCommandsReachTheServerOverTLSAndAReloadRenewsIt(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	certify(r, time.Hour)
	r.Start()
	command(r, 0, "warn")
	command(r, 0, "check").AwaitLine("warning:", "certificate expires")
	command(r, 1, "status", "--check").AwaitLine("Problem", "certificate expires")
	rig.Command(t, "status", "--admin", "https://"+r.Config.Admin.Listen).AwaitLine("failed to verify certificate")

	certify(r, 365*24*time.Hour)
	command(r, 1, "cancel", "A1").AwaitLine("its certificate is not that of", "SIGHUP")
	reload(r, 1)
	command(r, 0, "cancel", "A1")
	command(r, 0, "status", "--check")
}

func TestBodiesHeadersAndSlowClientsAreBounded(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	// exchange sends a request that may be cut off, and reads until the server closes.
	exchange := func(request string) string {
		conn, err := net.Dial("tcp", r.Config.Admin.Listen)
		r.Check(err)
		defer func() { _ = conn.Close() }()
		r.Check(conn.SetDeadline(time.Now().Add(rig.Timeout)))
		_, _ = io.WriteString(conn, request)
		answer, err := io.ReadAll(conn)
		if os.IsTimeout(err) {
			t.Fatal("the server keeps the connection")
		}
		return string(answer[:min(len(answer), len("HTTP/1.1 200"))])
	}
	status := func(code int) string { return fmt.Sprint("HTTP/1.1 ", code) }
	body := `{"text": "` + strings.Repeat("x", 1<<20) + `"}`
	rig.Same(t, "large body", exchange(fmt.Sprintf("POST /api/v1/warnings HTTP/1.1\r\nHost: localhost\r\n%s\r\nContent-Length: %d\r\n\r\n%s", bearer, len(body), body)),
		status(http.StatusRequestEntityTooLarge))
	rig.Same(t, "large header", exchange("GET / HTTP/1.1\r\nHost: localhost\r\nX: "+strings.Repeat("x", 32<<10)+"\r\n\r\n"),
		status(http.StatusRequestHeaderFieldsTooLarge))
	rig.Same(t, "slow client", exchange("GET / HTTP/1.1\r\n"), "")
}
