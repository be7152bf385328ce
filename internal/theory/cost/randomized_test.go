package cost

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aoilab/aoilab/internal/theory/cmdp"
)

func TestOnePassAgreesWithTheWholeChain(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		u, resample := User{Success: min(1, 0.05+r.Float64())}, r.Float64()
		p := Probabilities{Sample: r.Float64(), Resample: resample, Resend: r.Float64() * (1 - resample)}
		m := &Model{Ages: cmdp.Ages{Initial: InitialAge, Cap: 2 + r.IntN(20)}, Users: make([]User, 1+r.IntN(4))}
		system, policy, share := cmdp.NewSystem(m.Ages, u.dynamics()), &cmdp.Policy{}, 1/float64(len(m.Users))
		for state := range system.Len() {
			choices := []cmdp.Choice{{Action: cmdp.Send(0, false), Probability: share * p.Sample}}
			if system.Of(state, 0).Buffer != cmdp.Empty {
				choices = []cmdp.Choice{{Action: cmdp.Send(0, false), Probability: share * p.Resample}, {Action: cmdp.Send(0, true), Probability: share * p.Resend}}
			}
			idle := cmdp.Choice{Action: cmdp.Idle, Probability: 1}
			for _, c := range choices {
				idle.Probability -= c.Probability
			}
			policy.Append(append(choices, idle)...)
		}
		flat := func(u cmdp.Usage) []float64 { return append(u.Ages, u.Age, u.Fresh, u.Cached) }
		got, want := m.Randomized(u, p), system.Evaluate(t.Context(), policy, cmdp.Average)[0]
		if !slices.EqualFunc(flat(got), flat(want), func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
			t.Fatalf("%+v with %+v gives %v, want %v", u, p, got, want)
		}
	}
}

func TestSearchAgreesWithTryingEveryPoint(t *testing.T) {
	r, grid := rand.New(rand.NewPCG(3, 4)), Grid(0.1)
	for range 30 {
		u := User{Success: 0.3 + 0.7*r.Float64(), MaxAge: 3 + 6*r.Float64()}
		m := &Model{Ages: cmdp.Ages{Initial: InitialAge, Cap: 10}, Users: []User{u, u}, Prices: cmdp.Rates{Fresh: 1 + 10*r.Float64(), Cached: 1}}
		want := math.Inf(1)
		for i := range 11 * 11 * 11 {
			p := Probabilities{grid[i%11], grid[i/11%11], grid[i/121]}
			if usage := m.Randomized(u, p); p.Resample+p.Resend < 1.01 && usage.Age <= u.MaxAge {
				want = min(want, usage.Times(m.Prices))
			}
		}
		best, ok := m.BestOldOrFresh(t.Context(), u, grid)
		if got := m.Randomized(u, best).Times(m.Prices); ok == math.IsInf(want, 1) || ok && math.Abs(got-want) > 1e-9 {
			t.Errorf("%+v costs %v (%v), want %v", u, got, ok, want)
		}
	}
}

func TestGridEndsAtOne(t *testing.T) {
	if got, want := Grid(0.3), []float64{0, 0.3, 0.6, 0.9, 1}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := Grid(0.01); len(got) != 101 || got[57] != 0.57 {
		t.Errorf("got %v", got)
	}
}
