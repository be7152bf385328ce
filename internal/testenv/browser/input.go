package browser

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

func (t *Tab) must(err error) {
	t.tb.Helper()
	if err != nil {
		t.tb.Fatal(err)
	}
}

// Press gives an element the focus, and types keys.
func (t *Tab) Press(selector, keys string) {
	t.tb.Helper()
	t.Eval(fmt.Sprintf("document.querySelector(%q).focus()", selector))
	t.must(chromedp.Do(t.ctx, chromedp.KeyEvent(keys)))
}

// Drag pulls the mouse across an element, between two parts of its width.
func (t *Tab) Drag(selector string, from, to float64) {
	t.tb.Helper()
	var left, width, y float64
	_, err := fmt.Sscan(t.Eval(fmt.Sprintf("(e => (e.scrollIntoView(), (r => [r.x, r.width, r.y + r.height/2].join(' '))(e.getBoundingClientRect())))(document.querySelector(%q))", selector)), &left, &width, &y)
	t.must(err)
	t.must(chromedp.Do(t.ctx, chromedp.MouseEvent(chromedp.MousePressed, left+from*width, y, chromedp.ButtonLeft),
		chromedp.MouseEvent(chromedp.MouseMoved, left+to*width, y, chromedp.ButtonLeft), chromedp.MouseEvent(chromedp.MouseReleased, left+to*width, y, chromedp.ButtonLeft)))
}

// Upload chooses a file for an input.
func (t *Tab) Upload(selector, file string) {
	t.tb.Helper()
	t.must(chromedp.Do(t.ctx, chromedp.SetUploadFiles(selector, []string{file})))
}

// Prefer sets the reader's colour scheme: light or dark.
func (t *Tab) Prefer(scheme string) {
	t.tb.Helper()
	_, err := chromedp.Call(t.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}})
	t.must(err)
}

// Picture saves the whole page in the folder that AOILAB_PICTURES names, if it names one, for a person to look at.
func (t *Tab) Picture(name string) {
	t.tb.Helper()
	if dir := os.Getenv("AOILAB_PICTURES"); dir != "" {
		picture, err := chromedp.Run(t.ctx, chromedp.FullScreenshot(100))
		t.must(cmp.Or(err, os.WriteFile(filepath.Join(dir, name+".png"), picture, 0o666)))
	}
}
