package tally

import "math"

// Occupancy is the distribution of the age over time, in bounded memory. The time
// spent below x is the sum over the ramps of min(x, To) - min(x, From), so a
// count and a sum of the ramps' ends per bucket make it exact at every bucket's
// edge. Buckets are under 0.8% wide; between edges it is interpolated. Each
// doubling of the age takes 2 kB, once a ramp has ended in it.
type Occupancy struct {
	octaves [octaves]*[1 << precision]ends
	time    float64
	highest float64
}

// ends counts and adds up the ramps' ends in one bucket, with their starts negated.
type ends struct{ count, sum float64 }

const (
	precision = 7 // bits of the mantissa that pick the bucket
	octaves   = 64
	lowest    = (1023 - 20) << precision // bucket 0 holds everything up to 2^-20
)

func bucket(x float64) int {
	return min(max(int(math.Float64bits(x)>>(52-precision))-lowest, 0), octaves<<precision-1)
}

func edge(bucket int) float64 {
	return math.Float64frombits(uint64(bucket+lowest) << (52 - precision))
}

func (o *Occupancy) at(bucket int) ends {
	if octave := o.octaves[bucket>>precision]; octave != nil {
		return octave[bucket&(1<<precision-1)]
	}
	return ends{}
}

func (o *Occupancy) add(bucket int, count, sum float64) {
	octave := &o.octaves[bucket>>precision]
	if *octave == nil {
		*octave = new([1 << precision]ends)
	}
	b := &(*octave)[bucket&(1<<precision-1)]
	b.count, b.sum = b.count+count, b.sum+sum
}

// Merge adds the ramps of another.
func (o *Occupancy) Merge(other *Occupancy) {
	for i, octave := range &other.octaves {
		if octave != nil {
			for k, b := range octave {
				o.add(i<<precision+k, b.count, b.sum)
			}
		}
	}
	o.time, o.highest = o.time+other.time, max(o.highest, other.highest)
}

// Add accounts for a ramp.
func (o *Occupancy) Add(r Ramp) {
	o.add(bucket(r.From), -1, -r.From)
	o.add(bucket(r.To), 1, r.To)
	o.time += r.Length()
	if r.To > o.highest {
		o.highest = r.To
	}
}

// Highest returns the largest age seen.
func (o *Occupancy) Highest() float64 { return o.highest }

// Quantile returns the age that is not exceeded for a share p of the time, or
// NaN if no time has passed.
func (o *Occupancy) Quantile(p float64) float64 {
	if o.time <= 0 {
		return math.NaN()
	}
	want := p * o.time
	var count, sum, lastEdge, lastTime float64
	for i := range octaves << precision {
		b := o.at(i)
		count, sum = count+b.count, sum+b.sum
		x := edge(i + 1)
		below := sum - x*count // the counts of all buckets add up to 0
		if below >= want && below > lastTime {
			return min(lastEdge+(x-lastEdge)*(want-lastTime)/(below-lastTime), o.highest)
		}
		lastEdge, lastTime = x, below
	}
	return o.highest
}
