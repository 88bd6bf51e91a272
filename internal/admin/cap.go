package admin

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
)

// CAPType is the media type of a CAP message.
const CAPType = "application/cap+xml"

// AreaQuery returns the parameters that name an area.
func AreaQuery(area alert.Area) url.Values {
	return url.Values{
		"areas":           area.Areas,
		"cells":           area.Cells,
		"tais":            area.TAIs,
		"emergency_areas": area.EmergencyAreas,
	}
}

// CAPQuery returns the parameters that go with a CAP message.
func CAPQuery(asked alert.Request) url.Values {
	query := AreaQuery(asked.Area)
	query["polygon"] = asked.Polygons
	query["circle"] = asked.Circles
	single := map[string]string{
		"real":       textIfTrue(asked.Real),
		"now":        textIfTrue(asked.Now),
		"dry_run":    textIfTrue(asked.DryRun),
		"replace":    textIfTrue(asked.Replace),
		"kind":       asked.Kind,
		"duration":   asked.Duration,
		"language":   asked.Language,
		"identifier": textUnlessNil(asked.Identifier),
		"period":     textUnlessNil(asked.Period),
		"count":      textUnlessNil(asked.Count),
	}
	for name, value := range single {
		if value != "" {
			query.Set(name, value)
		}
	}
	if !asked.AsOf.IsZero() {
		query.Set("as_of", asked.AsOf.Format(time.RFC3339))
	}
	return query
}

func textIfTrue(flag bool) string {
	if !flag {
		return ""
	}
	return "true"
}

func textUnlessNil[T uint16 | uint32](n *T) string {
	if n == nil {
		return ""
	}
	return fmt.Sprint(*n)
}

func parseCAPQuery(r *http.Request) (asked alert.Request, err error) {
	q := parseQuery(
		r,
		"real",
		"dry_run",
		"now",
		"as_of",
		"kind",
		"identifier",
		"language",
		"period",
		"count",
		"duration",
		"replace",
		"areas",
		"cells",
		"tais",
		"emergency_areas",
		"polygon",
		"circle",
	)
	asked = alert.Request{
		AsOf:   q.time("as_of"),
		Now:    q.flag("now", false),
		Real:   q.flag("real", false),
		DryRun: q.flag("dry_run", false),
	}
	asked.Spec = alert.Spec{
		Kind:       q.values.Get("kind"),
		Identifier: q.uint16("identifier"),
		Language:   q.values.Get("language"),
		Count:      q.uint16("count"),
		Duration:   q.values.Get("duration"),
		Replace:    q.flag("replace", false),
		Area:       q.area(),
		Polygons:   q.values["polygon"],
		Circles:    q.values["circle"],
		Period:     optional(q, "period", parsePeriod),
	}
	if !asked.AsOf.IsZero() && !asked.DryRun {
		q.fail("as_of", errors.New("it is only for a dry run"))
	}
	return asked, q.err
}

func parsePeriod(text string) (*uint32, error) {
	n, err := alert.ParseNumber(text, bitsOf("period"))
	return new(uint32(n)), err
}

func (s *Server) postCAP(w http.ResponseWriter, r *http.Request) error {
	body, err := readBody(w, r, capxml.MaxSize)
	if err != nil {
		return err
	}
	asked, err := parseCAPQuery(r)
	if err != nil {
		return err
	}
	asked.Message, err = capxml.Read(body)
	if err != nil {
		return badRequest(alert.RefuseCAP(err))
	}
	return s.do(w, r, asked)
}
