package page

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html"
	"html/template"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/aoilab/aoilab/internal/view/chart"
)

//go:embed page.html page.css
var files embed.FS

var stylesheet = sync.OnceValue(func() string {
	text, _ := files.ReadFile("page.css") // it is embedded
	css := strings.ReplaceAll(string(text), "\r", "")
	for style := range chart.Colours {
		css += fmt.Sprintf(".style-%d { background: %s }\n", style, chart.Colour(style))
	}
	return css + chart.DarkCSS
})

var shell = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page.html").Funcs(template.FuncMap{
		"css":     func() template.CSS { return template.CSS(stylesheet()) },
		"script":  func(s string) template.HTML { return template.HTML("<script>" + s + "</script>") },
		"svg":     func(f *chart.Figure) template.HTML { return template.HTML(f.Inline()) }, // chart escapes its text
		"colour":  func(style *int) int { return max(*style, 0) % chart.Colours },
		"numeric": Table.numeric, "detailed": Table.detailed,
		"anchor": func(title string) string { return (&chart.Figure{Name: title}).FileName() },
	}).ParseFS(files, "page.html"))
})

func (t Table) numeric(column int) bool {
	for _, row := range t.Rows {
		if column < len(row) && row[column].Number {
			return true
		}
	}
	return false
}

// detailed marks the columns of numbers in which some have a detail. All of
// their cells leave room for one, so that the numbers line up.
func (t Table) detailed() map[int]bool {
	columns := map[int]bool{}
	for _, row := range t.Rows {
		for i, cell := range row {
			columns[i] = columns[i] || cell.Number && cell.Detail != ""
		}
	}
	return columns
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

func policy(css string) string {
	return "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; style-src " + digest(css)
}

// Policy is the page's content security policy. It admits the page's own
// stylesheet and script, and no request to anywhere else.
func (p *Page) Policy() string {
	if p.Script == "" {
		return policy(stylesheet())
	}
	return policy(stylesheet()) + "; connect-src 'self'; script-src " + digest(p.Script)
}

// StoredPolicy is the policy under which to serve a stored page that starts
// with head. It admits the page's first stylesheet, and nothing that acts.
func StoredPolicy(head string) string {
	_, css, _ := strings.Cut(head, "<style>")
	css, _, _ = strings.Cut(css, "</style>")
	return policy(css) + "; sandbox allow-same-origin allow-downloads"
}

var storedHeading = regexp.MustCompile(`(?s)<p class="kicker">[^<]*<span>/</span> ([^<]*)</p>.*?</h1>\s*<p class="lead">([^<]*)</p>`)

// StoredHeading returns the Kicker and the Lead of a stored page that starts with head.
func StoredHeading(head string) (kicker, lead string) {
	if match := storedHeading.FindStringSubmatch(head); match != nil {
		return html.UnescapeString(match[1]), html.UnescapeString(match[2])
	}
	return "", ""
}

// WithHome gives the head of a stored page the link that Home would have.
func WithHome(head, home string) string {
	const kicker = `<p class="kicker">`
	return strings.Replace(head, kicker+"aoilab", kicker+`<a href="`+template.HTMLEscapeString(home)+`">aoilab runs</a>`, 1)
}

// mostData is how many bytes of its figures' data a page offers for download.
const mostData = 1 << 20

// document is a page while it is being written.
type document struct {
	Page
	data int
}

// Data returns a link to a figure's CSV, or nothing once the page holds its fill.
func (d *document) Data(f *chart.Figure) template.URL {
	csv := f.CSV()
	if d.data+len(csv) > mostData {
		return ""
	}
	d.data += len(csv)
	return template.URL("data:text/csv;charset=utf-8;base64," + base64.StdEncoding.EncodeToString(csv))
}

// HTML returns the document.
func (p *Page) HTML() ([]byte, error) {
	d := &document{Page: *p}
	d.Sections = slices.DeleteFunc(slices.Clone(p.Sections), func(s Section) bool {
		return len(s.Figures)+len(s.Tables)+len(s.Notices)+len(s.Facts)+len(s.Listings) == 0
	})
	var out bytes.Buffer
	err := shell().Execute(&out, d)
	return out.Bytes(), err
}
