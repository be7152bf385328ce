package main

import (
	"errors"
	"io"
	"os"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/testenv"
	"github.com/aoilab/aoilab/internal/timing"
)

func TestMain(m *testing.M) {
	if len(os.Args) > 1 && os.Args[1] == "child" {
		main()
		return
	}
	os.Exit(m.Run())
}

// The prober must see an error that is really there: these relays hold packets
// 30 ms longer than it is told.
func TestProberSeesAKnownError(t *testing.T) {
	t.Setenv("AOILAB_PORTABLE", "")
	for name, r := range map[string]*subject{"timer": goRelay("timer", 35*time.Millisecond), "wirefilter": wirefilter(35 * time.Millisecond)} {
		t.Run(name, func(t *testing.T) {
			if r.piped {
				testenv.Program(t, "wirefilter")
			}
			r.delay = 5 * time.Millisecond
			s := newSession(t.Context(), io.Discard, "", "")
			var o outcome
			err := s.withSubjects([]*subject{r}, func(p *prober) error {
				return p.trial(r, traffic{probes: 200, length: 400 * time.Millisecond}, &o)
			})
			if median := o.errors.Quantile(0.5); err != nil || median < 28*time.Millisecond || median > 100*time.Millisecond {
				t.Fatalf("median error %v of %d packets, %v", median, o.errors.Count(), err)
			}
		})
	}
}

func TestARelayThatPassesNoProbeHasNoError(t *testing.T) {
	t.Setenv("AOILAB_PORTABLE", "")
	relay := goRelay("timer", time.Millisecond)
	s := newSession(t.Context(), io.Discard, "", "")
	err := s.withSubjects([]*subject{relay}, func(p *prober) error {
		relay.send = func([]byte) (timing.Instant, error) { return timing.Now(), nil } // every probe is lost
		_, err := p.interleave([]*subject{relay}, traffic{probes: 200, length: 50 * time.Millisecond}, 0)
		return err
	})
	if !errors.Is(err, errMissing) {
		t.Errorf("got %v, want a missing figure", err)
	}
}
