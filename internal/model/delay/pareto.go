package delay

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/model/random"
)

var paretoShapes = spec.Between(0.5, 1000)

var errInfiniteMean = errors.New("a shape of 1 or less has an infinite mean; raise shape, or give min and max")

// Pareto returns the delay with a power-law tail of that shape.
func Pareto(mean, shape float64, s Shaping) (Process, error) {
	err := cmp.Or(paretoShapes.Check(shape), positiveTime.Check(mean))
	if err != nil {
		return nil, err
	}
	if shape <= 1 {
		return nil, errInfiniteMean
	}
	return shaped(pareto{distuv.Pareto{Xm: paretoLeast(mean, shape), Alpha: shape}}, s), nil
}

func paretoLeast(mean, shape float64) float64 { return mean * (shape - 1) / shape }

// readPareto reads the law P(Y > y) = (min/y)^shape, given by its min or its mean.
func readPareto(m *spec.Map, s Shaping) Process {
	shape := m.Get("shape").Float(paretoShapes)
	least, mean := m.Get("min"), m.Get("mean")
	d := distuv.Pareto{Alpha: shape}
	switch {
	case !mean.Given():
		least.Require("the shortest delay as min, or else the mean")
		d.Xm = least.Time(positiveTime)
	case least.Given():
		mean.Fail("follows from min and shape; give only one of min and mean")
	case shape <= 1:
		mean.Check(errInfiniteMean)
	default:
		d.Xm = paretoLeast(mean.Time(positiveTime), shape)
	}
	return shaped(pareto{d}, s)
}

type pareto struct{ distuv.Pareto }

func (p pareto) exceeded(q float64) float64 { return p.Xm * math.Exp(-math.Log(q)/p.Alpha) }
func (p pareto) tail() Tail                 { return Tail{Order: p.Alpha} }

func (p pareto) sample(draws random.Stream, n uint64) float64 { return p.exceeded(draws.Uniform(n)) }
