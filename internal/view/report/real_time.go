package report

import (
	"slices"

	"github.com/aoilab/aoilab/internal/timing"
	"github.com/aoilab/aoilab/internal/view/chart"
)

// ownUnits is the unit of an axis of times, where the runs differ in theirs.
const ownUnits = "each run's units"

// commonTime puts the curves of runs with different units on one axis of real time.
type commonTime struct {
	unit timing.Unit
	x, y bool // the axes that it converts
}

// shareTime gives those of a figure's axes that are in each run's units the one unit.
func shareTime(f *chart.Figure, unit timing.Unit) commonTime {
	c := commonTime{unit: unit, x: f.X.Unit == ownUnits, y: f.Y.Unit == ownUnits}
	for _, axis := range []*chart.Axis{&f.X, &f.Y} {
		if axis.Unit == ownUnits {
			axis.Unit, axis.Length, axis.Integer = "units of "+unit.String(), unit, false
		}
	}
	return c
}

// convert returns an entry's series in that unit.
func (c commonTime) convert(e *entry, series []chart.Series) []chart.Series {
	factor := float64(e.run.Summary.Unit) / float64(c.unit)
	for i := 0; (c.x || c.y) && i < len(series); i++ {
		points := slices.Clone(series[i].Points)
		for k := range points {
			p := &points[k]
			if c.x {
				p.X *= factor
			}
			if c.y {
				p.Y, p.Low, p.High = factor*p.Y, factor*p.Low, factor*p.High
			}
		}
		series[i].Points = points
	}
	return series
}
