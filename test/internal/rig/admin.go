package rig

import (
	"encoding/json"
	"errors"
	"net/http"
	"os"
	"path/filepath"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// Token is that of WithAdmin.
const Token = "d0f1e2a3b4c5-not-for-the-log"

// WithAdmin configures an admin server on loopback that allows warnings.
func (r *Rig) WithAdmin() *Rig {
	r.T.Helper()
	r.Config.Admin = config.Admin{
		Listen:        FreeAddress().String(),
		TokenFile:     filepath.Join(filepath.Dir(r.Path), "token"),
		AllowWarnings: true,
	}
	r.Check(os.WriteFile(r.Config.Admin.TokenFile, []byte(Token+"\n"), 0o600))
	return r
}

// TokenOf returns the token that WithRoles adds for a role.
func TokenOf(role config.Role) string { return "the-token-that-may-" + role.String() }

// WithRoles adds a token for each role, under the role's name.
func (r *Rig) WithRoles() *Rig {
	r.T.Helper()
	for role := range config.MaySend + 1 {
		file := filepath.Join(filepath.Dir(r.Path), role.String()+".token")
		token := config.Token{Name: role.String(), File: file, Role: role}
		r.Check(os.WriteFile(token.File, []byte(TokenOf(role)), 0o600))
		r.Config.Admin.Tokens = append(r.Config.Admin.Tokens, token)
	}
	return r
}

// AdminURL returns where the admin server is, without a final slash.
func (r *Rig) AdminURL() string { return "http://" + r.Config.Admin.Listen }

// Status asks the admin server.
func (r *Rig) Status() (s view.Status) {
	r.T.Helper()
	request, err := http.NewRequestWithContext(r.Ctx, http.MethodGet, r.AdminURL()+"/api/v1/status", nil)
	r.Check(err)
	response, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(request)
	r.Check(err)
	r.Check(errors.Join(json.NewDecoder(response.Body).Decode(&s), response.Body.Close()))
	return s
}

// Problem returns the text of the status's problem with a code, or "".
func (r *Rig) Problem(code string) string {
	r.T.Helper()
	for _, problem := range r.Status().Problems {
		if problem.Code == code {
			return problem.Text
		}
	}
	return ""
}
