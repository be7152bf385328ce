package signal

import (
	"math"

	"github.com/aoilab/aoilab/internal/model/random"
)

// bit flips at random. Its sample is one byte, 0 or 1, and since a flip is less
// likely than not, the best guess is the last sample.
type bit struct {
	draws        random.Stream
	decay, flip  float64 // per step: the logarithm of the correlation, and the chance of a flip
	value, wrong bool
	guessed      bool
}

func newBit(decay float64, draws random.Stream) *bit {
	b := &bit{draws: draws, decay: decay, value: draws.Chance(0, 0.5)}
	b.flip = b.expected(1)
	return b
}

func (b *bit) flips(n int64) bool         { return b.draws.Chance(uint64(n), b.flip) }
func (b *bit) step(n int64)               { b.value = b.value != b.flips(n) }
func (b *bit) write(dst []byte)           { dst[0] = digit(b.value) }
func (b *bit) stepError(n int64)          { b.wrong = b.wrong != b.flips(n) }
func (b *bit) loss() float64              { return float64(digit(b.wrong)) }
func (b *bit) expected(lag int64) float64 { return -math.Expm1(b.decay*float64(lag)) / 2 }

func (b *bit) guess(received []byte) {
	b.wrong = received[0] != digit(b.value)
	b.guessed = b.value != b.wrong
}

func (b *bit) revise(received []byte, _, _, _ int64) {
	present := b.guessed != b.wrong
	b.guess(received)
	b.wrong = b.guessed != present
}

func digit(set bool) byte {
	if set {
		return 1
	}
	return 0
}
