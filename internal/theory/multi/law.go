package multi

import (
	"cmp"
	"math"
	"slices"

	"github.com/aoilab/aoilab/internal/model/delay"
)

// atom is a value and its probability.
type atom struct{ at, mass float64 }

// law is the distribution of a non-negative time. It stays exact while it has
// few atoms. Beyond that it is binned, finely near its mean and ever more
// coarsely away from it, and each bin keeps its mass, mean and variance.
type law struct {
	atoms  []atom // ascending
	approx bool
}

const (
	mostExactPairs = 1 << 15
	mostExactAtoms = 1 << 10
	// A law has 2^fineBins bins for each doubling of the distance from its mean.
	fineBins, coarseBins = 4, 1
	// negligible is far below any probability that a finite mean penalty depends on.
	negligible = 1e-60
	// sameTime is the relative difference below which two times count as one.
	sameTime = 1e-11
)

func point(x float64) law { return law{atoms: []atom{{x, 1}}} }

func fromAtoms(a delay.Atoms, approx bool) law {
	atoms := make([]atom, len(a.Values))
	for i, at := range a.Values {
		atoms[i] = atom{at, a.Probs[i]}
	}
	return newLaw(atoms, approx)
}

// newLaw sorts atoms and merges the equal ones.
func newLaw(atoms []atom, approx bool) law {
	slices.SortFunc(atoms, func(a, b atom) int { return cmp.Compare(a.at, b.at) })
	merged := atoms[:0]
	for _, a := range atoms {
		if last := len(merged) - 1; last >= 0 && a.at-merged[last].at <= sameTime*a.at {
			merged[last].mass += a.mass
		} else if a.mass > negligible {
			merged = append(merged, a)
		}
	}
	l := law{merged, approx}
	if len(merged) > mostExactAtoms {
		return l.binned(point(0), fineBins)
	}
	return l
}

func (l law) least() float64 { return l.atoms[0].at }

// expect returns E[f(shift + X)].
func (l law) expect(f func(float64) float64, shift float64) float64 {
	total := 0.0
	for _, a := range l.atoms {
		total += a.mass * f(shift+a.at)
	}
	return total
}

func (l law) moments() moments {
	mean := l.expect(func(x float64) float64 { return x }, 0)
	return moments{mean, l.expect(func(x float64) float64 { return x * x }, -mean)}
}

func (l law) plus(other law) law {
	pairs := int64(len(l.atoms)) * int64(len(other.atoms))
	if pairs > mostExactPairs || (l.approx || other.approx) && pairs > mostExactAtoms {
		return l.binned(other, fineBins)
	}
	atoms := make([]atom, 0, pairs)
	for _, a := range l.atoms {
		for _, b := range other.atoms {
			atoms = append(atoms, atom{a.at + b.at, a.mass * b.mass})
		}
	}
	return newLaw(atoms, l.approx || other.approx)
}

func (l law) or(chance float64, other law) law {
	atoms := make([]atom, 0, len(l.atoms)+len(other.atoms))
	for _, a := range l.atoms {
		atoms = append(atoms, atom{a.at, a.mass * (1 - chance)})
	}
	for _, a := range other.atoms {
		atoms = append(atoms, atom{a.at, a.mass * chance})
	}
	return newLaw(atoms, l.approx || other.approx)
}

// retried doubles its way through the geometric series: the binary digits of a
// geometric count are independent.
func (l law) retried(again float64) law {
	total := point(0)
	for ; again > negligible; again *= again {
		total = total.or(again/(1+again), total.plus(l))
		l = l.plus(l)
	}
	return total
}

// binned returns the law of the sum with other, at 2^bits bins an octave.
func (l law) binned(other law, bits int) law {
	mine, theirs := l.moments(), other.moments()
	centre := mine.mean + theirs.mean
	// The core is the stretch around the mean in which bins are equally wide. A
	// heavy tail inflates the variance, so it is never wider than the mean.
	core := max(min(math.Sqrt(mine.variance+theirs.variance), centre)/2, math.SmallestNonzeroFloat64)
	shift := 52 - bits
	first := int(math.Float64bits(core) >> shift)
	rank := func(distance float64) int { return int(math.Float64bits(core+distance)>>shift) - first }
	below := rank(math.Abs(centre-l.least()-other.least())) + 1
	above := rank(math.Abs(l.atoms[len(l.atoms)-1].at+other.atoms[len(other.atoms)-1].at-centre)) + 1

	type bin struct{ mass, first, second float64 } // moments about the centre
	bins := make([]bin, below+above+2)             // one spare on each side, for rounding
	for _, a := range l.atoms {
		for _, b := range other.atoms {
			offset, mass := a.at+b.at-centre, a.mass*b.mass
			place := below + 1 + rank(offset)
			if offset < 0 {
				place = below - rank(-offset)
			}
			into := &bins[place]
			into.mass += mass
			into.first += mass * offset
			into.second += mass * offset * offset
		}
	}
	atoms, total := make([]atom, 0, 2*len(bins)), 0.0
	for _, b := range bins {
		if b.mass > negligible {
			offset := b.first / b.mass
			atoms = appendSpread(atoms, b.mass, max(centre+offset, 0), b.second/b.mass-offset*offset)
			total += b.mass
		}
	}
	for i := range atoms {
		atoms[i].mass /= total
	}
	slices.SortFunc(atoms, func(a, b atom) int { return cmp.Compare(a.at, b.at) })
	return law{atoms, true}
}

// appendSpread appends one or two non-negative atoms of that mass, mean and variance.
func appendSpread(atoms []atom, mass, mean, variance float64) []atom {
	down := min(math.Sqrt(max(variance, 0)), mean)
	if down <= 1e-7*mean {
		return append(atoms, atom{mean, mass})
	}
	up := variance / down
	return append(atoms, atom{mean - down, mass * up / (up + down)}, atom{mean + up, mass * down / (up + down)})
}

// coarse returns the law in a few dozen atoms, for use in inner loops.
func (l law) coarse() law {
	if len(l.atoms) <= mostTrips {
		return l
	}
	return l.binned(point(0), coarseBins)
}
