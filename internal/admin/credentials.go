package admin

import (
	"bytes"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file reads the tokens and the certificate, and says what is weak about them.

const (
	// shortToken is the length below which a token can be guessed.
	shortToken = 16

	// renewalTime is how long before its expiry a certificate is a problem.
	renewalTime = 14 * 24 * time.Hour
)

// credentials is what the files of a configuration held at one time. It is never modified.
type credentials struct {
	config      config.Admin
	tokens      []token
	certificate *tls.Certificate // nil without TLS, or if it has never been read
	fault       error            // of the files that cannot be used
	readable    []string         // the token files that anyone can read
}

// token is a configured token whose file has been read.
type token struct {
	config.Token
	hash  [sha256.Size]byte // so that not even its length shows in the timing
	short bool
}

// readCredentials leaves out a token that cannot be read, so that removing its file revokes it. In place of
// a certificate that cannot be read it keeps the earlier one, which may be nil.
func readCredentials(cfg config.Admin, earlier *tls.Certificate) *credentials {
	c := &credentials{config: cfg}
	for _, described := range cfg.AllTokens() {
		c.fault = errors.Join(c.fault, c.addToken(described))
	}
	if cfg.TLSCert == "" {
		return c
	}
	certificate, err := tls.LoadX509KeyPair(cfg.TLSCert, cfg.TLSKey)
	c.certificate = &certificate
	if err != nil {
		c.certificate = earlier
		c.fault = errors.Join(c.fault, fmt.Errorf("admin.tls_cert and admin.tls_key: %w", err))
	}
	return c
}

func (c *credentials) addToken(described config.Token) error {
	text, err := ReadToken(described.File)
	if err != nil && described.File == c.config.TokenFile {
		return fmt.Errorf("admin.token_file: %w", err)
	}
	if err != nil {
		return fmt.Errorf("the token %s: %w", described.Name, err)
	}
	const readableByOthers = 0o004
	info, err := os.Stat(described.File)
	if err == nil && info.Mode()&readableByOthers != 0 {
		c.readable = append(c.readable, described.File)
	}
	next := token{described, sha256.Sum256([]byte(text)), len(text) < shortToken}
	twin := slices.IndexFunc(c.tokens, func(other token) bool { return other.hash == next.hash })
	if twin < 0 {
		c.tokens = append(c.tokens, next)
		return nil
	}
	err = fmt.Errorf(
		"the tokens %s and %s are the same, so only the lesser role counts: give each its own",
		c.tokens[twin].Name,
		next.Name,
	)
	if next.Role < c.tokens[twin].Role {
		c.tokens[twin] = next
	}
	return err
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

// find returns the token that a client has presented, or nil.
func (c *credentials) find(presented string) (found *token) {
	hash := sha256.Sum256([]byte(presented))
	for i := range c.tokens {
		if subtle.ConstantTimeCompare(hash[:], c.tokens[i].hash[:]) == 1 {
			found = &c.tokens[i]
		}
	}
	return found
}

// weaknesses returns the problems that need an operator, although the server works.
func (c *credentials) weaknesses(now time.Time) (problems []view.Problem) {
	add := func(code, text string) { problems = append(problems, view.Problem{Code: code, Text: text}) }
	for _, t := range c.tokens {
		if t.short {
			const short = "The token %s has fewer than %d characters, and can be guessed: " +
				"make one with openssl rand -hex 32"
			add("admin_insecure", fmt.Sprintf(short, t.Name, shortToken))
		}
	}
	host, _, _ := net.SplitHostPort(c.config.Listen)
	if !config.IsLoopback(host) && c.config.TLSCert == "" {
		const inTheClear = "The admin server is beyond loopback without TLS, " +
			"so tokens cross the network in the clear: set admin.tls_cert and admin.tls_key"
		add("admin_insecure", inTheClear)
	}
	if c.certificate != nil && c.certificate.Leaf.NotAfter.Sub(now) < renewalTime {
		expiry := c.certificate.Leaf.NotAfter.UTC().Format(time.RFC3339)
		add("certificate_expiring", "The admin server's certificate expires at "+expiry+": renew it, and send SIGHUP")
	}
	return problems
}

// CheckFiles returns what a server would find weak about the tokens and the certificate, and what it could not use.
func CheckFiles(cfg config.Admin) ([]view.Problem, error) {
	c := readCredentials(cfg, nil)
	return c.weaknesses(time.Now()), c.fault
}
