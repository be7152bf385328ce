package spec

import (
	"math"

	"github.com/aoilab/aoilab/internal/input/numeric"
)

// Range is the interval in which a number must lie.
type Range = numeric.Range

// Common ranges.
var (
	Finite      = Range{Min: math.Inf(-1), Max: math.Inf(1)}
	Positive    = Range{Max: math.Inf(1), OpenMin: true}
	NonNegative = Range{Max: math.Inf(1)}
	Probability = Range{Max: 1}
	BelowOne    = Range{Max: 1, OpenMax: true}
)

// Between is the closed range from lo to hi.
func Between(lo, hi float64) Range { return Range{Min: lo, Max: hi} }
