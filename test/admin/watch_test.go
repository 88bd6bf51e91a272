package admin

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// mount updates a folder as Kubernetes does a ConfigMap or a Secret. Each file is a link into the
// current version, and one rename switches to the next version.
func mount(r *rig.Rig, dir string, files map[string]string) {
	version, err := os.MkdirTemp(dir, "..version")
	r.Check(err)
	for name, text := range files {
		r.Check(os.WriteFile(filepath.Join(version, name), []byte(text), 0o600))
		_ = os.Symlink(filepath.Join("..data", name), filepath.Join(dir, name)) // it may be there already
	}
	r.Check(os.Symlink(version, filepath.Join(dir, "..next")))
	r.Check(os.Rename(filepath.Join(dir, "..next"), filepath.Join(dir, "..data")))
}

func TestWatchedFilesTakeEffectAndEndNoAssociation(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	configMap := t.TempDir()
	secret := t.TempDir()
	elsewhere := t.TempDir()
	r.Path, r.Config.Admin.TokenFile = filepath.Join(configMap, "config.yaml"), filepath.Join(secret, "token")
	mount(r, configMap, map[string]string{"config.yaml": string(r.Config.YAML())})
	mount(r, secret, map[string]string{"token": rig.Token})
	r.Gateway = rig.Command(t, "run", "--watch", "--config", r.Path)
	r.Join()
	warnWithOldToken := func() int {
		old := filepath.Join(elsewhere, "old.token")
		r.Check(os.WriteFile(old, []byte(rig.Token), 0o600))
		return rig.Command(t, "warn", "--admin", r.AdminURL(), "--token-file", old).Wait()
	}
	rig.Same(t, "exit code with the token", warnWithOldToken(), 0)

	mount(r, secret, map[string]string{"token": "the-token-that-takes-its-place"})
	r.Gateway.AwaitLine("the configuration is reloaded")
	rig.Same(t, "exit code with the revoked token", warnWithOldToken(), 1)
	rig.Same(t, "exit code with the new token", rig.Command(t, "warn", "--config", r.Path).Wait(), 0)

	// The configuration names a cell plan that comes only later.
	plan := filepath.Join(elsewhere, "cells.csv")
	mount(r, configMap, map[string]string{"config.yaml": fmt.Sprintf("%scells_file: %s\n", r.Config.YAML(), plan)})
	r.Gateway.AwaitLine("the configuration is not reloaded")
	r.Check(os.WriteFile(plan, []byte("du,nci,tac\n4,0x66c041,1\n"), 0o600))
	r.Gateway.AwaitLine("the configuration is reloaded", `"dus":4`)
	rig.Same(t, "problem", r.Problem("reload_failed"), "")

	rig.Same(t, "completed cells", r.Write(rig.Alert(1, rig.Everywhere())), rig.All())
	rig.Same(t, "set-ups of DUs", len(r.Gateway.Lines("the DU is up")), len(r.DUs))
}

func TestHealthCheckFailsOnlyWithoutAGateway(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.Admin.TLSCert = "lost.crt"
	r.Config.Admin.TLSKey = "lost.key" // so the admin server does not listen
	r.Save()
	socket := "--health-socket=" + filepath.Join(t.TempDir(), "s")
	for range 2 { // the second gateway finds the socket of the first
		r.Gateway = rig.Command(t, "run", "--config", r.Path, socket)
		r.Gateway.AwaitLine("health checks are answered")
		check := rig.Command(t, "health", socket)
		rig.Same(t, "exit code", check.Wait(), 0)
		rig.Same(t, "output", check.Output(), "degraded\n")
		r.Gateway.Kill()
		rig.Same(t, "exit code after a kill", rig.Command(t, "health", socket).Wait(), 1)
	}
}
