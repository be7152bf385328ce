// Package signal makes the real processes behind the penalties gauss-markov,
// binary-markov and estimation-error, and estimates them at the monitor.
//
// A source's path is a function of the seed, so the source, the monitor and the
// twin all know the same one. It moves in steps and is constant between them.
// Nothing allocates after it is made. Times are in model units.
package signal

import (
	"math"

	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/model/penalty"
)

// process is a signal, together with the error of an estimate of it. The two
// move separately, under the same noise; step n leads from time n-1 to time n.
type process interface {
	step(n int64)
	write(dst []byte)

	// guess makes the received bytes the estimate of the signal's present value.
	guess(received []byte)
	// revise is guess for an error that stands lag steps after the signal, which
	// has moved from step from to step to since the last guess.
	revise(received []byte, from, to, lag int64)
	stepError(n int64)
	// loss is the squared error, or 1 for a wrong guess.
	loss() float64
	// expected is the mean loss that many steps after a faithful sample.
	expected(lag int64) float64
}

// Path is one source's signal.
type Path struct {
	process process
	stride  float64 // the time between steps
	steps   int64   // taken so far
	size    int     // of a sample, in bytes
}

// For returns a source's signal at time 0, or nil if its penalty has none.
func For(m *model.Model, source int) *Path {
	g := m.Sources[source].Penalty
	kind, ok := penalty.Signal(g)
	if !ok {
		return nil
	}
	draws := m.Draws("signal").Sub(uint64(source))
	size := model.SampleBytes(g)
	switch kind.Kind {
	case penalty.GaussMarkov:
		stride := strideOf(m, math.Abs(kind.A))
		a := kind.A
		if !m.Slotted {
			a = math.Pow(math.Abs(a), stride)
		}
		return &Path{process: newGaussMarkov(a, draws), stride: stride, size: size}
	case penalty.BinaryMarkov:
		stride := strideOf(m, 1-2*kind.Flip)
		return &Path{process: newBit(stride*math.Log1p(-2*kind.Flip), draws), stride: stride, size: size}
	}
	return &Path{process: newPlant(kind.Matrix, kind.Noise, g, draws), stride: 1, size: size}
}

// strideOf returns the grid for a signal with that correlation per unit: about
// a sixteenth of a round of the sources, and finer, down to a 256th, if the
// signal forgets sooner. The factor e/3 keeps round delays from locking to the
// grid, which would bias the lag by half a step.
func strideOf(m *model.Model, correlation float64) float64 {
	if m.Slotted {
		return 1
	}
	turn := max(m.Channel.Delay.Mean(), 1/m.Limits.MaxRate)
	if turn == 0 || math.IsInf(turn, 1) {
		turn = 1
	}
	round, memory := turn*float64(len(m.Sources)), -1/math.Log(correlation)
	const mostSteps = 1 << 32 // of all sources together, however short the delay
	finest := max(round/256, m.Duration*float64(len(m.Sources))/mostSteps)
	return max(finest, min(round/16, memory/4)) * math.E / 3
}

// Unit names the unit of the estimation error under a penalty, or is empty if
// the penalty has no signal.
func Unit(p penalty.Penalty) string {
	switch kind, ok := penalty.Signal(p); {
	case !ok:
		return ""
	case kind.Kind == penalty.BinaryMarkov:
		return "share of wrong guesses"
	}
	return "mean squared error"
}

// Size returns the bytes of a sample.
func (p *Path) Size() int { return p.size }

// Sample writes the value at time t to the first Size bytes of dst. A time
// before an earlier call's counts as that one.
func (p *Path) Sample(dst []byte, t float64) {
	p.moveTo(p.stepAt(t))
	p.process.write(dst)
}

// stepAt returns the number of steps up to time t.
func (p *Path) stepAt(t float64) int64 { return int64(max(t, 0) / p.stride) }

func (p *Path) moveTo(step int64) {
	for p.steps < step {
		p.steps++
		p.process.step(p.steps)
	}
}
