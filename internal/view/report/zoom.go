package report

import (
	"context"
	"errors"
	"slices"
	"sort"

	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/view/chart"
)

// Zooms reports whether a figure runs over a run's time.
func Zooms(f *chart.Figure) bool { return f.X.Label == "time" && !f.Sideways }

// Zoom returns one of the report's figures between two times. A sawtooth is read
// from the record again, so that any part of a run can be seen in full.
func (r *Report) Zoom(ctx context.Context, f *chart.Figure, from, to float64) (*chart.Figure, error) {
	z := *f
	z.X.Min, z.X.Max, z.X.Zero, z.Y.Min, z.Y.Max, z.Series = &from, &to, false, nil, nil, slices.Clone(f.Series)
	i := slices.IndexFunc(r.view.drawn, func(e *entry) bool { return f.Name == e.sawtoothName() })
	for j := range z.Series {
		s := &z.Series[j]
		if i >= 0 {
			file := record.UpdatesFile
			if s.Variant == inTwin {
				file = record.TwinFile
			}
			var err error
			if s.Points, err = r.view.drawn[i].teethBetween(ctx, file, from, to); err != nil {
				return nil, err
			}
		}
		s.Points = between(s.Points, from, to)
	}
	return &z, nil
}

// between returns the points from the last before one time to the first after another.
func between(points []chart.Point, from, to float64) []chart.Point {
	start := sort.Search(len(points), func(i int) bool { return points[i].X >= from })
	end := sort.Search(len(points), func(i int) bool { return points[i].X > to })
	return points[max(0, start-1):min(len(points), end+1)]
}

var errEnough = errors.New("the rest of the record is not needed")

// teethBetween returns source 0's age. Where the teeth are too many to draw, it keeps the highest and the lowest of each stretch.
func (e *entry) teethBetween(ctx context.Context, file string, from, to float64) ([]chart.Point, error) {
	const most, stretches = 2000, 300
	teeth := e.run.newSawtooth()
	highs := newThinned(stretches, 1.001*(to-from), highestWins)
	lows := newThinned(stretches, 1.001*(to-from), func(next, held chart.Point) bool { return next.Y < held.Y })
	crowded := false
	err := e.run.Each(file, func(u *summary.Update) error {
		if u.Policy != e.index || u.Source != 0 {
			return ctx.Err()
		}
		now := counted(e.run.Summary, u.Delivered)
		if crowded = crowded || len(teeth.path) > most; now < from || crowded {
			teeth.path = teeth.path[:0]
		}
		if teeth.add(now, u); now > to {
			return errEnough
		} else if now >= from {
			highs.add(now-from, u.Peak)
			lows.add(now-from, u.Age)
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	if !crowded {
		return teeth.until(to), err
	}
	points := append(highs.points(), lows.points()...)
	slices.SortStableFunc(points, byX)
	for i := range points {
		points[i].X += from
	}
	return points, err
}
