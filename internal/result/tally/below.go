package tally

// Below returns the share of the time in which the age was below x. It is exact
// at the buckets' edges, and so at every whole age up to 256.
func (o *Occupancy) Below(x float64) float64 {
	if x >= o.highest {
		return 1
	}
	var count, sum float64
	last := bucket(max(x, 0))
	for i := range last {
		b := o.at(i)
		count, sum = count+b.count, sum+b.sum
	}
	from, to := edge(last), edge(last+1)
	before := sum - from*count
	after := sum + o.at(last).sum - to*(count+o.at(last).count)
	part := min(max((x-from)/(to-from), 0), 1)
	return min(max((before+part*(after-before))/o.time, 0), 1)
}
