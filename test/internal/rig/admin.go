package rig

import (
	"os"
	"path/filepath"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
)

// Token is that of WithAdmin.
const Token = "d0f1e2a3b4c5-not-for-the-log"

// WithAdmin configures an admin server on loopback that allows warnings.
func (r *Rig) WithAdmin() *Rig {
	r.T.Helper()
	r.Config.Admin = config.Admin{Listen: FreeAddress().String(), TokenFile: filepath.Join(filepath.Dir(r.Path), "token"), AllowWarnings: true}
	r.Check(os.WriteFile(r.Config.Admin.TokenFile, []byte(Token+"\n"), 0o600))
	return r
}

// AdminURL returns where the admin server is, without a final slash.
func (r *Rig) AdminURL() string { return "http://" + r.Config.Admin.Listen }
