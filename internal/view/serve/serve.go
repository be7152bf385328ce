// Package serve shows a folder of runs over HTTP: a list, each run's report, and
// a live view of one that is under way. It only reads, and only inside that folder.
package serve

import (
	_ "embed"
	"io"
	"net/http"
	"os"
	"strings"
	"sync"

	"github.com/aoilab/aoilab/internal/network/control"
	"github.com/aoilab/aoilab/internal/view/report/page"
)

//go:embed refresh.js
var refreshScript string

// refreshHeader marks a page that refreshScript should keep up to date.
const refreshHeader = "Aoilab-Refresh"

// server answers from the folder as it is at each request, so the folder may come and go.
type server struct {
	dir   string
	route string // where its folders are served
	// sweeps serves a second folder, whose contents are listed with this one's. It may be nil.
	sweeps *server

	// mu lets one page be made at a time, however many people watch a run.
	mu        sync.Mutex
	summaries map[string]*cached // by folder
}

// Handler serves the runs under dir, and the sweeps under a second folder if that is named.
// With loopback set it answers only requests that are addressed to this machine, so that
// no web site can read the runs by pointing its own name at it.
func Handler(dir, sweeps string, loopback bool) http.Handler {
	s := &server{dir: dir, route: "/runs", summaries: map[string]*cached{}}
	mux := http.NewServeMux()
	if sweeps != "" {
		s.sweeps = &server{dir: sweeps, route: "/sweeps", summaries: map[string]*cached{}}
		mux.HandleFunc("GET /sweeps/{folder...}", s.sweeps.run)
	}
	mux.HandleFunc("GET /{$}", s.list)
	mux.HandleFunc("GET /runs/{folder...}", s.run)
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") })
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Cache-Control", "no-store")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "no-referrer")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		setPolicy(w, "default-src 'none'")
		if loopback && !control.NamesLoopback(r.Host) {
			http.Error(w, "this server answers only to localhost; to reach it by another name, start it with --listen on that address", http.StatusForbidden)
			return
		}
		mux.ServeHTTP(w, r)
	})
}

func setPolicy(w http.ResponseWriter, policy string) {
	w.Header().Set("Content-Security-Policy", policy+"; frame-ancestors 'none'")
}

// show sends the page that build returns, which refreshes itself if it was found.
func (s *server) show(w http.ResponseWriter, status int, build func() *page.Page) {
	var p *page.Page
	html, err := func() ([]byte, error) {
		s.mu.Lock()
		defer s.mu.Unlock()
		if p = build(); status == http.StatusOK {
			p.Script = strings.ReplaceAll(refreshScript, "\r", "")
			w.Header().Set(refreshHeader, "1")
		}
		return p.HTML()
	}()
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	setPolicy(w, p.Policy())
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_, _ = w.Write(html) // the browser has left
}

// open returns the folder, confined: no path or symbolic link leads out of it.
func (s *server) open() (*os.Root, error) { return os.OpenRoot(s.dir) }
