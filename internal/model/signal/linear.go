package signal

import (
	"encoding/binary"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/aoilab/aoilab/internal/model/penalty"
	"github.com/aoilab/aoilab/internal/model/random"
)

// linear is x' = A x + w with Gaussian w. Its sample is the state, in big-endian
// 64-bit floats. The best estimate moves by A alone, so the error moves just as
// the state does; it is kept on its own, and never found as the difference of
// two large numbers.
//
// An unstable state would overflow. It is therefore kept relative to a public
// reference: the state at the last checkpoint, carried forward without noise.
type linear struct {
	a, shape     []float64 // A, and a square root of w's covariance, by rows
	state, error []float64
	guessError   [penalty.MaxPlantSize]float64 // the last guess's, when it was sampled
	checkpoint   int64                         // steps between checkpoints
	draws        random.Stream
	mean         func(lag int64) float64
}

// newGaussMarkov returns the stationary signal of variance 1 with correlation a per step.
func newGaussMarkov(a float64, draws random.Stream) *linear {
	decay := 2 * math.Log(math.Abs(a))
	return &linear{
		a: []float64{a}, shape: []float64{math.Sqrt(1 - a*a)},
		state: []float64{draws.Normal(0)}, error: []float64{0},
		checkpoint: math.MaxInt64, draws: draws,
		mean: func(lag int64) float64 {
			if lag == 0 { // decay is -Inf if a has underflowed
				return 0
			}
			return -math.Expm1(decay * float64(lag))
		},
	}
}

// newPlant returns the plant at rest. g is its estimation error by age.
func newPlant(a, noise [][]float64, g penalty.Penalty, draws random.Stream) *linear {
	size := len(a)
	l := &linear{
		a: slices.Concat(a...), shape: squareRoot(noise),
		state: make([]float64, size), error: make([]float64, size), draws: draws,
		mean: func(lag int64) float64 { return g.At(float64(lag)) },
	}
	l.checkpoint = checkpointEvery(mat.NewDense(size, size, slices.Clone(l.a)))
	return l
}

// squareRoot returns, by rows, a matrix S with S Sᵀ = covariance, which may be singular.
func squareRoot(covariance [][]float64) []float64 {
	size := len(covariance)
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(mat.NewSymDense(size, slices.Concat(covariance...)), true) // it did when the penalty was read
	eigen.VectorsTo(&vectors)
	root := make([]float64, size*size)
	for column, variance := range eigen.Values(nil) {
		for row := range size {
			root[row*size+column] = vectors.At(row, column) * math.Sqrt(max(variance, 0))
		}
	}
	return root
}

// checkpointEvery returns a power of two of steps in which the plant magnifies
// nothing more than a million times, or 1. It overwrites the matrix.
func checkpointEvery(power *mat.Dense) int64 {
	const mostGain = 1e6
	for steps := int64(1); steps < 1<<50; steps *= 2 {
		power.Mul(power, power)
		if gain := mat.Norm(power, math.Inf(1)); gain > mostGain {
			return steps
		} else if gain < 1/mostGain {
			break
		}
	}
	return math.MaxInt64
}

func (l *linear) step(n int64) {
	if n%l.checkpoint == 0 {
		clear(l.state)
	}
	l.move(l.state, n)
}

func (l *linear) stepError(n int64) { l.move(l.error, n) }

func (l *linear) move(x []float64, n int64) {
	size := len(x)
	var last, noise [penalty.MaxPlantSize]float64
	for i := range x {
		last[i], noise[i] = x[i], l.draws.Normal(uint64(n)*uint64(size)+uint64(i))
	}
	for row := range x {
		sum := 0.0
		for column := range x {
			// The conversions forbid fused arithmetic, which only some hosts have.
			sum += float64(l.a[row*size+column]*last[column]) + float64(l.shape[row*size+column]*noise[column])
		}
		x[row] = sum
	}
}

func (l *linear) write(dst []byte) {
	for i, x := range l.state {
		binary.BigEndian.PutUint64(dst[8*i:], math.Float64bits(x))
	}
}

func (l *linear) guess(received []byte) {
	for i, x := range l.state {
		l.guessError[i] = x - math.Float64frombits(binary.BigEndian.Uint64(received[8*i:]))
	}
	copy(l.error, l.guessError[:])
}

// revise uses that two guesses' errors meet the same noise, so that their
// difference moves by A alone.
func (l *linear) revise(received []byte, from, to, lag int64) {
	size := len(l.state)
	var present [penalty.MaxPlantSize]float64
	copy(present[:], l.error)
	gain := l.guessError
	for n := from + 1; n <= to; n++ {
		l.move(gain[:size], n)
	}
	l.guess(received)
	for i := range size {
		gain[i] -= l.guessError[i]
	}
	var power [penalty.MaxPlantSize * penalty.MaxPlantSize]float64
	for copy(power[:], l.a); lag > 0; lag /= 2 {
		if lag%2 == 1 {
			multiply(power[:size*size], gain[:size], size)
		}
		factor := power
		multiply(factor[:size*size], power[:size*size], size)
	}
	for i := range size {
		l.error[i] = present[i] - gain[i]
	}
}

// multiply replaces x, which has size rows, by the square matrix a times x.
func multiply(a, x []float64, size int) {
	var last [penalty.MaxPlantSize]float64
	width := len(x) / size
	for column := range width {
		for row := range size {
			last[row] = x[row*width+column]
		}
		for row := range size {
			sum := 0.0
			for k := range size {
				sum += float64(a[row*size+k] * last[k])
			}
			x[row*width+column] = sum
		}
	}
}

func (l *linear) loss() float64 {
	total := 0.0
	for _, e := range l.error {
		total += e * e
	}
	return total
}

func (l *linear) expected(lag int64) float64 { return l.mean(lag) }
