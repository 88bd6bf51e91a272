package page

import (
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

const desktop, phone = 1366, 375

func cells(list ...pws.Cell) pws.Area { return pws.Area{Cells: list} }

func choice(serial uint16) string { return fmt.Sprintf(`.kind[aria-label*="/0x%04x"]`, serial) }

func TestEveryStateHasAMarkOfItsOwn(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.DUs = rig.LargeSite(4, 2)
	r.Start()
	cell := func(du, i int) pws.Cell { return r.DUs[du].Cells[i].Cell }
	r.Write(rig.Alert(1, cells(cell(0, 0), cell(1, 0))))
	r.Links[1].Tell(r.DUs[1].Restart(cell(1, 0)))
	r.Links[1].Tell(&f1ap.PWSFailureIndication{Failed: []pws.CellCount{{Cell: cell(1, 1)}}})

	// DU 3 is away for a cancel and a warning.
	r.Write(rig.Alert(2, cells(cell(2, 0))))
	r.Links[2].Close()
	p := open(r, desktop)
	p.awaitTexts(".du .link", "Down", "Up", "Up", "Up")
	r.Cancel(rig.Alert(2, pws.Area{}).Warning.ID, cells(cell(2, 0)))
	r.Write(rig.Alert(3, cells(cell(2, 1))))

	// DU 4 refuses one warning and does not answer another.
	du := r.RawDU(r.DUs[3])
	r.GNBs[0].Tell(rig.Alert(4, cells(cell(3, 0))))
	answer := r.DUs[3].Answer(rig.Next[*f1ap.WriteReplaceWarningRequest](du)).(*f1ap.WriteReplaceWarningResponse)
	answer.Completed = []pws.Cell{cell(3, 1)}
	du.Tell(answer)
	r.GNBs[0].Tell(rig.Alert(5, cells(cell(3, 1))))

	marks := map[string]string{}
	collect := func() {
		for _, pair := range eval[[][2]string](p, each(".cell, .mark", "[e.dataset.state, getComputedStyle(e).backgroundImage.match(/ d='([^']+)'/)[1]]")) {
			if state, seen := marks[pair[1]]; seen && state != pair[0] {
				t.Errorf("%s and %s differ only in colour", state, pair[0])
			}
			marks[pair[1]] = pair[0]
		}
	}
	p.awaitCells("cancel_owed+failed failed in_doubt failed refused sending confirmed idle")
	p.awaitTexts("#legend li", "1 confirmed", "1 sending", "1 in doubt", "1 refused", "0 unsent", "1 cancel owed", "3 failed", "1 idle")
	p.awaitStart("#problems li:first-child", "DUs that are down: 1 of 4")
	collect()

	p.click(choice(3))
	p.awaitCells("failed unsent+failed idle failed idle idle idle idle")
	await(p, each(".cell.failed", "e.ariaLabel"), []string{cell(2, 1).String() + ", unsent, failed, TAI 001-01/3"})
	collect()
	rig.Same(t, "shapes", len(marks), 8)

	p.click("#trouble")
	p.awaitTexts(".du .id", "DU 3", "DU 2")
}

func TestPageFollowsWarningsAndShowsTheChosenOne(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	p := open(r, desktop)
	p.awaitTexts("#verdict, #no-warnings, .amf .name", "No problems", "No warning is live.", "sim-amf")
	p.do(chromedp.Focus(".du:first-child .cell:first-child"), chromedp.KeyEvent(kb.ArrowRight))
	p.awaitStart("#inspector", "Cell 001-01/0x66c012 · DU 1 · TAI 001-01/2\nidle")

	first := rig.Alert(1, rig.Everywhere())
	second := rig.Alert(2, cells(rig.B1))
	second.Warning.ID.Identifier = 4371
	r.Write(second)
	r.Write(first)
	p.awaitTexts(".reach", "1 of 1 cell confirmed", "5 of 5 cells confirmed")
	p.awaitTexts(".warning:has(.test:not([hidden])) .identity", "4380/0x0001")
	p.awaitCells("confirmed confirmed confirmed confirmed confirmed")
	rig.Same(t, "focus", eval[string](p, "document.activeElement.ariaLabel"), "001-01/0x66c012, confirmed, TAI 001-01/2")

	p.click(choice(2))
	p.awaitCells("idle idle confirmed idle idle")
	p.click("#show-all")
	p.awaitCells("confirmed confirmed confirmed confirmed confirmed")
	p.click(choice(2))
	p.awaitCells("idle idle confirmed idle idle")

	p.expectFailedRequests() // the warning may end between the list and its detail
	r.Cancel(second.Warning.ID, rig.Everywhere())
	p.awaitTexts(".identity", "4380/0x0001")
	await(p, each("#showing", `e.textContent.includes("4371/0x0002 has ended")`), []bool{true})
	p.awaitCells("confirmed confirmed confirmed confirmed confirmed")
	until(p, "an ETag is used", func() (bool, error) {
		p.mu.Lock()
		defer p.mu.Unlock()
		return p.unchanged > 0, nil
	}, true)
}

func TestCellOutOfServiceIsNamedSo(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	r.Links[2].Tell(&f1ap.GNBDUConfigurationUpdate{Status: []f1ap.CellStatus{{Cell: rig.C1}}})
	p := open(r, desktop)
	p.awaitTexts("#problems li, #count-cells", "Cells that are out of service: 1", "4 of 5")
	await(p, each(`.cell[data-state="failed"]`, "e.ariaLabel"), []string{"001-01/0x66c031, failed, out of service, TAI 001-01/3"})
}

func TestFindsCellsAndShowsDifferences(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	site := r.Config.Site(rig.Node().PLMN)[0]
	site.Cells = site.Cells[:1]
	r.Connect(sim.NewDU(site))
	p := open(r, desktop)
	p.awaitTexts(".du:has(.differences li) .id", "DU 1")
	p.awaitTexts("#count-cells", "4 of 5")
	await(p, each(`.cell[data-state="failed"]`, "e.ariaLabel"), []string{"001-01/0x66c012, failed, not announced, TAI 001-01/2"})
	for query, want := range map[string]string{
		"66C021": "0x66c021", "tai 2": "0x66c012 0x66c021 0x66c022", "001-01/3": "0x66c031", "DU 3": "0x66c031", "sim-du-1": "0x66c011 0x66c012", "nowhere": "",
	} {
		p.enter("#find", query)
		await(p, each(".named .cell", "e.dataset.name")+`.join(" ")`, want)
	}
}

func TestTextFromOutsideStaysTextAndFitsAPhone(t *testing.T) {
	t.Parallel()
	const markup = `<img src=x onerror="window.ran=1"><script>window.ran=1</script>&amp;`
	long := strings.Repeat("W", 70)
	r := rig.New(t).WithAdmin().Start()
	du := r.DialF1()
	du.Tell(&f1ap.F1SetupRequest{DU: 1, Name: markup + "\x1b[2J" + long, Cells: r.DUs[0].Cells})
	rig.Next[*f1ap.F1SetupResponse](du)
	alert := rig.Alert(1, cells(rig.C1))
	coding, contents, err := cbs.Pack(markup + "\x1b[2J\u202e" + long)
	r.Check(err)
	alert.Warning.Coding = &coding
	alert.Warning.Contents = contents
	r.Write(alert)

	p := open(r, phone)
	p.awaitTexts(".text", markup+`\u001b[2J\u202e`+long)
	p.awaitTexts(".du:first-child .name", markup+`\x1b[2J`+long) // the gateway escapes names itself
	rig.Same(t, "elements made", eval[int](p, `document.querySelectorAll("body img, body script, .text *, .name *").length`), 0)
	rig.Same(t, "a script ran", eval[bool](p, `"ran" in window`), false)
	p.checkFits()
}

func TestSaysWhenItHasLostTheGatewayAndRecovers(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	p := open(r, desktop)
	p.awaitTexts("#lost")
	p.expectFailedRequests()
	r.Gateway.Kill()
	p.awaitTexts("#lost-title", "Lost the gateway.")
	p.awaitStart("#updated", "Stale since ")
	rig.Same(t, "greyed", eval[[]string](p, each("main", "getComputedStyle(e).filter")), []string{"grayscale(1)"})

	r.Launch()
	p.awaitTexts("#lost")
	p.awaitTexts(".du .link", "Down", "Down", "Down")
	p.awaitStart("#verdict", "Not ready")
}

func TestSaysWhenTheTokenIsRefused(t *testing.T) {
	t.Parallel()
	p := open(rig.New(t).WithAdmin().Start(), desktop)
	p.expectFailedRequests()
	present := func(token string) {
		_, err := chromedp.Call(p.ctx, network.SetExtraHTTPHeaders, network.SetExtraHTTPHeadersParams{Headers: network.Headers{"Authorization": "Bearer " + token}})
		p.Check(err)
	}
	present("an-old-token")
	p.awaitTexts("#lost-title", "The gateway refuses the token.")
	present(rig.Token)
	p.awaitTexts("#lost")
}

func TestLargestSiteIsDrawnWhole(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.DUs = rig.LargeSite(32, 512)
	r.Start()
	r.Write(rig.Alert(1, rig.Everywhere()))
	p := open(r, phone)
	p.awaitTexts(".reach", "16,384 of 16,384 cells confirmed")
	await(p, each(`.cell[data-state="confirmed"]`, "0")+".length", 16384)
	p.checkFits()

	last := r.DUs[31].Cells[511].Cell
	p.do(chromedp.Focus(".du:last-child .cell:first-child"), chromedp.KeyEvent(kb.End))
	p.awaitStart("#inspector", "Cell "+last.String())
	p.enter("#find", last.String())
	p.awaitTexts("#found", "1 of 32 DUs, 1 cell")
}

func TestTroubleIsOnTheFirstScreenAmongTwoHundredDUs(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.DUs = rig.LargeSite(200, 3)
	r.Config.DUs[199].Name = "Harbour"
	r.Start()
	for _, link := range r.Links[190:] {
		link.Close()
	}
	p := open(r, desktop)
	await(p, each(".du:not(.healthy)", "e.getBoundingClientRect().bottom < innerHeight")+".filter(Boolean).length", 10)
	p.awaitTexts(".du:nth-child(10) .name", "Harbour")
	rig.Same(t, "healthy DUs stand side by side", eval[bool](p, `new Set(`+each(".healthy", "e.offsetTop")+`).size < 95`), true)
	p.checkFits()
}

func TestHistoryIsFilteredAndPagedAndLeadsToTheReport(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.DUs[2].Cells[0].Name = "Quay"
	r.Start()
	r.Write(rig.Alert(1, cells(rig.C1)))
	for serial := range uint16(25) {
		r.Write(rig.Alert(2+serial, cells(rig.A1)))
	}
	p := open(r, desktop)
	p.awaitTexts("#history-note", "There are older entries.")
	p.click("#older")
	p.awaitTexts(".entry .event", "write", "restart", "restart", "restart", "started")
	p.enter("#of-cell", "quay")
	p.awaitTexts(".entry .event", "write", "restart")
	p.enter("#of-event", "failure,restart,repetition_gap")
	p.awaitTexts(".entry .result", "1 cell · DU 3")
	p.enter("#of-event", "")
	p.enter("#of-cell", "")
	p.enter("#of-warning", "4380/0x0001")
	p.awaitTexts(".entry .result", "1 of 1 confirmed · DU 3")

	p.do(chromedp.Navigate(eval[string](p, `document.querySelector(".entry .report").href`)))
	p.awaitStart("#verdict strong", "Reached 1 of 1 cell (100%)")
	await(p, `document.querySelector("#details").textContent.includes("Quay")`, true)
}

func TestMapShowsCellsByStateAndTheShapesOfAWarning(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().WithCoverage().Start()
	rig.Same(t, "exit code", rig.Command(t, "warn", "--config", r.Path, "--circle", "48,11.03 3").Wait(), 0)
	p := open(r, desktop)
	p.awaitTexts("#map-note", "Dashed: the shapes of warnings · 1 cell not drawn, for lack of a coverage")
	p.awaitTexts("#scale", "30 km")
	p.click(".kind")
	p.awaitTexts("#scale", "2 km")
	await(p, colourAt("c.width / 2", "c.height / 2"), "blue")
	p.checkFits()
}
