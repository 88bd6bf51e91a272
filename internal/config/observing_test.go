package config

import (
	"strings"
	"testing"
	"time"
)

const least = "gnb: {plmn: 00101, id: 411}\namfs: {address: a}\nf1: {listen: b}\n"

func TestSizesDaysAndFilesAreReadAsMeant(t *testing.T) {
	c, _, err := parseText(least + `admin: {listen: "::", token_file: t, allow_warnings: yes}
journal: {path: log/, max_age: 90d, max_size: 2 gb}
capture: {path: /x.pcap, max_size: 65536}`)
	mustEqual(t, err, nil)
	mustEqual(t, c.Admin, Admin{Listen: "[::]:9472", TokenFile: "/etc/gw/t", AllowWarnings: true})
	mustEqual(t, c.Journal, Journal{"/etc/gw/log", 90 * 24 * time.Hour, 2_000_000_000})
	mustEqual(t, c.Capture, Capture{Path: "/x.pcap", MaxSize: 65536})
	again, _, err := parseText(string(c.YAML()))
	mustEqual(t, err, nil)
	mustEqual(t, again, c)
}

func TestUnsafeOrUnclearSettingsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"admin: {listen: 10.0.0.1}":         "beyond loopback",
		"admin: {allow_warnings: true}":     "needs a token",
		"admin: {tls_key: k}":               "a certificate and a key",
		"capture: {path: ./state.db}":       "the store's file",
		"capture: {max_size: 64}":           "out of range",
		"journal: {max_size: 1.5GiB}":       "not a whole number",
		"journal: {max_size: 9999999999GB}": "out of range",
	} {
		if _, _, err := parseText(least + text); err == nil || !strings.Contains(err.Error(), ":4: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}
