package client

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"os"
)

// This file decides which certificate a client takes for its gateway's.

// trust returns TLS settings that trust the file of --ca, or else the certificate that --config names,
// or else the system's authorities.
func (a *address) trust(host string) (*tls.Config, error) {
	secure := &tls.Config{MinVersion: tls.VersionTLS12}
	own := ""
	if a.config != nil && a.caFile == "" {
		own = a.config.Admin.TLSCert
	}
	path := cmp.Or(a.caFile, own)
	if path == "" {
		return secure, nil
	}
	certificates, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	secure.RootCAs = x509.NewCertPool()
	secure.RootCAs.AppendCertsFromPEM(certificates)
	if own == "" {
		return secure, nil
	}
	// A server that presents exactly the configured certificate is the gateway, whatever the certificate's
	// names and dates. Any other certificate is verified as usual.
	secure.InsecureSkipVerify = true
	secure.VerifyConnection = func(state tls.ConnectionState) error {
		leaf := state.PeerCertificates[0]
		if bytes.Equal(leaf.Raw, firstCertificate(certificates)) {
			return nil
		}
		if _, err := leaf.Verify(x509.VerifyOptions{Roots: secure.RootCAs, DNSName: host}); err != nil {
			const other = "its certificate is not that of %s, so send the gateway SIGHUP if that is new: %w"
			return fmt.Errorf(other, own, err)
		}
		return nil
	}
	return secure, nil
}

// firstCertificate returns the first certificate in a PEM file, which may begin with a key.
func firstCertificate(file []byte) []byte {
	block, rest := pem.Decode(file)
	switch {
	case block == nil:
		return nil
	case block.Type == "CERTIFICATE":
		return block.Bytes
	}
	return firstCertificate(rest)
}
