package cmdp

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/aoilab/aoilab/internal/model"
)

// plain is a source's state as the papers write it, with nothing merged.
type plain struct{ flag, buffer, age int }

type joint [2]plain

// successors follows the papers' transition tables for one source.
func successors(s Source, limit int, from plain, sends, cached bool) map[plain]float64 {
	next := map[plain]float64{}
	buffer, success := min(from.buffer+1, limit), 0.0
	if sends {
		if success = s.Success; !cached {
			buffer = 1
		}
	}
	on := []float64{1 - s.Query.StayOff, s.Query.StayOn}[from.flag]
	for flag, pFlag := range []float64{1 - on, on} {
		for hit, pHit := range []float64{1 - success, success} {
			for arrived, pArrived := range []float64{1 - s.Arrival, s.Arrival} {
				if p := pFlag * pHit * pArrived; p > 0 {
					next[plain{flag, []int{buffer, 0}[arrived], []int{min(from.age+1, limit), buffer}[hit]}] += p
				}
			}
		}
	}
	return next
}

// linearProgram solves a Problem of one or two sources as the program over all
// occupancies, with the whole transition matrix, by gonum's simplex.
func linearProgram(p *Problem, sources []Source) (float64, error) {
	part, limits := p.Parts[0], p.limits()
	type variable struct {
		from   int
		cost   float64
		use    []float64
		onward map[int]float64
	}
	var states []joint
	number := func(s joint) int {
		if !slices.Contains(states, s) {
			states = append(states, s)
		}
		return slices.Index(states, s)
	}
	product := func(each func(k int) map[plain]float64) map[int]float64 {
		second := map[plain]float64{{}: 1}
		if len(sources) == 2 {
			second = each(1)
		}
		all, first := map[int]float64{}, each(0)
		for _, a := range sorted(first) {
			for _, b := range sorted(second) {
				all[number(joint{a, b})] = first[a] * second[b]
			}
		}
		return all
	}
	start := product(func(k int) map[plain]float64 {
		if share := sources[k].Query.Share(); share < 1 {
			return map[plain]float64{{0, part.Initial, part.Initial}: 1 - share, {1, part.Initial, part.Initial}: share}
		}
		return map[plain]float64{{1, part.Initial, part.Initial}: 1}
	})
	var variables []variable
	var basis []int // at first, always idle
	for i := 0; i < len(states); i++ {
		basis = append(basis, len(variables))
		for a := range Action(1 + 2*len(sources)) {
			if a != Idle && !a.Cached() && sources[a.Source()].Arrival > 0 {
				continue
			}
			v, state := variable{from: i, use: make([]float64, len(limits))}, states[i]
			v.onward = product(func(k int) map[plain]float64 {
				return successors(sources[k], part.Cap, state[k], a != Idle && a.Source() == k, a.Cached())
			})
			for k := range sources {
				r := Rates{Age: float64(state[k].age), QueryAge: float64(state[k].flag * state[k].age)}
				if a == Send(k, true) {
					r.Cached = 1
				} else if a == Send(k, false) {
					r.Fresh = 1
				}
				v.cost += r.Times(part.Cost[k])
				for j, l := range limits {
					if l.counts(0, k) {
						v.use[j] += r.Times(l.of)
					}
				}
			}
			variables = append(variables, v)
		}
	}
	rows, discount := len(states)+len(limits), min(p.Discount, 1-1e-6)
	a, b, c := mat.NewDense(rows, len(variables)+2*len(limits), nil), make([]float64, rows), make([]float64, len(variables)+2*len(limits))
	for j, v := range variables {
		c[j] = v.cost
		a.Set(v.from, j, 1)
		for to, chance := range v.onward {
			a.Set(to, j, a.At(to, j)-discount*chance)
		}
		for l, use := range v.use {
			a.Set(len(states)+l, j, use)
		}
	}
	for i := range states { // a trace of mass everywhere spares the simplex degenerate pivots
		b[i] = (1 - discount) * (start[i] + 1e-7*math.Sqrt(float64(i+1)))
	}
	for l, limit := range limits {
		slack, excess := len(variables)+2*l, len(variables)+2*l+1
		a.Set(len(states)+l, slack, 1)
		a.Set(len(states)+l, excess, -1)
		b[len(states)+l], c[excess] = 1, 1e4
		if basis = append(basis, slack); limit.onAge() {
			basis[len(basis)-1] = excess
		}
	}
	least, x, err := simplex(c, a, b, 1e-7, basis)
	for l := range limits {
		if err == nil && x[len(variables)+2*l+1] > 0 {
			err = lp.ErrInfeasible
		}
	}
	return least, err
}

func sorted(m map[plain]float64) (keys []plain) {
	for key := range m {
		keys = append(keys, key)
	}
	slices.SortFunc(keys, func(a, b plain) int {
		return slices.Compare([]int{a.flag, a.buffer, a.age}, []int{b.flag, b.buffer, b.age})
	})
	return keys
}

func between(r *rand.Rand, lo, hi float64) float64 { return lo + (hi-lo)*r.Float64() }

func randomQuery(r *rand.Rand, ageCap int, flags ...bool) (*Problem, []Source) {
	var sources []Source
	part := Part{Copies: 1}
	for _, flagged := range flags {
		s := Source{Success: between(r, 0.3, 1), Arrival: float64(r.IntN(2)) * between(r, 0.2, 1), Query: AlwaysQueried}
		if flagged {
			s.Query = model.Query{StayOn: r.Float64(), StayOff: r.Float64()}
		}
		sources, part.Cost = append(sources, s), append(part.Cost, Rates{QueryAge: between(r, 1, 3)})
	}
	part.System = NewSystem(Ages{0, ageCap}, sources...)
	budgets := []Budget{{Transmissions, between(r, 0.1, 0.9)}, {Samples, between(r, 0.05, 0.5)}}
	return &Problem{Parts: []Part{part}, Budgets: budgets, Discount: between(r, 0.7, 0.999)}, sources
}

func randomCost(r *rand.Rand, ageCap, users int) (*Problem, []Source) {
	var sources []Source
	part, transmit := Part{Copies: 1}, between(r, 0.1, 5)
	for range users {
		sources = append(sources, Source{Success: between(r, 0.3, 0.95), Query: AlwaysQueried})
		part.Cost = append(part.Cost, Rates{Fresh: transmit + 4, Cached: transmit})
		part.MaxAge = append(part.MaxAge, between(r, 1.5, float64(ageCap)))
	}
	part.System = NewSystem(Ages{1, ageCap}, sources...)
	return &Problem{Parts: []Part{part}, Discount: Average}, sources
}

func TestSolveAgreesWithTheSimplexOnTheWholeProgram(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	infeasible := 0
	for i := range 24 {
		p, sources := []func() (*Problem, []Source){
			func() (*Problem, []Source) { return randomQuery(r, 6, true) },
			func() (*Problem, []Source) { return randomQuery(r, 3, false, false) },
			func() (*Problem, []Source) { return randomCost(r, 8, 1) },
			func() (*Problem, []Source) { return randomCost(r, 3, 2) },
		}[i%4]()
		want, wantErr := linearProgram(p, sources)
		got, err := p.Solve(t.Context())
		if _, ok := errors.AsType[*Infeasible](err); ok && errors.Is(wantErr, lp.ErrInfeasible) {
			infeasible++
			continue
		}
		if err != nil || wantErr != nil {
			t.Fatalf("case %d: %v; the simplex: %v", i, err, wantErr)
		}
		if !got.Converged || math.Abs(got.Cost-want) > 5e-4*max(want, 1) || got.Bound > got.Cost*(1+1e-6) {
			t.Errorf("case %d: cost %v and bound %v; the simplex has %v", i, got.Cost, got.Bound, want)
		}
	}
	if infeasible == 0 {
		t.Error("no case was infeasible")
	}
}

func TestStatesAreCountedAndNumberedOnce(t *testing.T) {
	flag := model.Query{StayOn: 0.7, StayOff: 0.4}
	for _, ages := range []Ages{{0, 2}, {1, 2}, {0, 7}, {1, 7}} {
		sources := []Source{{0.8, 0.6, flag}, {0.8, 0, AlwaysQueried}, {0.8, 0, flag}}
		s := NewSystem(ages, sources...)
		if want := States(ages, sources...); float64(s.Len()) != want {
			t.Errorf("%v: %d states, counted as %v", ages, s.Len(), want)
		}
		for state := range s.Len() {
			if got := s.Term(0, s.Of(state, 0)) + s.Term(1, s.Of(state, 1)) + s.Term(2, s.Of(state, 2)); got != state {
				t.Fatalf("%v: state %d is numbered %d", ages, state, got)
			}
		}
	}
}

func TestTableGivesBackItsPolicy(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for i := range 12 {
		p, _ := randomQuery(r, 2+i/2, true, i%2 == 0)
		solution, err := p.Solve(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		system, want := p.Parts[0].System, solution.Plans[0].Phases[0].Policy
		got, err := system.Policy(system.Table(want))
		if err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(got.ends, want.ends) || !slices.Equal(got.choices, want.choices) {
			t.Errorf("case %d: the table holds another policy", i)
		}
	}
}
