package config_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const least = "amfs: [{address: 127.0.0.18}]\nf1: {listen: 127.0.0.1}\n"

func loadFrom(t *testing.T, dir, text string) (*config.Config, error) {
	t.Helper()
	path := filepath.Join(dir, "config.yaml")
	if err := os.WriteFile(path, []byte(least+text), 0o600); err != nil {
		t.Fatal(err)
	}
	cfg, _, err := config.Load(path)
	return cfg, err
}

func TestNIDOfElevenDigitsIsHexadecimalAndDSCPsHaveNames(t *testing.T) {
	for _, row := range []struct {
		nid, dscp string
		wantNID   pws.NID
		wantDSCP  uint8
	}{
		{"000007ed9d5", "EF", 0x7ed9d5, 46}, {`"00000000010"`, "af41", 0x10, 34}, {"0x5", "CS5", 5, 40}, {"0", "63", 0, 63},
	} {
		cfg, err := loadFrom(t, t.TempDir(), fmt.Sprintf("gnb: {plmn: 999-99, nid: %s, id: 1}\nsctp: {dscp: %s}", row.nid, row.dscp))
		if err != nil || *cfg.GNB.NID != row.wantNID || cfg.Network.DSCP != row.wantDSCP {
			t.Errorf("%v gives %+v, %v", row, cfg, err)
		}
	}
	_, err := loadFrom(t, t.TempDir(), "gnb: {plmn: 999-99, nid: 0x100000000000, id: 1}\nsctp: {dscp: 64}")
	if err == nil || !strings.Contains(err.Error(), "gnb.nid") || !strings.Contains(err.Error(), "sctp.dscp") {
		t.Errorf("got %v", err)
	}
}

func TestStoreIsInSystemdsStateDirectoryUnlessOneIsNamedOrLiesBesideTheFile(t *testing.T) {
	dir := t.TempDir()
	state := t.TempDir()
	t.Setenv("STATE_DIRECTORY", state+string(filepath.ListSeparator)+"second")
	expect := func(text, wantDir string) {
		t.Helper()
		if cfg, err := loadFrom(t, dir, "gnb: {plmn: 001-01, id: 1}\n"+text); err != nil || cfg.Store.Path != filepath.Join(wantDir, "state.db") {
			t.Errorf("%q gives %+v, %v", text, cfg, err)
		}
	}
	expect("", state)
	expect("store: {path: state.db}", dir)
	if err := os.WriteFile(filepath.Join(dir, "state.db"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	expect("", dir)
}
