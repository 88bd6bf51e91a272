package page

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	cdppage "github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// playIncident has alert A1 run in 30 cells and two languages, with one DU down. It is widened,
// corrected twice, and stopped in one area and then in all.
func playIncident(t *testing.T) *rig.Rig {
	r := rig.New(t).WithAdmin()
	r.Config.DUs = rig.LargeSite(10, 3)
	for i := range r.Config.DUs {
		du := &r.Config.DUs[i]
		area := []string{"Tank farm", "Quay"}[i/5]
		du.Name = fmt.Sprint("Mast ", du.ID)
		for k := range du.Cells {
			du.Cells[k].Name = fmt.Sprintf("%s %d%c", area, du.ID, 'A'+k)
			du.Cells[k].Areas = []string{area}
			du.Cells[k].Coverage = &geo.Circle{Lat: 52 + float64(k)/300, Lon: 4 + float64(i)/200, Radius: 250}
		}
	}
	const advice = " Do not use the lifts or any vehicle. Help others if you can do so safely, and wait for further word."
	texts := []alert.Text{{Language: "nl", Text: "Verlaat het terrein." + advice}, {Language: "en", Text: "Leave the site." + advice}}
	r.Config.Alerts = []alert.Prepared{{Name: "evacuate", Kind: "extreme", Duration: time.Hour, Texts: texts}}
	r.Start()
	r.Links[2].Close()
	r.Gateway.AwaitLine("PWS failure")
	correction := func(dutch, english string) []string {
		return []string{
			"warn", "--real", "--update", "A1",
			"--language", "nl", "--text", dutch + advice, "--second-language", "en", "--second-text", english + advice,
		}
	}
	for _, args := range [][]string{
		{"warn", "--real", "evacuate", "--area", "Tank farm"},
		{"warn", "--real", "--update", "A1", "--area", "Tank farm", "--area", "Quay"},
		correction("Neem de noordpoort.", "Use the north gate."),
		correction("Blijf binnen.", "Stay indoors."),
		{"cancel", "A1", "--area", "Quay"},
		{"cancel", "A1"},
	} {
		rig.Command(t, append(args, "--config", r.Path)...).Wait()
	}
	return r
}

func TestIncidentPrintsOnFourPagesAndItsFirstTellsTheStory(t *testing.T) {
	t.Parallel()
	p := open(playIncident(t), 1200)
	p.expectFailedRequests() // the operator's page may be polling when it is left
	p.do(chromedp.Navigate(p.AdminURL() + "/api/v1/alerts/A1/report?format=html&tz=Asia/Tokyo"))

	first := eval[string](p, `document.querySelector("#first").innerText.replace(/\s+/g, " ")`)
	for _, want := range []string{
		"Alert A1: Extreme alert Reached 27 of 30 cells (90%)", "Where Tank farm, Quay", " JST until ", "Sent by admin 127.0.0.1",
		"Times are in Asia/Tokyo (UTC+09:00)",
		"nl Verlaat het terrein.", "en Leave the site.", "nl Neem de noordpoort.", "en Use the north gate.",
		"nl Blijf binnen.", "en Stay indoors.",
		"Never reached DU 3 (Mast 3) Tank farm 3A, Tank farm 3B, Tank farm 3C the DU was not connected",
		"27 reached 3 never reached",
	} {
		if !strings.Contains(first, want) {
			t.Errorf("the first page lacks %q: %s", want, first)
		}
	}
	rig.Same(t, "timeline", eval[[]string](p, each("#first #timeline td:last-child", "e.textContent")), []string{
		"Text 1 sent to Tank farm: 12 of 15 cells confirmed",
		"Text 1 widened to Tank farm, Quay: 27 of 30 cells confirmed",
		"Text 2 sent to Tank farm, Quay, in place of text 1: 27 of 30 cells confirmed",
		"Text 3 sent to Tank farm, Quay, in place of text 2: 27 of 30 cells confirmed",
		"Text 3 cancelled in Quay: 15 of 15 cells confirmed",
		"Text 3 cancelled in every cell: 12 of 12 cells confirmed",
	})
	rig.Same(t, "figures", eval[[]string](p, each("svg[id]", `e.closest("#first") && e.id`)), []string{"chart", "map"})
	rig.Same(t, "labels", eval[[]string](p, each("#map .place", "e.textContent")), []string{"DU 3 (Mast 3)", "Tank farm", "Quay"})

	papers := map[string][2]float64{"A4": {8.27, 11.69}, "Letter": {8.5, 11}}
	for paper, inches := range papers {
		if pages := printedPages(p, inches); pages > 4 {
			t.Errorf("it takes %d pages of %s", pages, paper)
		}
	}
	eval[bool](p, `document.querySelector("#details").hidden = true`)
	for paper, inches := range papers {
		rig.Same(t, "pages of the opening on "+paper, printedPages(p, inches), 1)
	}
}

// printedPages prints the tab on paper of a width and a height, and counts the pages.
func printedPages(p *tab, inches [2]float64) int {
	p.T.Helper()
	pdf, err := chromedp.Call(p.ctx, cdppage.PrintToPDF, cdppage.PrintToPDFParams{PaperWidth: inches[0], PaperHeight: inches[1]})
	p.Check(err)
	pages := len(regexp.MustCompile(`/Type /Page\b`).FindAll(pdf.Data, -1))
	if pages == 0 {
		p.T.Fatal("the PDF has no pages")
	}
	return pages
}
