package cmdp

// Action is the use of one slot.
type Action uint8

// Idle lets the slot pass.
const Idle Action = 0

// Send is the action in which a source sends its buffered packet, or else a fresh sample.
func Send(source int, buffered bool) Action {
	if buffered {
		return Action(1 + 2*source + cached)
	}
	return Action(1 + 2*source + fresh)
}

// Source is the one that sends.
func (a Action) Source() int { return int(a-1) / 2 }

// Cached reports whether the action sends a buffered packet.
func (a Action) Cached() bool { return a != Idle && a.kind() == cached }

func (a Action) kind() int { return int(a-1) & 1 }

// Choice is an action with its probability.
type Choice struct {
	Action      Action
	Probability float64
}

// Policy is a stationary randomized policy. The zero value is ready for Append.
type Policy struct {
	ends    []int32 // by state: where its choices end
	choices []Choice
}

// Append gives the choices of the next state. Their probabilities sum to 1.
func (p *Policy) Append(choices ...Choice) {
	p.choices = append(p.choices, choices...)
	p.ends = append(p.ends, int32(len(p.choices)))
}

// At returns the choices of a state.
func (p *Policy) At(state int) []Choice {
	if state == 0 {
		return p.choices[:p.ends[0]]
	}
	return p.choices[p.ends[state-1]:p.ends[state]]
}

// Draw returns the action in a state for a uniform draw u.
func (p *Policy) Draw(state int, u float64) Action {
	choices := p.At(state)
	for _, c := range choices[:len(choices)-1] {
		if u -= c.Probability; u < 0 {
			return c.Action
		}
	}
	return choices[len(choices)-1].Action
}

// set makes p the deterministic policy with these actions.
func (p *Policy) set(actions []Action) *Policy {
	p.ends, p.choices = p.ends[:0], p.choices[:0]
	for _, a := range actions {
		p.Append(Choice{a, 1})
	}
	return p
}

// Rates are one source's means per slot, or else a price for each of them.
type Rates struct {
	Age      float64
	QueryAge float64 // the age in queried slots, and 0 in the others
	Fresh    float64 // transmissions of a fresh sample
	Cached   float64 // transmissions of a buffered packet
}

// Times returns what the rates come to at these prices.
func (r Rates) Times(prices Rates) float64 {
	return r.Age*prices.Age + r.QueryAge*prices.QueryAge + r.Fresh*prices.Fresh + r.Cached*prices.Cached
}

// Plus returns r + weight·other.
func (r Rates) Plus(weight float64, other Rates) Rates {
	return Rates{
		r.Age + weight*other.Age, r.QueryAge + weight*other.QueryAge,
		r.Fresh + weight*other.Fresh, r.Cached + weight*other.Cached,
	}
}

// The prices that count transmissions and samples.
var (
	Transmissions = Rates{Fresh: 1, Cached: 1}
	Samples       = Rates{Fresh: 1}
)

// Usage is what a policy gives one source.
type Usage struct {
	Rates
	Ages []float64 // the share of slots at each age from 0
}
