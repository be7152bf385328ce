package multi

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/model/schedule"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/theory/joint"
)

// Limits on the joint solver: its states, and its operations in a sweep and in all.
const (
	jointStates = 600_000
	jointSweep  = 6e6
	jointWork   = 4e8
)

// jointSampler follows a table that chooses the source as well as the wait.
type jointSampler struct {
	*joint.Player
	system *System
}

func (j *jointSampler) Wait(*schedule.Ages, float64, float64) float64 {
	return j.system.allow(j.Player.Wait())
}

// jointModel returns the system as the joint solver sees it, without a lattice.
// It is nil if the sources are too many, or cannot know the channel's state.
func (p *Problem) jointModel() *joint.Model {
	if p.sources > joint.MaxSources || p.FeedbackErasure > 0 {
		return nil
	}
	m := &joint.Model{MaxWait: p.allow(math.Inf(1)), MaxRate: p.MaxRate}
	if p.Silent && !p.reliable() {
		m.Timeout = p.Timeout
	}
	if p.delaysDiffer() { // every source has a channel, and this one is not used
		m.Trips = [][]joint.Trip{nil}
	} else if c, exact := p.jointChannel(true); exact {
		m.Channel = *c
	} else {
		return nil
	}
	for i, g := range p.Groups {
		for range g.Count {
			m.Sources = append(m.Sources, joint.Source{Weight: g.Weight, Erasure: g.Erasure, Penalty: g.Penalty, Own: p.ownChannel(i)})
		}
	}
	return m
}

// ownChannel returns the channel of one source of a group, or nil if all share one.
func (p *Problem) ownChannel(group int) *joint.Channel {
	if !p.delaysDiffer() {
		return nil
	}
	alone := p.System
	alone.Delay, alone.ByGroup = p.ByGroup[group].Process, nil
	c, _ := New(alone, nil).jointChannel(p.ByGroup[group].Own)
	return c
}

// jointChannel returns the round trips, with their memory if that is asked for and
// the sender can follow it. isExact is false if they have one that is left out.
func (p *Problem) jointChannel(withMemory bool) (m *joint.Channel, isExact bool) {
	m = &joint.Channel{}
	exact := p.exactTrips()
	if p.independent() || !withMemory || exact == nil || p.Silent && !p.reliable() {
		m.Trips = make([][]joint.Trip, 1)
		for _, y := range p.delay().coarse().atoms {
			for _, x := range p.lawOf(p.Feedback).coarse().atoms {
				m.Trips[0] = append(m.Trips[0], joint.Trip{Chance: y.mass * x.mass, Delay: y.at, Length: y.at + x.at})
			}
		}
		return m, p.independent()
	}
	for _, length := range exact.values {
		m.Delays = append(m.Delays, length-p.Feedback.Mean())
	}
	for _, chances := range exact.chances {
		var trips []joint.Trip
		for next, chance := range chances {
			if chance > 0 {
				trips = append(trips, joint.Trip{Chance: chance, Delay: m.Delays[next], Length: exact.values[next], State: next})
			}
		}
		m.Trips = append(m.Trips, trips)
	}
	return m, true
}

// commonStep returns the longest step of which every turn is a multiple, or 0.
func commonStep(m *joint.Model, mean float64) float64 {
	step := m.Timeout
	for _, c := range m.AllChannels() {
		for _, t := range slices.Concat(c.Trips...) {
			for rest := t.Length; rest > 1e-9*mean; {
				step, rest = rest, math.Abs(math.Remainder(step, rest))
			}
		}
	}
	if step < mean/1000 {
		return 0
	}
	return tidy(step)
}

// layJoint gives the model the finest lattice that is affordable. peaks holds an age
// for each group that a good policy seldom passes. exact is set if no turn is rounded.
func (p *Problem) layJoint(m *joint.Model, peaks []float64, given *float64) (exact, ok bool) {
	sweep := jointSweep
	if p.mayBind() {
		sweep /= 4
	}
	fits := func(step, reach float64) bool {
		m.Step = step
		sources := m.Sources
		for i, g := range p.Groups {
			oldest := reach * peaks[i]
			if p.Clock.AgeCap > 0 {
				oldest = min(oldest, float64(p.Clock.AgeCap))
			}
			for k := range g.Count {
				sources[k].Oldest = oldest
			}
			sources = sources[g.Count:]
		}
		states, work := m.Size()
		return states <= jointStates && work <= sweep/max(1, reach*reach-1)
	}
	// Past 16 steps to a turn, a finer wait gains under a thousandth.
	turn := max(p.MeanTrip(), 1/p.MaxRate)
	common, finest := commonStep(m, p.MeanTrip()), turn/16
	var steps []float64
	switch {
	case given != nil:
		steps = []float64{*given}
	case p.Clock.Slotted:
		steps = []float64{1}
	case common > 0:
		for parts := math.Ceil(common / finest); parts >= 1 && common/parts <= turn/2+1e-12 || parts == 1 && p.sources > 3; parts = math.Floor(0.8 * parts) {
			steps = append(steps, common/parts)
		}
	}
	for step := finest; given == nil && step <= 1.5*turn; step *= 1.1 {
		steps = append(steps, p.onClock(step))
	}
	for _, step := range steps {
		exact = common > 0 && math.Abs(math.Remainder(common, step)) < 1e-9*step && !p.delay().approx
		for _, reach := range []float64{4, 3, 2, 1.4, 1.1} {
			if (reach <= 1.5 || p.Clock.Slotted && step == 1 || exact && step <= finest) && fits(step, reach) {
				return exact || p.Clock.Slotted && step == 1 && len(p.trip().atoms) <= mostTrips, true
			}
		}
	}
	return false, false
}

// solveJoint returns the best scheduler and sampler on a lattice of ages, or nil if
// none is affordable. rival is a simulation of a good policy.
func (p *Problem) solveJoint(ctx context.Context, rival []batch, step *float64) (*contender, error) {
	m := p.jointModel()
	if m == nil {
		return nil, nil
	}
	peaks := make([]float64, len(p.Groups))
	for i := range peaks {
		for _, b := range rival {
			peaks[i] += b.groups[i].oldest / float64(len(rival))
		}
		// With a bounded penalty, a source may never be served.
		peaks[i] = min(peaks[i], 100*float64(p.sources)*max(p.MeanTrip(), 1/p.MaxRate)/(1-p.Groups[i].Erasure))
	}
	exact, ok := p.layJoint(m, peaks, step)
	if !ok {
		return nil, nil
	}
	solved, err := joint.Solve(ctx, m, p.totalPenalty(rival).value, jointWork, func(sweeps int) { p.progress(fmt.Sprint("sweep ", sweeps)) })
	if err != nil || summary.Known(solved.Penalty) == nil {
		return nil, err
	}
	c := &contender{kind: schedule.Solved, Solution: Solution{Plan: Plan{Rule: Joint, Joint: &solved.Table, Governed: solved.RateBinds || !exact && p.mayBind()}}}
	by := "the sources' ages"
	if m.Delays != nil {
		by += " and the last delay"
	} else if solved.OwnDelays != nil {
		by += " and their last delays"
	}
	c.waiting = fmt.Sprintf("wait as the table says for %s (%d states, in steps of %.4g)", by, solved.States, m.Step)
	gap := max(solved.Penalty-solved.Floor, 0)
	c.Parameters = map[string]float64{"wait_step": m.Step}
	c.Solver = &summary.Solver{Method: "value iteration on the ages", States: solved.States, Iterations: solved.Sweeps, Gap: summary.Known(gap)}
	c.Solver.Converged = gap <= 0.005*math.Abs(solved.Penalty)
	if c.Heuristic = !exact || !c.Solver.Converged; !exact {
		c.Solver.Method += ", with rounded delays"
	}
	if exact && p.Clock.Slotted && m.Step == 1 {
		c.floor = &solved.Floor
	}
	whole := solved.Clipped < 1e-7
	if ageCap := float64(p.Clock.AgeCap); ageCap > 0 && !whole {
		whole = true
		for _, s := range m.Sources {
			whole = whole && s.Oldest == ageCap
		}
	}
	if exact && whole && !solved.RateBinds && gap <= 1e-5*math.Abs(solved.Penalty) {
		c.exactly = &solved.Penalty
	}
	return c, nil
}
