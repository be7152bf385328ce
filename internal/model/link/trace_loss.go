package link

import "github.com/aoilab/aoilab/internal/model/delay"

// randomLoss returns the share of packets that a trace loses independently.
func randomLoss(p delay.Process) float64 {
	lost := delay.LossesOf(p)
	if lost.Pattern != nil {
		return 0
	}
	return lost.Share
}

// setDelay changes the delay. A trace's losses come and go with it.
func (c *Config) setDelay(p delay.Process) {
	before := randomLoss(c.Delay)
	if before > 0 && c.Erasure < 1 {
		c.Erasure = max(0, (c.Erasure-before)/(1-before))
	}
	c.Delay = p
	c.LossPattern = delay.LossesOf(p).Pattern
	c.Erasure = either(c.Erasure, randomLoss(p))
}

// setErasure changes the probability of an erasure, beside a trace's own losses.
func (c *Config) setErasure(p float64) { c.Erasure = either(p, randomLoss(c.Delay)) }
