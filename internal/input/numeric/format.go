package numeric

import (
	"math"
	"strconv"
)

// Format writes x in the shortest form that reads back exactly.
func Format(x float64) string {
	size := math.Abs(x)
	if size == 0 || size >= 1e-6 && size < 1e18 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}
