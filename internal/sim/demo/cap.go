package demo

import (
	"context"
	_ "embed"
	"fmt"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
)

//go:embed drill.xml
var drill []byte

// sendDrill has the AMF send the warnings of a CAP alert, whose polygon touches three cells.
func (s *scenario) sendDrill(ctx context.Context) error {
	message, err := capxml.Read(drill)
	if err != nil {
		return err
	}
	request := alert.Request{
		Spec:    alert.Spec{Count: new(uint16(0))},
		Message: message,
		AsOf:    message.ID.Sent.Add(time.Minute),
	}
	site := desk.Site{Site: s.config.AlertSite(node.PLMN, s.config.Details(), nil)}
	change, err := desk.NewOffline().Change(ctx, request, site)
	if err != nil {
		return err
	}
	touched := cells(0x66c011, 0x66c012, 0x66c021)
	for i, reads := range []string{
		`SIB8 4380/0x%04x Monthly test: "TEST: storm surge. Leave the quays."`,
		`SIB8 4393/0x%04x Monthly test (additional language): "PROBE: Sturmflut. Räumen Sie die Kais."`,
	} {
		d := change.Batch.Writes[i].Request
		w := &warning{d.Warning, []string{fmt.Sprintf(reads, d.Warning.ID.Serial)}}
		if err := s.write(ctx, w, d.Area, touched); err != nil {
			return err
		}
	}
	return nil
}
