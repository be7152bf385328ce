// Package prometheus writes the text format of Prometheus.
package prometheus

import (
	"bufio"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Page is one answer to a scrape.
type Page struct {
	out            *bufio.Writer
	prefix, family string
}

// NewPage begins an answer, whose names all have a prefix.
func NewPage(response http.ResponseWriter, prefix string) *Page {
	response.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
	return &Page{out: bufio.NewWriter(response), prefix: prefix}
}

// Family begins a metric, which is a counter if its name ends in _total.
func (p *Page) Family(name, help string) {
	kind := "gauge"
	if strings.HasSuffix(name, "_total") {
		kind = "counter"
	}
	p.family = p.prefix + name
	fmt.Fprintf(p.out, "# HELP %s %s\n# TYPE %[1]s %[3]s\n", p.family, help, kind)
}

var escapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

// Value adds one to the last family. The labels are names and values in turn.
func (p *Page) Value(value float64, labels ...string) {
	var pairs []string
	for i := 0; i < len(labels); i += 2 {
		text := labels[i+1]
		if !utf8.ValidString(text) {
			text = strconv.Quote(text)
		}
		pairs = append(pairs, labels[i]+`="`+escapes.Replace(text)+`"`)
	}
	name := p.family
	if pairs != nil {
		name += "{" + strings.Join(pairs, ",") + "}"
	}
	fmt.Fprintf(p.out, "%s %g\n", name, value)
}

// Single writes a metric without labels.
func (p *Page) Single(name, help string, value float64) {
	p.Family(name, help)
	p.Value(value)
}

// Close sends the rest.
func (p *Page) Close() { _ = p.out.Flush() } // the scraper may have gone
