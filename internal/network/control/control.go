// Package control serves and calls the route that reads and changes a running link.
package control

import (
	"bytes"
	"context"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/network/relay"
)

// Route is the path that GET reads and PATCH changes.
const Route = "/link"

// MaxChange limits the body of a request.
const MaxChange = 256 << 10

// Link is a link that can be changed while it runs.
type Link interface {
	State() (relay.State, bool)
	Change(*spec.Node) (relay.State, error)
}

// Handler serves the route. With a key, a request needs it as its bearer token.
// Without one, a request must name a loopback host, which a web page that has
// pointed its own name at loopback does not.
func Handler(link Link, key string) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET "+Route, func(w http.ResponseWriter, _ *http.Request) {
		if state, running := link.State(); running {
			answer(w, http.StatusOK, state)
		} else {
			refuse(w, http.StatusServiceUnavailable, "the relay has ended")
		}
	})
	mux.HandleFunc("PATCH "+Route, func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, MaxChange))
		if err != nil {
			refuse(w, http.StatusRequestEntityTooLarge, fmt.Sprintf("a change may have at most %d bytes", MaxChange))
			return
		}
		var state relay.State
		change, err := yamltext.Parse("request", body)
		if err == nil {
			state, err = link.Change(change)
		}
		if err != nil {
			refuse(w, http.StatusBadRequest, err.Error())
			return
		}
		answer(w, http.StatusOK, state)
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch site := r.Header.Get("Sec-Fetch-Site"); {
		case r.Header.Get("Origin") != "" || site != "" && site != "none":
			refuse(w, http.StatusForbidden, "requests from web pages are ignored")
		case key != "" && subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), []byte("Bearer "+key)) != 1:
			refuse(w, http.StatusUnauthorized, "this link needs its key, as Authorization: Bearer KEY")
		case key == "" && !NamesLoopback(r.Host):
			refuse(w, http.StatusForbidden, "call it by a loopback address, or as localhost")
		default:
			mux.ServeHTTP(w, r)
		}
	})
}

// NamesLoopback reports whether a request's Host is this machine. A web site that points its own name here is not.
func NamesLoopback(host string) bool {
	name := (&url.URL{Host: host}).Hostname()
	addr, err := netip.ParseAddr(name)
	return err == nil && addr.IsLoopback() || strings.EqualFold(strings.TrimSuffix(name, "."), "localhost")
}

type failure struct {
	Error string `json:"error"`
}

func refuse(w http.ResponseWriter, status int, why string) { answer(w, status, failure{why}) }

func answer[T relay.State | failure](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // the caller may have gone
}

// Call changes the link at an address, or with no change only reads it. A change
// that the link refuses is a *spec.Error.
func Call(ctx context.Context, addr netip.AddrPort, key string, change []byte) (state relay.State, err error) {
	method := http.MethodGet
	if change != nil {
		method = http.MethodPatch
	}
	request, err := http.NewRequestWithContext(ctx, method, (&url.URL{Scheme: "http", Host: addr.String(), Path: Route}).String(), bytes.NewReader(change))
	if err != nil {
		return state, err
	}
	if request.Header.Set("Content-Type", "application/json"); key != "" {
		request.Header.Set("Authorization", "Bearer "+key)
	}
	response, err := (&http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: 10 * time.Second}).Do(request)
	if err != nil {
		return state, fmt.Errorf("no link answers at %v; start aoilab channel or shell with --control %[1]v (%w)", addr, errors.Unwrap(err))
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(io.LimitReader(response.Body, 16<<20)) // a part fails below
	var refused failure
	switch err = json.Unmarshal(body, &refused); {
	case err != nil:
		return state, fmt.Errorf("%v answers, but not as a link of aoilab does (%s)", addr, response.Status)
	case response.StatusCode == http.StatusBadRequest:
		return state, spec.Errorf(spec.Place{File: addr.String()}, "%s; nothing was changed", refused.Error)
	case response.StatusCode != http.StatusOK:
		return state, fmt.Errorf("%v: %s", addr, refused.Error)
	}
	return state, json.Unmarshal(body, &state)
}
