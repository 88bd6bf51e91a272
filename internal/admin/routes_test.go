package admin

import (
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
)

func TestOpenAPIDescribesEveryRouteAndItsAccess(t *testing.T) {
	doc, err := openapi3.NewLoader().LoadFromFile("openapi.yaml")
	if err == nil {
		err = doc.Validate(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	described := map[string]access{}
	for path, item := range doc.Paths.Map() {
		for method, operation := range item.Operations() {
			switch security := operation.Security; {
			case security == nil:
				described[method+" "+path] = reading
			case len(*security) == 0:
				described[method+" "+path] = probe
			case !slices.ContainsFunc(*security, func(r openapi3.SecurityRequirement) bool { return r["bearer"] == nil }):
				described[method+" "+path] = writing
			}
		}
	}
	for _, route := range new(Server).routes() {
		pattern := strings.TrimSuffix(route.pattern, "{$}")
		if need, ok := described[pattern]; !ok || need != route.need {
			t.Errorf("%s is not described, or with other security", pattern)
		}
		delete(described, pattern)
	}
	for pattern := range described {
		t.Errorf("%s is described, and is no route", pattern)
	}
}
