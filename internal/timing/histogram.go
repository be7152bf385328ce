package timing

import (
	"math"
	"math/bits"
	"time"
)

// Each doubling of a duration is split into 2^fineBits bins.
const fineBits = 6

// Histogram gives the quantiles of any number of durations to within 1%, in
// fixed memory. Its zero value is empty. A negative duration counts as zero.
type Histogram struct {
	bins  [(64 - fineBits) << fineBits]uint64
	count uint64
	max   time.Duration
}

// Add counts one duration.
func (h *Histogram) Add(d time.Duration) {
	d = max(d, 0)
	shift := max(0, bits.Len64(uint64(d))-fineBits-1)
	h.bins[shift<<fineBits+int(d>>shift)]++
	h.count++
	h.max = max(h.max, d)
}

// Count returns how many durations were added.
func (h *Histogram) Count() uint64 { return h.count }

// Max returns the longest duration, exactly.
func (h *Histogram) Max() time.Duration { return h.max }

// Quantile returns the least duration that a share p of all do not exceed, or
// 0 if there are none.
func (h *Histogram) Quantile(p float64) time.Duration {
	rank, seen := max(1, uint64(math.Ceil(p*float64(h.count)))), uint64(0)
	for bin, n := range &h.bins {
		if seen += n; seen >= rank {
			shift := max(0, bin>>fineBits-1)
			return min(h.max, time.Duration(bin-shift<<fineBits)<<shift+time.Duration(1)<<shift/2)
		}
	}
	return h.max
}

// Spread is a histogram's summary, for reports.
type Spread struct {
	Samples uint64  `json:"samples"`
	Median  float64 `json:"median_us"`
	P99     float64 `json:"p99_us"`
	Max     float64 `json:"max_us"`
}

// Spread returns the summary in microseconds.
func (h *Histogram) Spread() Spread {
	return Spread{h.count, Micros(h.Quantile(0.5)), Micros(h.Quantile(0.99)), Micros(h.max)}
}

// Micros returns a duration in microseconds.
func Micros(d time.Duration) float64 { return float64(d) / float64(time.Microsecond) }
