package link

import (
	"math"

	"github.com/aoilab/aoilab/internal/model/random"
)

// BurstLoss is the Gilbert-Elliott model: a chain of a good and a bad state,
// which steps once a packet and starts in its steady state. The link's
// independent erasures go on in both states.
type BurstLoss struct {
	Enter   float64 // p, the probability of a step from good to bad
	Leave   float64 // r, from bad to good
	Erasure float64 // in the bad state
}

// badShare is the long-run share of packets that meet the bad state.
func (b BurstLoss) badShare() float64 {
	if b.Enter == 0 {
		return 0
	}
	return b.Enter / (b.Enter + b.Leave)
}

// bursts is a running Gilbert-Elliott chain. Its state at a packet depends on
// that packet's number alone, for as long as its probabilities stay.
type bursts struct {
	BurstLoss
	steps, erasures random.Stream

	first uint64 // the packet at which it starts in its steady state
	fresh bool   // the next packet is to be that one
	at    uint64 // the packet whose state is remembered
	bad   bool
}

func newBursts(b BurstLoss, draws random.Stream) bursts {
	c := bursts{BurstLoss: b, steps: draws.Named("burst"), erasures: draws.Named("burst erasure")}
	c.restart()
	return c
}

// change starts the chain anew if it is given other probabilities.
func (c *bursts) change(b BurstLoss) { c.BurstLoss, c.fresh = b, c.fresh || b != c.BurstLoss }

func (c *bursts) restart() { c.at, c.bad = c.first, c.steps.Chance(c.first, c.badShare()) }

func (c *bursts) erased(n uint64) bool {
	return c.Enter > 0 && c.inBurst(n) && c.erasures.Chance(n, c.Erasure)
}

// inBurst returns the chain's state at packet n. It looks back only as far as
// the remembered state, or a draw that leads both states to the same one.
func (c *bursts) inBurst(n uint64) bool {
	if c.fresh {
		c.first, c.fresh = n, false
		c.restart()
	}
	if n = max(n, c.first); n < c.at {
		c.restart()
	}
	from := n
	for from > c.at && c.step(from, true) != c.step(from, false) {
		from--
	}
	for i := max(from, c.at+1); i <= n; i++ {
		c.bad = c.step(i, c.bad)
	}
	c.at = n
	return c.bad
}

func (c *bursts) step(n uint64, bad bool) bool {
	if bad {
		return c.steps.Chance(n, 1-c.Leave)
	}
	return c.steps.Chance(n, c.Enter)
}

// meetFate decides whether an arriving packet is erased or duplicated.
func (s *stage[T]) meetFate(h *held[T]) {
	erasure, chain, step := s.now.Erasure, &s.bursts, h.Number
	if own := s.ownOf(h.Source); own != nil {
		if erasure = own.erasure(erasure); own.bursts != nil {
			chain, step = own.bursts, own.offered
			own.offered++
		}
	}
	if chain.erased(step) || s.erasures.Chance(h.Number, erasure) {
		h.erase()
	} else if s.duplicates.Chance(h.Number, s.now.Duplicate) {
		h.copies++
	}
}

// Persistence returns the factor by which the chance of a long run of losses falls
// with each packet, beside independent erasures of that probability.
func (b BurstLoss) Persistence(erasure float64) float64 {
	if b.Enter == 0 {
		return erasure
	}
	// It is the larger eigenvalue of the chain's steps, each weighted by its chance of a loss.
	bad := either(erasure, b.Erasure)
	stayGood, stayBad := (1-b.Enter)*erasure, (1-b.Leave)*bad
	return (stayGood + stayBad + math.Sqrt((stayGood-stayBad)*(stayGood-stayBad)+4*b.Enter*b.Leave*erasure*bad)) / 2
}

// Erases reports whether a link that only erases independently would erase a packet, without taking it.
func (l *Link[T]) Erases(p Packet) bool {
	erasure, s := l.stages[0].now.Erasure, l.stages[0]
	if own := s.ownOf(p.Source); own != nil {
		erasure = own.erasure(erasure)
	}
	return s.erasures.Chance(p.Number, erasure)
}
