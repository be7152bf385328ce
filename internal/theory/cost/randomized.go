package cost

import (
	"context"
	"math"

	"github.com/aoilab/aoilab/internal/theory/cmdp"
)

// Probabilities are what a user does in a slot that it is given, which happens
// with probability α = 1/K. The fresh-only policy has Sample = Resample = φ.
type Probabilities struct {
	Sample   float64 `json:"sample"`   // with an empty cache: send a fresh sample (u')
	Resample float64 `json:"resample"` // with a cached packet: send a fresh sample (u)
	Resend   float64 `json:"resend"`   // with a cached packet: send it (q)
}

// FreshOnly returns the probabilities of the fresh-only policy.
func FreshOnly(sample float64) Probabilities { return Probabilities{Sample: sample, Resample: sample} }

// chain is equations 31 to 35 for one user. The cached packet's age is a chain
// of its own, and the distribution of the age follows from it in one pass.
type chain struct {
	ageCap           int
	success          float64
	share            float64 // α
	resample, resend float64 // per slot: αu and αq
	stay             float64 // a cached packet stays for another slot
	life             float64 // the mean slots for which it does
}

func (m *Model) chain(u User, resample, resend float64) chain {
	c := chain{ageCap: m.Cap, success: u.Success, share: 1 / float64(len(m.Users))}
	c.resample, c.resend = c.share*resample, c.share*resend
	c.stay = max(0, 1-c.resample-c.resend*c.success)
	for range m.Cap - 2 { // it is dropped at age cap-1
		c.life = 1 + c.stay*c.life
	}
	return c
}

// rates returns the transmissions per slot, given u'.
func (c *chain) rates(sample float64) cmdp.Rates {
	// Every failed sample starts a life in the cache: held = (1-p)·fresh·life,
	// where fresh = αu'·(1-held) + αu·held.
	filled := (1 - c.success) * c.life
	fresh := c.share * sample / (1 + filled*(c.share*sample-c.resample))
	return cmdp.Rates{Fresh: fresh, Cached: c.resend * filled * fresh}
}

// age returns the mean age, given u' and its rate of fresh samples. It stores
// the age's distribution in shares, unless that is nil.
func (c *chain) age(sample, fresh float64, shares []float64) float64 {
	sample *= c.share
	// The shares of slots at this age with an empty and with a full cache, and
	// of all slots with a cached packet of this age.
	empty, held, packet := c.success*fresh, 0.0, (1-c.success)*fresh
	mean, older := float64(c.ageCap), 1.0
	for age := 1; age < c.ageCap; age++ {
		mean -= float64(c.ageCap-age) * (empty + held)
		if shares != nil {
			shares[age], older = empty+held, older-empty-held
		}
		empty, held = (1-sample)*empty+c.resend*c.success*packet, c.stay*held+(1-c.success)*(c.resample*held+sample*empty)
		if packet *= c.stay; empty+held+packet < 1e-30 { // the rest is nothing, and slow to compute
			break
		}
	}
	if shares != nil {
		shares[c.ageCap] = max(0, older)
	}
	return mean
}

// Randomized returns what a user gets from some probabilities.
func (m *Model) Randomized(u User, p Probabilities) cmdp.Usage {
	c := m.chain(u, p.Resample, p.Resend)
	usage := cmdp.Usage{Rates: c.rates(p.Sample), Ages: make([]float64, m.Cap+1)}
	usage.Age = c.age(p.Sample, usage.Fresh, usage.Ages)
	usage.QueryAge = usage.Age
	return usage
}

// keeps reports whether a mean age is within a user's limit, up to rounding.
func (m *Model) keeps(u User, age float64) bool { return !m.Limited(u) || age <= u.MaxAge*(1+1e-12) }

// LeastRandomizedAge is a user's mean age if it samples in every slot that it
// is given. No probabilities give less.
func (m *Model) LeastRandomizedAge(u User) float64 { return m.Randomized(u, FreshOnly(1)).Age }

// Grid returns 0, step, 2·step and so on, and 1.
func Grid(step float64) []float64 {
	grid := make([]float64, int(math.Ceil(1/step-1e-9))+1)
	for i := range grid {
		grid[i] = min(1, math.Round(float64(i)*step*1e12)/1e12)
	}
	grid[len(grid)-1] = 1
	return grid
}

// BestFreshOnly is algorithm 2: the least φ on a grid that keeps the user's limit, if there is one.
func (m *Model) BestFreshOnly(u User, grid []float64) (Probabilities, bool) {
	for _, sample := range grid {
		// Equation 45, as (1 - (1-δ)^M)/δ.
		age, delivery := float64(m.Cap), sample*u.Success/float64(len(m.Users))
		if delivery > 0 {
			age = -math.Expm1(age*math.Log1p(-delivery)) / delivery
		}
		if m.keeps(u, age) {
			return FreshOnly(sample), true
		}
	}
	return Probabilities{}, false
}

// BestOldOrFresh is algorithm 1: the cheapest probabilities on a grid that keep
// the user's limit, if there are any. Of equally cheap ones it takes the first.
func (m *Model) BestOldOrFresh(ctx context.Context, u User, grid []float64) (best Probabilities, ok bool) {
	least := math.Inf(1)
	for _, resample := range grid {
		for _, resend := range grid {
			if resample+resend > 1+1e-9 || ctx.Err() != nil {
				break
			}
			c := m.chain(u, resample, resend)
			for _, sample := range grid {
				rates := c.rates(sample)
				cost := rates.Times(m.Prices)
				if cost >= least*(1-1e-12) {
					break // the cost rises with u'
				}
				if m.keeps(u, c.age(sample, rates.Fresh, nil)) {
					best, least, ok = Probabilities{sample, resample, resend}, cost, true
				}
			}
		}
	}
	return best, ok
}
