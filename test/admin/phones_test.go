package admin

import (
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func TestKindsFollowTheCountryOfThePhonesThroughAReload(t *testing.T) {
	t.Parallel()
	r := plant(t)
	r.Config.Phones.MCC = "999"
	r.Config.Alerts = append(r.Config.Alerts, alert.Prepared{Name: "all-clear", Kind: "public-safety", Duration: time.Hour, Texts: []alert.Text{{Text: "Over"}}})
	r.Start()
	const ignored = "MCC 999 ignore 4396 (Public safety alert); they show the kinds"
	command(r, 0, "check").AwaitLine("warning: the prepared alert all-clear", ignored, "severe (4373)")
	command(r, 0, "warn", "--help").AwaitLine("public-safety", "phones ignore it")
	command(r, 1, "warn", "all-clear", "--dry-run", "--require-all").AwaitLine(ignored)
	command(r, 0, "warn", "all-clear", "--real").AwaitLine("People may not be warned")
	command(r, 1, "warn", "A1", "--real", "--require-all").AwaitLine("phones here ignore this kind")
	command(r, 0, "cancel", "A1")
	offers := rig.Command(t, "__completeNoDesc", "warn", "--config", r.Path, "--kind", "p")
	offers.Wait()
	rig.Same(t, "offers", strings.HasPrefix(offers.Output(), "presidential\n:"), true)

	r.Config.Phones.MCC = "262"
	reload(r, 1)
	command(r, 0, "warn", "--help").AwaitLine("extreme", "4372")
	command(r, 0, "warn", "--kind", "extreme", "--serial", "0x4000", "--text", "Leave", "--real", "--require-all")
	rig.Same(t, "on air", r.Phone(0, rig.A1), []string{`4372 "Leave"`})
	command(r, 0, "cancel", "--kind", "extreme", "--serial", "0x4000")
	rig.Same(t, "after the cancel", r.Phone(0, rig.A1), nil)
	kinds := decode[view.Catalogue](r, "GET /api/v1/catalogue", "").Kinds
	rig.Same(t, "earthquake", kinds[3], view.Kind{Name: "earthquake", Title: "Earthquake", Identifier: 4352, Ignored: true, Caveat: "phones ignore it"})
}
