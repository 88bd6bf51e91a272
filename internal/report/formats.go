package report

import (
	"encoding/json"
	"io"
	"time"
)

// Document is a Report or an AlertReport.
type Document interface {
	title() string
	warnings() []*Report // one or more, in the order of sending
}

// Format is a way to write a Document. Those for people give times in a zone, and the others in UTC.
type Format struct {
	Name, MediaType, Extension string
	Write                      func(io.Writer, Document, *time.Location) error
}

// Formats returns all of them.
func Formats() []Format {
	return []Format{
		{"json", "application/json", "json", writeJSON},
		{"text", "text/plain; charset=utf-8", "txt", writeText},
		{"csv", "text/csv; charset=utf-8", "csv", writeCSV},
		{"html", "text/html; charset=utf-8", "html", writeHTML},
	}
}

func writeJSON(w io.Writer, d Document, _ *time.Location) error { return json.NewEncoder(w).Encode(d) }
