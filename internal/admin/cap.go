package admin

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// CAPType is the media type of a CAP message.
const CAPType = "application/cap+xml"

// ledgerTimeout is how long an answer waits for the ledger's file.
const ledgerTimeout = 3 * time.Second

// CAPQuery returns the parameters that go with a CAP message.
func CAPQuery(asked WarningRequest, asOf time.Time) url.Values {
	query := url.Values{"cells": asked.Cells, "tais": asked.TAIs, "emergency_areas": asked.EmergencyAreas, "polygon": asked.Polygons, "circle": asked.Circles}
	for name, value := range map[string]string{
		"real": textIfTrue(asked.Real), "dry_run": textIfTrue(asked.DryRun), "replace": textIfTrue(asked.Replace),
		"kind": asked.Kind, "language": asked.Language,
		"identifier": textUnlessNil(asked.Identifier), "period": textUnlessNil(asked.Period), "count": textUnlessNil(asked.Count),
	} {
		if value != "" {
			query.Set(name, value)
		}
	}
	if !asOf.IsZero() {
		query.Set("as_of", asOf.Format(time.RFC3339))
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

func parseCAPQuery(r *http.Request) (asked WarningRequest, now time.Time, err error) {
	q := parseQuery(r, "real", "dry_run", "as_of", "kind", "identifier", "language", "period", "count", "replace", "cells", "tais", "emergency_areas", "polygon", "circle")
	asked = WarningRequest{Real: q.flag("real", false), DryRun: q.flag("dry_run", false), Spec: alert.Spec{
		Kind: q.values.Get("kind"), Identifier: q.uint16("identifier"), Language: q.values.Get("language"),
		Count: q.uint16("count"), Replace: q.flag("replace", false), Area: q.area(), Polygons: q.values["polygon"], Circles: q.values["circle"],
		Period: optional(q, "period", func(text string) (*uint32, error) {
			n, err := alert.ParseNumber(text, 17)
			return new(uint32(n)), err
		}),
	}}
	now = q.time("as_of")
	if now.IsZero() {
		now = time.Now()
	} else if !asked.DryRun {
		q.fail("as_of", errors.New("it is only for a dry run"))
	}
	return asked, now, q.err
}

func (s *Server) postCAP(w http.ResponseWriter, r *http.Request) error {
	body, err := readBody(w, r, capxml.MaxSize)
	if err != nil {
		return err
	}
	asked, now, err := parseCAPQuery(r)
	if err != nil {
		return err
	}
	message, err := capxml.Read(body)
	if err != nil {
		return badRequest(alert.RefuseCAP(err))
	}
	return s.carryOut(w, r, func(from string) (*view.Answer, error) {
		// A Cancel must not overtake the warnings of a message that came before it.
		s.ordering.Lock()
		unlock := sync.OnceFunc(s.ordering.Unlock)
		defer unlock()
		order, err := s.ledger.Order(message, asked.Spec, s.gateway.Site(), s.live(), now)
		if err != nil {
			return nil, badRequest(alert.RefuseCAP(err))
		}
		if answer, err := s.rehearse(r.Context(), &order.Plan, asked); err != nil || asked.DryRun {
			return answer, err
		}
		order.Begin()
		s.saveLedger()
		sent := s.send(r.Context(), fmt.Sprintf("%s, CAP %.80s of %.80s", from, message.ID.Identifier, message.ID.Sender), &order.Plan, asked.Real)
		unlock()
		answer, err := sent.wait()
		if err != nil {
			return nil, err
		}
		order.Finish()
		select {
		case err = <-s.saveLedger():
		case <-time.After(ledgerTimeout):
			err = errors.New("the disk does not answer, so a restart may forget this CAP message")
		}
		if err != nil {
			s.log.Error().Err(err).Msg("the ledger of CAP messages cannot be saved")
			answer.Notes = append(answer.Notes, err.Error())
		}
		return answer, nil
	})
}

// saveLedger does not wait for the disk. Nor does Close, since the disk may hang.
func (s *Server) saveLedger() <-chan error {
	saved := make(chan error, 1)
	go func() { saved <- s.ledger.Save() }()
	return saved
}
