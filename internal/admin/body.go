package admin

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"reflect"
	"strings"
	"unicode/utf8"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
)

// This file reads the body of a request for a warning, and words its mistakes.

func readBody(w http.ResponseWriter, r *http.Request, limit int64) ([]byte, error) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, limit))
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		text := fmt.Sprintf("the body is larger than %d bytes", tooLarge.Limit)
		return nil, refusal{http.StatusRequestEntityTooLarge, text}
	}
	if err != nil {
		return nil, badRequest(errors.New("the body did not arrive whole"))
	}
	return body, nil
}

func parseRequest(body []byte) (asked alert.Request, err error) {
	// The decoder would put replacement marks in the place of what is not UTF-8.
	body = bytes.TrimPrefix(body, []byte("\ufeff"))
	if !utf8.Valid(body) {
		return asked, errors.New("the body is not UTF-8, as JSON must be")
	}
	var fields map[string]json.RawMessage
	err = json.Unmarshal(body, &fields)
	if fields == nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return asked, fmt.Errorf("the body is not one JSON object: it goes wrong at byte %d", syntax.Offset)
		}
		return asked, errors.New("the body is not one JSON object")
	}
	names := json.NewDecoder(bytes.NewReader(body))
	names.UseNumber() // so that no number is out of its range
	name := repeatedField(names)
	if name != "" {
		return asked, fmt.Errorf("%.40q is given twice, in whatever letter case: keep one", name)
	}
	for name, value := range fields {
		if err := parseField(&asked, name, value); err != nil {
			return asked, fmt.Errorf("%.40q: %w", name, err)
		}
	}
	return asked, nil
}

// repeatedField returns a name that any object of the next value has twice, or "". The value is known to be JSON.
func repeatedField(d *json.Decoder) string {
	opening, _ := d.Token()
	if opening != json.Delim('{') && opening != json.Delim('[') {
		return ""
	}
	seen := map[string]bool{}
	for d.More() {
		if opening == json.Delim('{') {
			key, _ := d.Token()
			name, _ := key.(string)
			folded := strings.ToLower(strings.ToUpper(name)) // as the decoder compares them
			if seen[folded] {
				return name
			}
			seen[folded] = true
		}
		name := repeatedField(d)
		if name != "" {
			return name
		}
	}
	_, _ = d.Token() // the closing bracket
	return ""
}

// bitsOf returns how many bits the number in a field may have, or 0 if the field holds no number.
func bitsOf(field string) int {
	switch strings.ToLower(field) {
	case "identifier", "serial", "count":
		return 16
	case "period":
		return 17
	}
	return 0
}

// inJSON says what JSON must hold for a Go value of a kind.
func inJSON(kind reflect.Kind) string {
	switch kind {
	case reflect.Bool:
		return "true or false"
	case reflect.String:
		return "a string"
	case reflect.Slice:
		return "a list"
	case reflect.Struct:
		return "an object"
	default:
		return ""
	}
}

// parseField also takes a number as the commands print it, which in JSON is a string.
func parseField(asked *alert.Request, name string, value json.RawMessage) error {
	bits := bitsOf(name)
	if bits > 0 && string(value) != "null" {
		n, err := alert.ParseNumber(strings.Trim(string(value), `"`), bits)
		if err != nil {
			return err
		}
		value = fmt.Append(nil, n)
	}
	field, _ := json.Marshal(map[string]json.RawMessage{name: value}) // the value has been read as JSON
	decoder := json.NewDecoder(bytes.NewReader(field))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(asked)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return errors.New("write " + inJSON(wrong.Type.Kind()))
	}
	if err != nil {
		return errors.New("unknown field; /api/v1/openapi.yaml lists those that there are")
	}
	return nil
}
