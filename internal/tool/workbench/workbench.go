// Package workbench lets a browser edit, solve and run scenarios. It calls the same
// code as the commands, starts no program of a scenario's, and reads no file outside its folder.
package workbench

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"embed"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"path"
	"strings"
	"sync/atomic"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/view/chart"
)

// Limits on a request and its work.
const (
	MaxUpload  = 16 << 20
	MaxWork    = 2 * time.Minute  // of a solve or a simulation
	MaxRun     = 15 * time.Minute // of a real run or a sweep
	atOnce     = 2                // solves and simulations
	cookieName = "aoilab-token"
)

// Route is the page's path.
const Route = "/workbench"

//go:embed page.html page.css *.js
var files embed.FS

// Workbench serves the page and its API, in front of the read-only pages.
type Workbench struct {
	Options
	pages   http.Handler
	api     *http.ServeMux
	working chan struct{}
	doing   atomic.Pointer[string]
	shelf   shelf
	job     job
}

// Options describe a workbench.
type Options struct {
	Dir, Token string
	// RunFlags are given to every real run.
	RunFlags []string
	// Monitor, if set, is where a real run's monitor listens. The workbench then starts no
	// other role, and holds the scenario out to them as RolesFile while the run lasts.
	Monitor string
}

// RolesFile lies in the folder.
const RolesFile = ".running.yaml"

// New returns a workbench. Its runs end when ctx does; Close waits for that.
func New(ctx context.Context, o Options, pages http.Handler) *Workbench {
	b := &Workbench{Options: o, pages: pages, api: http.NewServeMux(), working: make(chan struct{}, atOnce), job: job{ctx: ctx}}
	b.api.Handle("GET /api/scenarios", answering(b.list))
	b.api.Handle("GET /api/scenario", answering(b.open))
	b.api.Handle("POST /api/solve", answering(b.solve))
	b.api.Handle("POST /api/sim", answering(b.simulate))
	b.api.Handle("POST /api/preview", answering(b.preview))
	b.api.Handle("POST /api/text", answering(b.text))
	b.api.Handle("GET /api/progress", answering(b.progress))
	b.api.Handle("GET /api/results", answering(b.stored))
	b.api.Handle("GET /api/figure", answering(b.shelf.zoom))
	b.api.Handle("POST /api/fit", answering(b.fit))
	b.api.Handle("POST /api/run", answering(b.run))
	b.api.Handle("POST /api/sweep", answering(b.sweep))
	b.api.Handle("POST /api/compare", answering(b.compare))
	b.api.Handle("GET /api/job", answering(b.job.state))
	b.api.Handle("DELETE /api/job", answering(b.job.cancel))
	return b
}

// Close returns when no run of the workbench's is left, and no scratch file.
func (b *Workbench) Close() {
	b.job.running.Wait()
	b.shelf.trim(0)
}

func (b *Workbench) knows(token string) bool {
	return subtle.ConstantTimeCompare([]byte(token), []byte(b.Token)) == 1
}

// ServeHTTP takes the token from a header for the API, and from the address or a
// cookie for pages. Other ports of this host share that cookie, so it can change nothing.
func (b *Workbench) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Cache-Control", "no-store")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("Content-Security-Policy", "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; frame-ancestors 'none'")
	bearer, isAPI := b.knows(strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")), strings.HasPrefix(r.URL.Path, "/api/")
	allowed := bearer || r.URL.Path == "/healthz"
	if cookie, err := r.Cookie(cookieName); !isAPI && b.knows(r.URL.Query().Get("token")) {
		http.SetCookie(w, &http.Cookie{Name: cookieName, Value: hex.EncodeToString(b.pass()), Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode})
		allowed = true
	} else if !isAPI && err == nil && subtle.ConstantTimeCompare([]byte(cookie.Value), []byte(hex.EncodeToString(b.pass()))) == 1 {
		allowed = true
	}
	switch origin := r.Header.Get("Origin"); {
	case origin != "" && origin != "http://"+r.Host && origin != "https://"+r.Host:
		http.Error(w, "requests from other origins are refused", http.StatusForbidden)
	case !allowed:
		http.Error(w, "this needs the token: open the address that aoilab serve printed, or send Authorization: Bearer TOKEN", http.StatusUnauthorized)
	case isAPI:
		b.api.ServeHTTP(w, r)
	case r.URL.Path == Route:
		http.ServeFileFS(w, r, files, "page.html")
	case r.URL.Path == Route+"/figures.css":
		header.Set("Content-Type", "text/css")
		_, _ = io.WriteString(w, chart.DarkCSS) // the browser may have left
	case strings.HasPrefix(r.URL.Path, Route+"/"):
		http.ServeFileFS(w, r, files, path.Base(r.URL.Path))
	default:
		b.pages.ServeHTTP(w, r)
	}
}

// pass is what the cookie holds. The token cannot be had from it.
func (b *Workbench) pass() []byte {
	sum := sha256.Sum256([]byte("aoilab pages " + b.Token))
	return sum[:]
}

// failure is the answer to a request that fails.
type failure struct {
	Error string `json:"error"`
	Line  int    `json:"line,omitempty"`
}

var errBusy = errors.New("real runs and sweeps go one at a time, and one is under way")

// answering turns a function into a route that answers with JSON.
func answering[T any](f func(*http.Request) (T, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.Body = http.MaxBytesReader(w, r.Body, MaxUpload)
		result, err := f(r)
		w.Header().Set("Content-Type", "application/json")
		if err == nil {
			_ = json.NewEncoder(w).Encode(result) // the browser may have left
			return
		}
		status, answer := http.StatusInternalServerError, failure{Error: err.Error()}
		if bad, ok := errors.AsType[*spec.Error](err); ok {
			if status = http.StatusBadRequest; bad.Place.File == scenarioName {
				answer.Line = bad.Place.Line
			}
		} else if _, large := errors.AsType[*http.MaxBytesError](err); large {
			status, answer.Error = http.StatusRequestEntityTooLarge, fmt.Sprintf("a request may have at most %d MiB", MaxUpload>>20)
		} else if errors.Is(err, errBusy) {
			status = http.StatusConflict
		}
		w.WriteHeader(status)
		_ = json.NewEncoder(w).Encode(answer)
	})
}

func refuse(format string, args ...any) error {
	return spec.Errorf(spec.Place{File: "workbench"}, format, args...)
}
