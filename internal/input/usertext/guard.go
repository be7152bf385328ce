package usertext

import (
	"fmt"
	"io"
	"sync"
	"unicode/utf8"
)

// Guard returns a writer that passes text on to w, with every character that
// could drive a terminal written as an escape such as \u202e. Tabs and the ends of
// lines pass. JSON keeps its meaning, since it has the same escapes.
func Guard(w io.Writer) io.Writer { return &guard{to: w} }

type guard struct {
	to io.Writer

	mu      sync.Mutex
	pending []byte // the start of a character whose end is in the next write
}

func (g *guard) Write(p []byte) (int, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	text := append(g.pending, p...)
	safe := make([]byte, 0, len(text))
	for len(text) > 0 && utf8.FullRune(text) {
		if n := plain(text); n > 0 {
			safe, text = append(safe, text[:n]...), text[n:]
			continue
		}
		r, size := utf8.DecodeRune(text)
		if endsLine := r == '\n' || r == '\r' && len(text) > 1 && text[1] == '\n'; steers(r) && r != '\t' && !endsLine {
			safe = fmt.Appendf(safe, `\u%04x`, r)
		} else {
			safe = append(safe, text[:size]...)
		}
		text = text[size:]
	}
	g.pending = append([]byte(nil), text...)
	if _, err := g.to.Write(safe); err != nil {
		return 0, err
	}
	return len(p), nil
}

// plain returns how many of the first bytes are printable ASCII or a newline.
func plain(text []byte) int {
	for i, c := range text {
		if (c < ' ' || c > '~') && c != '\n' {
			return i
		}
	}
	return len(text)
}
