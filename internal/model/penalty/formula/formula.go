// Package formula holds the penalties that both a scenario and the public package
// age offer, as plain values. It needs no third-party module. Each has its value
// At an age, and its Integral from 0 to an age.
package formula

import "github.com/aoilab/aoilab/internal/input/numeric"

// Largest limits a penalty's parameters, so that products with ages stay finite.
const Largest = 1e15

// The ranges of the parameters.
var (
	Exponents  = numeric.Range{Max: 20, OpenMin: true}
	Rates      = numeric.Range{Max: Largest, OpenMin: true}
	Thresholds = numeric.Range{Max: Largest}
)
