// Package admin tests what operators see of the built gateway.
package admin

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"

	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }

const bearer = "Authorization: Bearer " + rig.Token

func readOpenAPI() (*openapi3.T, error) {
	return openapi3.NewLoader().LoadFromFile("../../internal/admin/openapi.yaml")
}

// described is the OpenAPI file, made strict: a field that it lacks is an error.
var described = sync.OnceValues(func() (routers.Router, error) {
	doc, err := readOpenAPI()
	if err != nil {
		return nil, err
	}
	var tighten func(*openapi3.SchemaRef)
	tighten = func(ref *openapi3.SchemaRef) {
		if ref == nil {
			return
		}
		tighten(ref.Value.Items)
		for _, property := range ref.Value.Properties {
			ref.Value.AdditionalProperties.Has = new(false)
			tighten(property)
		}
	}
	for _, schema := range doc.Components.Schemas {
		tighten(schema)
	}
	return legacy.NewRouter(doc)
})

// call makes a request such as "GET /healthz", and holds the answer against the
// OpenAPI file.
func call(r *rig.Rig, line, body string, headers ...string) (status int, answer string) {
	r.T.Helper()
	method, path, _ := strings.Cut(line, " ")
	request, err := http.NewRequestWithContext(r.Ctx, method, r.AdminURL()+path, strings.NewReader(body))
	r.Check(err)
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		request.Header.Set(name, value)
		if name == "Host" {
			request.Host = value
		}
	}
	response, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(request)
	r.Check(err)
	text, err := io.ReadAll(response.Body)
	r.Check(err)
	r.Check(response.Body.Close())

	router, err := described()
	r.Check(err)
	if route, parameters, err := router.FindRoute(request); err == nil {
		r.Check(openapi3filter.ValidateResponse(r.Ctx, &openapi3filter.ResponseValidationInput{
			RequestValidationInput: &openapi3filter.RequestValidationInput{Request: request, PathParams: parameters, Route: route},
			Status:                 response.StatusCode, Header: response.Header, Body: io.NopCloser(bytes.NewReader(text)),
		}))
	}
	return response.StatusCode, string(text)
}

// decode makes a request with the token, which must succeed.
func decode[T any](r *rig.Rig, line, body string) (v T) {
	r.T.Helper()
	status, answer := call(r, line, body, bearer)
	if status != http.StatusOK {
		r.T.Fatalf("%s: %d %s", line, status, answer)
	}
	r.Check(json.Unmarshal([]byte(answer), &v))
	return v
}
