package compare

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/aoilab/aoilab/internal/result/stats"
)

// What the parts of a Noise go by.
const (
	ByUpdate = "update"
	BySlot   = "slot"
	// BySeed parts are whole runs under other seeds.
	BySeed = "seed"
)

// Noise splits the sampling error of a value by the draws that caused it. Two values
// that met the same draws have part of it in common, which their difference is free of.
type Noise struct {
	By   string `json:"by"`
	Seed uint64 `json:"seed"`
	// Step is the number of updates or slots in a part, a power of two.
	Step  float64   `json:"step,omitempty"`
	Parts []float64 `json:"parts"`
}

// NewNoise returns nil unless all the parts are known. It keeps four digits of each.
func NewNoise(by string, seed uint64, step float64, parts []float64) *Noise {
	n := &Noise{By: by, Seed: seed, Step: step}
	for _, x := range parts {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return nil
		}
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 3, 64), 64) // it was just written
		n.Parts = append(n.Parts, rounded)
	}
	return n
}

// OverSeeds returns the Noise of the mean of some runs, from the value of each. seed is the first run's.
func OverSeeds(seed uint64, values []float64, runsInMean int) *Noise {
	n := float64(len(values))
	parts := slices.Clone(values)
	floats.AddConst(-floats.Sum(values)/n, parts)
	floats.Scale(1/math.Sqrt(n*float64(runsInMean)), parts)
	return NewNoise(BySeed, seed, 0, parts)
}

// Scaled returns the Noise of a multiple of the value. n may be nil.
func (n *Noise) Scaled(factor float64) *Noise {
	if n == nil {
		return nil
	}
	scaled := *n
	scaled.Parts = slices.Clone(n.Parts)
	floats.Scale(factor, scaled.Parts)
	return &scaled
}

// at returns the parts of a longer step.
func (n *Noise) at(step float64) (parts stats.Errors) {
	for some := range slices.Chunk(n.Parts, max(1, int(step/n.Step))) {
		parts = append(parts, floats.Sum(some))
	}
	return parts
}

// pairedHalfWidth returns half the 95% interval of the difference of two values, or NaN if they do not pair.
func pairedHalfWidth(a, b *Noise) float64 {
	if a == nil || b == nil || a.By != b.By || a.Seed != b.Seed {
		return math.NaN()
	}
	if a.By == BySeed {
		if len(a.Parts) != len(b.Parts) {
			return math.NaN()
		}
		return stats.Errors(floats.SubTo(make([]float64, len(a.Parts)), a.Parts, b.Parts)).IndependentHalfWidth95()
	}
	if !(a.Step > 0 && b.Step > 0) { // a damaged summary
		return math.NaN()
	}
	step := max(a.Step, b.Step)
	long, short := a.at(step), b.at(step)
	if len(long) < len(short) {
		long, short = short, long
	}
	// A policy that sends far less than the other lies in too few parts to show its own noise.
	if len(short) < stats.FewestBatches {
		return math.NaN()
	}
	floats.Sub(long[:len(short)], short)
	return long.HalfWidth95()
}
