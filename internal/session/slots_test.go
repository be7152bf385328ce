package session_test

import (
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/summary"
	"github.com/aoilab/aoilab/internal/wire"
)

const slots = "time: slotted, unit: 10ms, duration: 200, "

func equalsTwin(r summary.Result) bool {
	same := r.Metrics[summary.Age].Measured != nil && ageGap(r) == 0
	for _, s := range r.Sources {
		age := s.Metrics[summary.Age]
		same = same && *age.Measured == *age.Simulated
	}
	return same
}

// holdUp delays the n-th update on its way to the channel, or loses it if the delay is 0.
func holdUp(w *world, n uint64, delay time.Duration) {
	w.route = func(_, to *host, data []byte) []time.Duration {
		var p wire.Packet
		if to.peer != wire.Channel || p.Decode(data) != nil || p.Kind != wire.Update || p.Seq != n {
			return []time.Duration{50 * time.Microsecond}
		} else if delay == 0 {
			return nil
		}
		return []time.Duration{delay}
	}
}

func TestUpdatesOfOneSlotQueueAsInTheTwinWhicheverComesFirst(t *testing.T) {
	for _, queue := range []string{"fcfs", "replace", "preempt"} {
		w := newWorld(t, 2)
		w.route = func(_, _ *host, _ []byte) []time.Duration {
			return []time.Duration{time.Duration(w.random.IntN(500_000))}
		}
		r := w.complete("{" + slots + "sources: 4, processes: 2, channel: {queue: " + queue + "}, policies: [{kind: poisson, rate: 0.15}]}")[0]
		if !equalsTwin(r) || *r.MissedSlots != 0 {
			t.Errorf("%s: %v from the twin, with %d missed slots", queue, ageGap(r), *r.MissedSlots)
		}
	}
}

func TestOneLateUpdateDoesNotDelayAllThatFollow(t *testing.T) {
	for _, text := range []string{
		"age_cap: 6, discount: 0.9, policies: [qaoi-greedy]",
		"channel: {delay: 3}, feedback: {erasure: 0.1}, policies: [zero-wait]",
	} {
		w := newWorld(t, 1)
		holdUp(w, 10, 10*time.Millisecond)
		if r := w.complete("{" + slots + text + "}")[0]; *r.MissedSlots == 0 || *r.MissedSlots > 3 || ageGap(r) > 0.05 {
			t.Errorf("%s: %d missed slots, and %v from the twin", text, *r.MissedSlots, ageGap(r))
		}
	}
}

// Where the scenario loses feedback too, the lead cannot tell a miss from an erasure.
func TestAMissIsCountedThoughItsFeedbackNeverComes(t *testing.T) {
	departures := 0
	for n := range uint64(8) {
		for _, delay := range []time.Duration{0, 15 * time.Millisecond} {
			w := newWorld(t, 1)
			holdUp(w, 5+n, delay)
			r := w.complete("{" + slots + "channel: {delay: 2}, feedback: {erasure: 0.6}, policies: [{kind: constant-wait, wait: 2}]}")[0]
			if !equalsTwin(r) {
				if departures++; *r.MissedSlots == 0 {
					t.Errorf("update %d, held for %v: %v from the twin, and no slot is missed", 5+n, delay, ageGap(r))
				}
			}
		}
	}
	if departures < 8 {
		t.Errorf("only %d runs departed from their twin", departures)
	}
}
