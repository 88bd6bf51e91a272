package demo

import (
	"context"
	_ "embed"
	"fmt"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
)

//go:embed drill.xml
var drill []byte

// sendDrill has the AMF send the warnings of a CAP alert, whose polygon touches three cells.
func (s *scenario) sendDrill(ctx context.Context) error {
	message, err := capxml.Read(drill)
	if err != nil {
		return err
	}
	now := message.ID.Sent.Add(time.Minute)
	request := alert.Request{Spec: alert.Spec{Count: new(uint16(0))}, Message: message}
	order, err := alert.NewBook().OrderAlone(context.Background(), request, s.config.AlertSite(node.PLMN, s.config.Details(), nil), now)
	if err != nil {
		return err
	}
	for i, reads := range []string{
		`SIB8 4380/0x%04x Monthly test: "TEST: storm surge. Leave the quays."`,
		`SIB8 4393/0x%04x Monthly test (additional language): "PROBE: Sturmflut. Räumen Sie die Kais."`,
	} {
		d := order.Drafts[i]
		if err := s.write(ctx, &warning{d.Warning, []string{fmt.Sprintf(reads, d.Warning.ID.Serial)}}, d.Area, cells(0x66c011, 0x66c012, 0x66c021)); err != nil {
			return err
		}
	}
	return nil
}
