// Package cost is the model of Fountoulakis, Codreanu, Ephremides and Pappas,
// "Joint Sampling and Transmission Policies for Minimizing Cost under AoI
// Constraints": least mean cost under a limit on each user's mean age.
package cost

import (
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/theory/cmdp"
)

// InitialAge is every user's age in slot 0.
const InitialAge = 1

// User is one source.
type User struct {
	Success float64 // p
	MaxAge  float64 // limit on its mean age; 0 for none
}

// Model is problem 13 of the paper, with at most one transmission in a slot.
type Model struct {
	cmdp.Ages
	Users []User
	// Prices are those of a fresh and of a cached transmission.
	Prices cmdp.Rates
}

// New returns the cost model of a slotted model with an age cap and costs.
func New(m *model.Model) *Model {
	c := &Model{
		Ages:   cmdp.Ages{Initial: InitialAge, Cap: m.AgeCap},
		Prices: cmdp.Rates{Fresh: m.Costs.Sample + m.Costs.Transmit, Cached: m.Costs.Transmit},
	}
	for _, s := range m.Sources {
		c.Users = append(c.Users, User{Success: 1 - s.Erasure, MaxAge: s.MaxAge})
	}
	return c
}

// Limited reports whether a user has to send at all.
func (m *Model) Limited(u User) bool { return u.MaxAge > 0 && u.MaxAge < float64(m.Cap) }

// WarmUp estimates the slots that the drift-plus-penalty policy needs to fill
// a user's virtual queue, and the level that the queue then keeps.
//
// The policy sends once queue·p·age outweighs V times the cost. A mean age at
// the limit takes a threshold of about 2·(limit - 1/p). The queue first grows
// by cap - limit a slot, and then closes in on its level, with a time constant
// of about 2·level/threshold.
func (m *Model) WarmUp(u User, v float64) (slots, level float64) {
	if !m.Limited(u) {
		return 0, 0
	}
	highest := float64(m.Cap - 1)
	threshold := min(max(2*(u.MaxAge-1/u.Success), 1), highest)
	work := v * m.Prices.Fresh / u.Success
	silent, level := work/highest, work/threshold
	return silent/(float64(m.Cap)-u.MaxAge) + 10*(level-silent)/threshold, level
}
