// Package page tests the operator's page in Chromium, against the built gateway.
package page

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// browser is started by the first test that needs it.
var browser struct {
	once sync.Once
	ctx  context.Context
	err  error
	stop func()
}

func TestMain(m *testing.M) {
	rig.Main(m)
	if browser.stop != nil {
		browser.stop()
	}
}

func startBrowser(path string) {
	options := []chromedp.ExecAllocatorOption{chromedp.ExecPath(path), chromedp.StartTimeout(rig.Timeout), chromedp.Flag("no-sandbox", os.Geteuid() == 0)}
	for _, flag := range []string{
		"headless", "no-first-run", "disable-gpu", "disable-dev-shm-usage",
		"disable-quic", "disable-background-networking", "disable-component-update", "disable-sync", "no-proxy-server",
		// The tests' pages are open side by side, and each must keep polling.
		"disable-background-timer-throttling", "disable-backgrounding-occluded-windows", "disable-renderer-backgrounding",
	} {
		options = append(options, chromedp.Flag(flag, true))
	}
	// Those flags leave a few look-ups of Chromium's own.
	options = append(options, chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.*"))
	allocator, release := chromedp.NewExecAllocator(context.Background(), options...)
	browser.ctx, _ = chromedp.NewContext(allocator)
	browser.err = chromedp.Do(browser.ctx)
	browser.stop = func() {
		_ = chromedp.Cancel(browser.ctx) // release kills it if it has not closed
		release()
	}
}

// tab is the page of one gateway. Its test fails if the page logs an error,
// violates its Content-Security-Policy, sends a request elsewhere, or writes before it has signed in.
type tab struct {
	*rig.Rig
	ctx context.Context

	mu        sync.Mutex
	faults    []string
	unchanged int  // answers of 304
	signedIn  bool // it may write
	outage    bool // requests are expected to fail
}

// open shows the page in a window as high as a small laptop's screen.
func open(r *rig.Rig, width int64) *tab {
	r.T.Helper()
	path := testenv.Tool(r.T, "chromium", "chromium")
	browser.once.Do(func() { startBrowser(path) })
	r.Check(browser.err)
	ctx, closeTab := chromedp.NewContext(browser.ctx, chromedp.WithNewWindow(true))
	r.T.Cleanup(closeTab)
	context.AfterFunc(r.Ctx, closeTab)
	p := &tab{Rig: r, ctx: ctx}
	p.do(chromedp.EmulateViewport(width, 768))
	r.Check(chromedp.Listen(ctx, p.note))
	r.T.Cleanup(func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		for _, fault := range p.faults {
			r.T.Error(fault)
		}
	})
	p.do(chromedp.Navigate(r.AdminURL() + "/"))
	await(p, `document.querySelector("main").hidden`, false)
	return p
}

func (p *tab) note(event any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		p.faults = append(p.faults, fmt.Sprintf("exception: %s %+v", e.ExceptionDetails.Text, e.ExceptionDetails.Exception))
	case *runtime.EventConsoleAPICalled:
		p.faults = append(p.faults, fmt.Sprintf("console.%s: %+v", e.Type, e.Args[0]))
	case *log.EventEntryAdded: // where violations of the policy appear
		if e.Entry.Level == "error" && (!p.outage || e.Entry.Source != "network") {
			p.faults = append(p.faults, "browser log: "+e.Entry.Text+" "+e.Entry.URL)
		}
	case *network.EventRequestWillBeSent:
		if url := e.Request.URL; (e.Request.Method != http.MethodGet && !p.signedIn) || (!strings.HasPrefix(url, p.AdminURL()+"/") && !strings.HasPrefix(url, "data:")) {
			p.faults = append(p.faults, "request: "+e.Request.Method+" "+url)
		}
	case *network.EventResponseReceived:
		if e.Response.Status == http.StatusNotModified {
			p.unchanged++
		}
	}
}

func (p *tab) expectFailedRequests() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.outage = true
}

func (p *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.T.Helper()
	p.Check(chromedp.Do(p.ctx, steps...))
}

func eval[T any](p *tab, expression string) T {
	p.T.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](expression))
	p.Check(err)
	return value
}

// until waits for get to return want.
func until[T any](p *tab, what string, get func() (T, error), want T) {
	p.T.Helper()
	for last := *new(T); ; time.Sleep(50 * time.Millisecond) {
		got, err := get()
		if err != nil || p.Ctx.Err() != nil {
			p.T.Fatalf("%s: %v\n got %#v\nwant %#v", what, err, last, want)
		}
		last = got
		if reflect.DeepEqual(got, want) {
			return
		}
	}
}

func await[T any](p *tab, expression string, want T) {
	p.T.Helper()
	until(p, expression, func() (T, error) { return chromedp.Run(p.ctx, chromedp.Evaluate[T](expression)) }, want)
}

// each is an expression for a list: value, for each shown element e that matches.
func each(selector, value string) string {
	return fmt.Sprintf(`[...document.querySelectorAll(%q)].filter(e => !e.closest("[hidden]")).map(e => %s)`, selector, value)
}

func (p *tab) awaitTexts(selector string, want ...string) {
	p.T.Helper()
	await(p, each(selector, "e.textContent"), append([]string{}, want...))
}

func (p *tab) awaitStart(selector, want string) {
	p.T.Helper()
	await(p, each(selector, fmt.Sprintf("e.textContent.slice(0, %d)", len([]rune(want)))), []string{want})
}

func (p *tab) awaitCells(want string) {
	p.T.Helper()
	await(p, each(".cell", `e.dataset.state + (e.matches(".failed") ? "+failed" : "")`)+`.join(" ")`, want)
}

// click does not aim a pointer, which an update could make miss.
func (p *tab) click(selector string) {
	p.T.Helper()
	await(p, each(selector, "e.click()")+".length", 1)
}

func (p *tab) enter(selector, value string) {
	p.T.Helper()
	eval[int](p, each(selector, fmt.Sprintf(`(e.value = %q, e.dispatchEvent(new Event("input", {bubbles: true})))`, value))+".length")
}

func (p *tab) checkFits() {
	p.T.Helper()
	rig.Same(p.T, "what overflows sideways", eval[[]string](p,
		each("html, #warnings, .du, .text", `e.scrollWidth > e.clientWidth && e.tagName + "." + e.className`)+".filter(Boolean)"), []string{})
}
