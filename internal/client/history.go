package client

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/client/output"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file prints the journal, and the reports that are made from it.

// History prints the entries that fit a query and a subject, which may be "". It prints one page, or all.
func (c *Client) History(ctx context.Context, subject string, query url.Values, all bool) error {
	if err := narrow(query, subject); err != nil {
		return err
	}
	shown := 0
	for {
		page, err := c.read(ctx, get("history", query))
		if err != nil {
			return err
		}
		printed, err := c.printPage(page.body, shown == 0)
		if err != nil {
			return err
		}
		shown += printed
		next := page.nextPage()
		if next != "" && all {
			query.Set("before", next)
			continue
		}
		err = c.closeArray(shown)
		if next != "" {
			const more = "There are more entries than these %d: add --all, or --before %s for the next page."
			c.remark(fmt.Sprintf(more, shown, next))
		}
		return err
	}
}

// narrow adds an alert or a warning to a query.
func narrow(query url.Values, subject string) error {
	if subject == "" {
		return nil
	}
	name, id, err := parseSubject(subject)
	if name != "" {
		query.Set("alert", name)
		return nil
	}
	query.Set("identifier", fmt.Sprint(id.Identifier))
	query.Set("serial", fmt.Sprint(id.Serial))
	return err
}

// nextPage returns the position at which the history goes on, or "" at its end.
func (r response) nextPage() string {
	link, _, _ := strings.Cut(strings.TrimPrefix(r.header.Get("Link"), "<?"), ">")
	query, _ := url.ParseQuery(link) // what cannot be read names no page
	return query.Get("before")
}

// printPage prints rows, or the next elements of a JSON array. It returns how many.
func (c *Client) printPage(body []byte, first bool) (int, error) {
	if !c.JSON {
		var entries []view.Entry
		if err := json.Unmarshal(body, &entries); err != nil {
			return 0, err
		}
		return len(entries), c.Printer.History(entries, first)
	}
	var entries []json.RawMessage
	if err := json.Unmarshal(body, &entries); err != nil {
		return 0, err
	}
	var text bytes.Buffer
	for i, entry := range entries {
		if first && i == 0 {
			text.WriteString("[\n  ")
		} else {
			text.WriteString(",\n  ")
		}
		_ = json.Indent(&text, entry, "  ", "  ") // it has just been read as JSON
	}
	_, err := c.Printer.Out.Write(escape.JSON(text.Bytes()))
	return len(entries), err
}

// closeArray ends the JSON of a history that has so many entries.
func (c *Client) closeArray(entries int) error {
	switch {
	case !c.JSON:
		return nil
	case entries == 0:
		return c.println("[]")
	}
	return c.println("\n]")
}

// Report prints the report on an alert or a warning, in the format that the query names.
func (c *Client) Report(ctx context.Context, subject string, query url.Values) error {
	name, id, err := parseSubject(subject)
	if err != nil {
		return err
	}
	path := "warnings/" + id.String() + "/report"
	if name != "" {
		path = "alerts/" + name + "/report"
	}
	if c.JSON {
		query.Set("format", "json")
	}
	query.Set("tz", zoneName(c.Printer.Zone))
	got, err := c.read(ctx, get(path, query))
	if got.status == http.StatusBadRequest { // the gateway may not know the zone, or be too old to take one
		query.Del("tz")
		got, err = c.read(ctx, get(path, query))
	}
	switch {
	case err != nil:
		return err
	case got.header.Get("Content-Type") == "application/json":
		return c.printJSON(got.body)
	}
	_, err = c.Printer.Out.Write(got.body)
	return err
}

// zoneName returns what a gateway knows a zone by. Go calls the machine's own zone "Local", so that is looked up.
// If it has no name, its present offset stands in for it.
func zoneName(zone *time.Location) string {
	name := zone.String()
	if name == "Local" {
		name, _ = os.Readlink("/etc/localtime")
	}
	_, inDatabase, isFile := strings.Cut(name, "zoneinfo/")
	switch {
	case isFile:
		return inDatabase
	case name == "" || strings.HasPrefix(name, "/"):
		return time.Now().In(zone).Format("-07:00")
	}
	return name
}

// ParseTime reads a time as the commands print it, or as the API takes it.
func ParseTime(text string, zone *time.Location) (time.Time, error) {
	t, err := time.ParseInLocation(output.TimeLayout, text, zone)
	knowsZone := t.Location() == zone || t.Location() == time.UTC // Go takes an unknown name for an offset of 0
	if err == nil && knowsZone {
		return t, nil
	}
	return admin.ParseTime(text)
}
