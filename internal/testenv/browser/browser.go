// Package browser opens pages in headless Chromium for tests. A test fails if a
// page writes to the console or asks for anything outside its own origin.
package browser

import (
	"context"
	"net/url"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/aoilab/aoilab/internal/testenv"
)

// patience covers the browser's start on a busy machine.
const patience = 3 * time.Minute

// Tab is one page.
type Tab struct {
	tb  testing.TB
	ctx context.Context

	mu       sync.Mutex
	allowed  []string // the starts of the addresses that it may request
	problems []string
}

// New starts a browser that ends with the test.
func New(tb testing.TB) *Tab {
	tb.Helper()
	program := testenv.Program(tb, "chromium", "chromium-browser", "google-chrome")
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	// No name resolves, so neither a page nor the browser itself reaches another host.
	ctx, stop := chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program), chromedp.NoSandbox,
		chromedp.WSURLReadTimeout(patience), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t := &Tab{tb: tb, ctx: ctx, allowed: []string{"data:"}}
	tb.Cleanup(func() {
		closeTab()
		stop()
		cancel()
		t.mu.Lock()
		defer t.mu.Unlock()
		for _, problem := range t.problems {
			tb.Error(problem)
		}
	})
	if err := chromedp.Listen(ctx, t.watch); err != nil {
		tb.Fatalf("cannot start %s: %v", program, err)
	}
	return t
}

func (t *Tab) watch(event any) {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch e := event.(type) {
	case *runtime.EventConsoleAPICalled:
		t.problems = append(t.problems, "the page called console."+string(e.Type))
	case *runtime.EventExceptionThrown:
		t.problems = append(t.problems, "the page threw: "+e.ExceptionDetails.Text)
	case *log.EventEntryAdded:
		t.problems = append(t.problems, "the console shows: "+e.Entry.Text)
	case *network.EventRequestWillBeSent:
		for _, start := range t.allowed {
			if strings.HasPrefix(e.Request.URL, start) {
				return
			}
		}
		t.problems = append(t.problems, "the page requested "+e.Request.URL)
	}
}

// Open loads an http address or a file, in a window of that width.
func (t *Tab) Open(address string, width int64) {
	t.tb.Helper()
	allowed := ""
	if u, err := url.Parse(address); err == nil && u.Scheme == "http" {
		allowed = "http://" + u.Host + "/"
	} else {
		address = (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(address), "/")}).String()
		allowed = address
	}
	t.mu.Lock()
	t.allowed = append(t.allowed, allowed)
	t.mu.Unlock()
	if err := chromedp.Do(t.ctx, chromedp.EmulateViewport(width, 900), chromedp.Navigate(address)); err != nil {
		t.tb.Fatalf("cannot open %s: %v", address, err)
	}
}

// Eval returns the value of a JavaScript expression, as a string.
func (t *Tab) Eval(expression string) string {
	t.tb.Helper()
	text, err := chromedp.Run(t.ctx, chromedp.Evaluate[string]("String("+expression+")"))
	if err != nil {
		t.tb.Fatalf("%s: %v", expression, err)
	}
	return text
}

// Await waits until the page, or one that it loads in its place, shows that text.
func (t *Tab) Await(text string) {
	t.tb.Helper()
	var shown string
	for deadline := time.Now().Add(patience / 3); time.Now().Before(deadline); time.Sleep(100 * time.Millisecond) {
		// It fails while a page is loading.
		if shown, _ = chromedp.Run(t.ctx, chromedp.Evaluate[string]("document.body.innerText")); strings.Contains(shown, text) {
			return
		}
	}
	t.tb.Fatalf("the page never showed %q; it shows:\n%s", text, shown[max(0, len(shown)-1500):])
}
