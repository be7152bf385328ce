package search

// Point is a value of a parameter, and what it costs.
type Point struct{ At, Cost float64 }

// Descend improves on a point of a function that is dear to evaluate, and may be rough or
// infinite in places. It scans from 0 to reach, and then closes in on the best that it has
// seen. round gives the nearest value that the parameter may take.
func Descend(cost func(float64) float64, best Point, reach float64, round func(float64) float64) Point {
	const scan, halvings = 8, 3
	tried := map[float64]bool{best.At: true}
	offer := func(x float64) {
		if x = round(x); tried[x] {
			return
		}
		tried[x] = true
		if c := cost(x); c < best.Cost {
			best = Point{x, c}
		}
	}
	for i := 1.0; i <= scan; i++ {
		offer(reach * i / scan)
	}
	for stride, i := reach/scan/2, 0; i < halvings; stride, i = stride/2, i+1 {
		centre := best.At
		offer(min(centre+stride, reach))
		offer(max(centre-stride, 0))
	}
	return best
}
