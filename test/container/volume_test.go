package container

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

const kubeconfig = `
current-context: lab
contexts: [{name: lab, context: {cluster: lab}}]
clusters: [{name: lab, cluster: {server: %q}}]
`

// These are what an API server says of the kinds that the chart uses.
const (
	apiGroups = `{"groups": [{"name": "apps", "versions": [{"groupVersion": "apps/v1", "version": "v1"}]}]}`
	coreKinds = `{"groupVersion": "v1", "resources": [
		{"name": "secrets", "kind": "Secret", "namespaced": true},
		{"name": "configmaps", "kind": "ConfigMap", "namespaced": true},
		{"name": "services", "kind": "Service", "namespaced": true}]}`
	appsKinds = `{"groupVersion": "apps/v1", "resources": [
		{"name": "statefulsets", "kind": "StatefulSet", "namespaced": true}]}`
)

const installedSet = `{
	"apiVersion": "apps/v1",
	"kind": "StatefulSet",
	"metadata": {"name": "gnb-cu-pwsgw"},
	"spec": {"volumeClaimTemplates": [{"spec": {"accessModes": [%q]}}]}
}`

// cluster returns the kubeconfig of a mock API server. Given an access mode, that has the release's StatefulSet.
func cluster(t *testing.T, version, installedMode string) string {
	answers := map[string]string{
		"/version":      fmt.Sprintf(`{"gitVersion": %q}`, version),
		"/api":          `{"versions": ["v1"]}`,
		"/api/v1":       coreKinds,
		"/apis":         apiGroups,
		"/apis/apps/v1": appsKinds,
	}
	if installedMode != "" {
		answers["/apis/apps/v1/namespaces/default/statefulsets/gnb-cu-pwsgw"] = fmt.Sprintf(installedSet, installedMode)
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		answer, found := answers[r.URL.Path]
		if !found {
			http.NotFound(w, r)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, answer)
	}))
	t.Cleanup(server.Close)
	t.Setenv("KUBECACHEDIR", t.TempDir())
	return write(t, filepath.Join(t.TempDir(), "kubeconfig"), fmt.Sprintf(kubeconfig, server.URL))
}

func TestAccessModeSuitsTheClusterAndSurvivesAnUpgrade(t *testing.T) {
	const oneNode, onePod = "ReadWriteOnce", "ReadWriteOncePod"
	skipUnlessWanted(t)
	for name, c := range map[string]struct{ version, installed, value, want string }{
		"new on 1.29":             {version: "v1.29.0", want: oneNode},
		"new on a vendor's 1.31":  {version: "v1.31.9-eks-5d4a308", want: oneNode},
		"new on a vendor's 1.32":  {version: "v1.32.0-gke.1", want: onePod},
		"installed on 1.31":       {version: "v1.31.0", installed: onePod, want: onePod},
		"installed before 1.32":   {version: "v1.32.0", installed: oneNode, want: oneNode},
		"chosen by the installer": {version: "v1.31.0", value: onePod, want: onePod},
	} {
		t.Run(name, func(t *testing.T) {
			rendered := render(t, "--kubeconfig", cluster(t, c.version, c.installed), "--namespace", "default",
				"--dry-run=server", "--is-upgrade", "--disable-openapi-validation",
				"--set", "state.accessMode="+c.value)
			_, manifests := byKind(t, rendered)
			rig.Same(t, "modes", manifests["StatefulSet"].Spec.Claims[0].Spec.AccessModes, []string{c.want})
		})
	}
}
