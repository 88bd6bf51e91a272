package admin

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// WarningRequest is the body of POST /api/v1/warnings.
type WarningRequest struct {
	alert.Spec
	Real   bool `json:"real,omitempty"` // allows a warning that is not a test, or that stops one that is not
	DryRun bool `json:"dry_run,omitempty"`
}

func (s *Server) postWarning(w http.ResponseWriter, r *http.Request) error {
	if strings.Contains(r.Header.Get("Content-Type"), CAPType) {
		return refusal{http.StatusUnsupportedMediaType, "a CAP message goes to /api/v1/cap"}
	}
	if q := parseQuery(r); q.err != nil {
		return q.err
	}
	body, err := readBody(w, r, maxBody)
	if err != nil {
		return err
	}
	asked, err := parseWarningRequest(body)
	if err != nil {
		return badRequest(err)
	}
	plan, err := asked.Plan(s.gateway.Site(), s.freshSerial)
	if err != nil {
		return badRequest(err)
	}
	if first := plan.Drafts[0]; first.Nowhere() && !asked.DryRun {
		return badRequest(fmt.Errorf("the shapes touch no cell's coverage; cells that have none: %d", len(first.Unplaced)))
	}
	return s.carryOut(w, r, func(from string) (*view.Answer, error) {
		answer, err := s.rehearse(r.Context(), &plan, asked)
		if err != nil || asked.DryRun {
			return answer, err
		}
		return s.send(r.Context(), from, &plan, asked.Real).wait()
	})
}

// freshSerial returns the next serial number that is free in both languages.
func (s *Server) freshSerial(identifier uint16) uint16 {
	live := s.live()
	additional, _ := cbs.InAdditionalLanguage(identifier)
	return alert.FreshSerial(identifier, s.codes.Add(1), func(id pws.WarningID) bool {
		return live(id) != nil || live(pws.WarningID{Identifier: additional, Serial: id.Serial}) != nil
	}, nil)
}

// live returns the warnings that are running or are owed a cancel now.
func (s *Server) live() alert.Live {
	warnings := map[pws.WarningID]*pws.Warning{}
	for _, record := range s.gateway.Live() {
		warnings[record.Key.ID] = &pws.Warning{ID: record.Key.ID}
		for _, p := range record.Placements {
			if p.Write != nil {
				warnings[record.Key.ID] = &p.Write.Warning
			}
		}
	}
	return func(id pws.WarningID) *pws.Warning { return warnings[id] }
}

var errRehearsed = errors.New("it is only a rehearsal")

// rehearse applies the guards to a whole plan, so that none of it is sent if any is refused.
// It returns the answer of a dry run, in which the lack of "real" is only noted.
func (s *Server) rehearse(ctx context.Context, plan *alert.Plan, asked WarningRequest) (*view.Answer, error) {
	details := s.gateway.Details()
	answer := view.NewAnswer(true, plan.AllNotes(), plan.Unplaced(), details)
	if err := plan.Guard(asked.Real); err != nil && !asked.DryRun {
		return nil, badRequest(err)
	} else if err != nil {
		answer.Notes = append(answer.Notes, err.Error())
	}
	for i := range plan.Drafts {
		d := &plan.Drafts[i]
		var preview fanout.Preview
		if !d.Nowhere() {
			if _, err := s.gateway.Originate(ctx, "", d, func(p fanout.Preview) error { preview = p; return errRehearsed }); !errors.Is(err, errRehearsed) {
				return nil, err
			}
		}
		if err := approve(d.Warning.ID, preview, asked.Real); err != nil {
			return nil, err
		}
		if asked.DryRun {
			answer.Add(view.PlannedWrite(&d.WriteReplaceWarningRequest, preview), details)
		}
	}
	for _, id := range plan.Cancels {
		answer.Add(view.PlannedCancel(id), details)
	}
	return answer, nil
}

// approve refuses a warning that would not do what its sender expects.
func approve(id pws.WarningID, p fanout.Preview, allowed bool) error {
	if p.Contradicts {
		return refusal{http.StatusConflict, fmt.Sprintf("%s is running with other contents, and cells and phones ignore a serial number that they know. "+
			"It was not sent: cancel it, and send the correction under a new serial number", id)}
	}
	var alerts []string
	for _, stopped := range p.Stops {
		if kind := cbs.KindOf(stopped.Identifier); !kind.Test {
			alerts = append(alerts, fmt.Sprintf("%s (%s)", stopped, kind))
		}
	}
	if alerts != nil && !allowed {
		return refusal{http.StatusConflict, fmt.Sprintf(`%s would stop the real warning %s. It was not sent: say that this is meant with --real, or in the API with "real"`,
			id, strings.Join(alerts, ", "))}
	}
	return nil
}
