package joint

import "math"

// damping is the part of a sweep's change that is made. It lets periodic rules converge.
const damping = 0.75

// iteration is relative value iteration for the penalty's area, plus a toll for
// each update, less a price for time.
type iteration struct {
	*lattice
	// ahead is, by source and state, the value of the states that follow that
	// source's delivery. It does not depend on the source's own age, which is 0 in its index.
	ahead [][]float64
	// By state: the value of sending at once, that of the best wait, and the best
	// wait and its value if there were no max_wait.
	sending, values, unlimited []float64
	sender                     []uint8
	unlimitedSteps             []int32
	rule                       Rule
	sweeps                     int
}

func newIteration(l *lattice) *iteration {
	states := l.cells * l.channels
	it := &iteration{
		lattice: l, sending: make([]float64, states), values: make([]float64, states), unlimited: make([]float64, states),
		sender: make([]uint8, states), unlimitedSteps: make([]int32, states), rule: make(Rule, 2*states),
	}
	for range l.Sources {
		it.ahead = append(it.ahead, make([]float64, states))
	}
	return it
}

// sweep looks one more delivery ahead. It returns the least and the greatest
// change of a value, which bound the mean cost of a delivery.
func (it *iteration) sweep(price, toll float64) (least, most float64) {
	it.sweeps++
	for cell, ages := range it.descending {
		// Where an erasure can leave the ages as they are, the values depend on themselves.
		for range 10_000 {
			change, loops := 0.0, false
			for channel := range it.channels {
				state := cell*it.channels + channel
				before := it.values[state]
				it.visits++
				loops = it.send(cell, channel, ages, price, toll) || loops
				it.wait(cell, channel, price)
				change = max(change, math.Abs(it.values[state]-before)-1e-11*math.Abs(before))
			}
			if !loops || !(change > 0) {
				break
			}
		}
	}
	return it.lookAhead()
}

// send finds the best source to send from a state.
func (it *iteration) send(cell, channel int, ages []int, price, toll float64) (loops bool) {
	var success, failure float64
	state, best, sender := cell*it.channels+channel, math.Inf(1), 0
	for i, age := range ages {
		if k := it.channelOf[i]; i == 0 || k != it.channelOf[i-1] {
			delivered := &it.delivered[k][channel]
			success = total(delivered.area, ages) - price*delivered.length
			if it.erases {
				var stays bool
				failure, stays = it.afterErasure(&it.erased[k][channel], cell, ages, price)
				loops = loops || stays
			}
		}
		erasure, ahead := it.Sources[i].Erasure, it.ahead[i][state-age*it.strides[i]*it.channels]
		value := erasure*failure + (1-erasure)*(success-it.saved[channel][i][age]+ahead)
		if tie := 1e-12 * math.Abs(value); value < best-tie || value <= best+tie && age > ages[sender] {
			best, sender = value, i
		}
	}
	it.sending[state], it.sender[state] = best+toll, uint8(sender)
	return loops
}

// afterErasure returns the value of a turn that is erased, and whether it can leave the ages as they are.
func (it *iteration) afterErasure(erased *outcome, cell int, ages []int, price float64) (value float64, stays bool) {
	value = total(erased.area, ages) - price*erased.length
	for _, m := range erased.moves {
		next := it.after(ages, m.steps)
		value += m.chance * it.values[next*it.channels+m.state]
		stays = stays || next == cell
	}
	return value, stays
}

// wait finds the best wait of a state.
func (it *iteration) wait(cell, channel int, price float64) {
	state, gain := cell*it.channels+channel, price*it.Step
	best, steps := it.sending[state], 0
	if later := int(it.later[cell])*it.channels + channel; later != state {
		if value := it.idle[cell] - gain + it.unlimited[later]; value < best-1e-12*math.Abs(best) {
			best, steps = value, int(it.unlimitedSteps[later])+1
		}
	}
	it.unlimited[state], it.unlimitedSteps[state] = best, int32(steps)
	sender := it.sender[state]
	if steps > it.mostSteps {
		best, steps = it.sending[state], 0
		for k, at, area := 1, cell, 0.0; k <= it.mostSteps; k++ {
			area, at = area+it.idle[at]-gain, int(it.later[at])
			if then := at*it.channels + channel; area+it.sending[then] < best {
				best, steps, sender = area+it.sending[then], k, it.sender[then]
			}
		}
	} else if steps > 0 {
		_, later := it.rule.at(int(it.later[cell])*it.channels + channel)
		sender = uint8(later)
	}
	it.values[state] = best
	it.rule.set(state, steps, sender)
}

// lookAhead brings ahead in line with values.
func (it *iteration) lookAhead() (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	origin := math.NaN()
	for cell, ages := range it.descending {
		for source, age := range ages {
			for channel := 0; age == 0 && channel < it.channels; channel++ {
				mean, ahead := 0.0, &it.ahead[source][cell*it.channels+channel]
				for _, m := range it.delivered[it.channelOf[source]][channel].moves {
					mean += m.chance * it.values[it.refreshed(ages, m.steps, source)*it.channels+m.state]
				}
				change := mean - *ahead
				least, most = min(least, change+1e-11*math.Abs(mean)), max(most, change-1e-11*math.Abs(mean))
				if *ahead += damping * change; cell == 0 {
					origin = *ahead
				}
			}
		}
	}
	for _, values := range it.ahead {
		for i := range values {
			values[i] -= origin
		}
	}
	return least, most
}
