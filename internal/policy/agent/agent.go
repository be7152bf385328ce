// Package agent shows a user's agent all that a real sender could know, and
// carries out its actions. The environments and the exec protocol share it.
package agent

import (
	"fmt"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/policy"
)

// Observation is what the sender knows when it decides. Times are in model units.
type Observation struct {
	// Age is each source's age at the monitor, as far as the feedback has told.
	Age []float64 `json:"age"`
	// Cached is the age of the packet that each source holds, or -1 if it has none.
	Cached []float64 `json:"cached_age"`
	Query  []float64 `json:"query"` // 1 while the source is queried
	// Used counts the transmissions so far, and the samples.
	Used [2]float64 `json:"used"`
	Time float64    `json:"time"`
	// Outcome is that of the last turn: 0 none, 1 ACK, 2 NACK, 3 timeout. Delay is its update's.
	Outcome float64 `json:"outcome"`
	Delay   float64 `json:"delay"`
}

// Action is an agent's answer. In slotted time it is a choice: i samples and
// sends source i of N, N idles, and N+1+i sends the packet that source i holds.
// Otherwise the choice is a source, which sends after the wait.
type Action struct{ Choice, Wait float64 }

// Controller is the policy whose decisions are an agent's.
type Controller struct {
	model  *model.Model
	decide func(*Observation) (Action, error)

	seen             Observation
	delivered, holds []float64 // by source: timestamps, or NaN
	slot             int64
	queries          *model.Queries
	arrivals         model.Arrivals
	turn             policy.Turn
}

// New returns a controller that calls decide, which must not keep or change the observation.
func New(m *model.Model, initialAge int, decide func(*Observation) (Action, error)) *Controller {
	n := len(m.Sources)
	c := &Controller{
		model: m, decide: decide, queries: m.Queries(), arrivals: m.Arrivals(),
		seen:      Observation{Age: make([]float64, n), Cached: make([]float64, n), Query: make([]float64, n)},
		delivered: slices.Repeat([]float64{-float64(initialAge)}, n), holds: slices.Repeat([]float64{math.NaN()}, n),
	}
	c.takeArrivals()
	return c
}

func (c *Controller) takeArrivals() {
	for i := range c.holds {
		if c.model.Sources[i].Arrival > 0 && c.arrivals.In(i, c.slot) {
			c.holds[i] = float64(c.slot)
		}
	}
}

// Observe takes in feedback, and returns what the agent would then see.
func (c *Controller) Observe(f policy.Feedback) *Observation {
	if f.Outcome != policy.Nothing && (!c.turn.Cached || f.Outcome != policy.TimedOut) {
		if !(c.holds[f.Source] > f.Sampled) {
			c.holds[f.Source] = f.Sampled
		}
		if f.Outcome == policy.Acked {
			c.delivered[f.Source] = max(c.delivered[f.Source], f.Sampled)
		}
	}
	for c.model.Slotted && c.slot < int64(f.Now) {
		c.slot++
		c.queries.Step()
		c.takeArrivals()
	}
	o, highest := &c.seen, math.Inf(1)
	if c.model.AgeCap > 0 {
		highest = float64(c.model.AgeCap)
	}
	for i := range o.Age {
		o.Age[i], o.Cached[i], o.Query[i] = min(f.Now-c.delivered[i], highest), -1, 0
		if !math.IsNaN(c.holds[i]) {
			o.Cached[i] = min(f.Now-c.holds[i], highest)
		}
		if c.queries.On[i] {
			o.Query[i] = 1
		}
	}
	o.Time, o.Outcome, o.Delay = f.Now, float64(f.Outcome), f.Delay
	return o
}

// Next implements policy.Controller.
func (c *Controller) Next(f policy.Feedback) (policy.Turn, error) {
	action, err := c.decide(c.Observe(f))
	if err != nil {
		return policy.Turn{}, err
	}
	return c.Act(action)
}

// Act returns the turn for an action.
func (c *Controller) Act(action Action) (_ policy.Turn, err error) {
	c.turn, err = c.turnOf(action)
	if err == nil && !c.turn.Idle {
		if c.seen.Used[0]++; !c.turn.Cached {
			c.seen.Used[1]++
		}
	}
	return c.turn, err
}

// Choices returns how many there are.
func Choices(m *model.Model) int {
	if m.Slotted {
		return 2*len(m.Sources) + 1
	}
	return len(m.Sources)
}

func (c *Controller) turnOf(a Action) (policy.Turn, error) {
	n, choice := len(c.holds), int(a.Choice)
	switch {
	case float64(choice) != a.Choice || choice < 0 || choice >= Choices(c.model):
		return policy.Turn{}, fmt.Errorf("%g is not a whole number from 0 to %d", a.Choice, Choices(c.model)-1)
	case !(a.Wait >= 0 && a.Wait <= c.model.MaxWait()) || math.IsInf(a.Wait, 1):
		return policy.Turn{}, fmt.Errorf("a wait of %g is not from 0 to the scenario's max_wait of %g", a.Wait, c.model.MaxWait())
	case choice < n: // a source with arrivals cannot sample, and sends its newest
		return policy.Turn{Source: choice, Wait: a.Wait, Cached: c.model.Sources[choice].Arrival > 0}, nil
	case choice == n || math.IsNaN(c.holds[choice-n-1]):
		return policy.Turn{Idle: true}, nil
	}
	return policy.Turn{Source: choice - n - 1, Cached: true}, nil
}

// Holds returns the timestamp of the packet that a source holds.
func (c *Controller) Holds(source int) float64 { return c.holds[source] }
