package chart

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	markerRadius vg.Length = 2.4
	// markersPerLine is how many a Marked line carries.
	markersPerLine = 6
)

// field is the area inside the axes.
type field struct {
	draw.Canvas
	*layout
	plot *plot.Plot
}

// Plot implements plot.Plotter.
func (l *layout) Plot(c draw.Canvas, p *plot.Plot) {
	f := field{c, l, p}
	l.from, l.to = c.Min.X, c.Max.X
	f.grid()
	for _, gap := range l.Gaps {
		f.shade(gap)
	}
	for i := range l.Series {
		switch s := &l.Series[i]; s.Kind {
		case Band:
			f.band(s)
		case Bars, Markers:
			f.points(s)
		default:
			f.line(s)
		}
	}
	f.annotate()
}

// at places a value. One far outside stays near enough for clipping to be exact.
func (f field) at(x, y float64) vg.Point {
	if x, y = f.x.warp(x), f.y.warp(y); f.Sideways {
		x, y = y, x
	}
	near := func(v float64) float64 { return min(max(v, -1e6), 1e6) }
	return vg.Point{X: f.X(near(f.plot.X.Norm(x))), Y: f.Y(near(f.plot.Y.Norm(y)))}
}

func (f field) stroke(style draw.LineStyle, points ...vg.Point) {
	slack := draw.Crop(f.Canvas, -0.01, 0.01, -0.01, 0.01)
	f.StrokeLines(style, slack.ClipLinesXY(points)...)
}

func (f field) box(x0, x1, y0, y1 float64) []vg.Point {
	return f.ClipPolygonXY([]vg.Point{f.at(x0, y0), f.at(x1, y0), f.at(x1, y1), f.at(x0, y1)})
}

func (f field) grid() {
	style, values := draw.LineStyle{Color: faint, Width: 0.5}, &f.plot.Y
	if f.Sideways {
		values = &f.plot.X
	}
	for _, tick := range values.Tick.Marker.Ticks(0, 0) {
		if y := f.y.unwarp(tick.Value); !tick.IsMinor() && y > f.y.low {
			f.stroke(style, f.at(f.x.low, y), f.at(f.x.high, y))
		}
	}
}

// runs splits the points at those that cannot be shown.
func (l *layout) runs(points []Point, shown func(Point) bool) (runs [][]Point) {
	start := 0
	for i := 0; i <= len(points); i++ {
		if i == len(points) || !l.x.shows(points[i].X) || !shown(points[i]) {
			if i > start {
				runs = append(runs, points[start:i])
			}
			start = i + 1
		}
	}
	return runs
}

func (f field) line(s *Series) {
	for _, run := range f.runs(s.Points, func(p Point) bool { return f.y.shows(p.Y) }) {
		var path []vg.Point
		for i, p := range run {
			if s.Kind == Steps && i > 0 {
				path = append(path, f.at(p.X, run[i-1].Y))
			}
			path = append(path, f.at(p.X, p.Y))
		}
		if len(path) == 1 {
			f.mark(s.pen(), path[0], markerRadius/1.5)
			continue
		}
		f.stroke(s.pen().line(), path...)
		if s.Look == Marked {
			f.markAlong(s.pen(), path)
		} else if s.Look == Dashed && !f.oneStyle() { // in grey, only a marker says whose line it is
			f.mark(pen{s.Style, Own}, path[len(path)-1], markerRadius/1.4)
		}
	}
}

// markAlong spaces markers evenly, and staggers those of different styles.
func (f field) markAlong(p pen, path []vg.Point) {
	spacing := f.Size().X / markersPerLine
	_, phase := math.Modf(0.5 + 0.382*float64(max(p.style, 0)))
	next := f.Min.X + spacing*vg.Length(phase)
	for i := 1; i < len(path); i++ {
		for from, to := path[i-1], path[i]; to.X >= next && next <= f.Max.X; next += spacing {
			if from.X <= next && from.X < to.X {
				f.mark(p, from.Add(to.Sub(from).Scale((next-from.X)/(to.X-from.X))), markerRadius)
			}
		}
	}
}

func (f field) mark(p pen, at vg.Point, radius vg.Length) {
	if slack := draw.Crop(f.Canvas, -0.5, 0.5, -0.5, 0.5); slack.Contains(at) {
		p.marker(f.Canvas, at, radius, f.Sideways)
	}
}

func (f field) band(s *Series) {
	for _, run := range f.runs(s.Points, func(p Point) bool { return p.Low <= p.High }) {
		outline := make([]vg.Point, 2*len(run))
		for i, p := range run {
			outline[i], outline[len(outline)-1-i] = f.at(p.X, p.High), f.at(p.X, p.Low)
		}
		f.FillPolygon(s.pen().area(Band), f.ClipPolygonXY(outline))
	}
}

// lane returns the offset and the width of a series among those that stand
// beside it, as parts of the distance between positions. Variants of one style
// share a lane.
func (l *layout) lane(s *Series) (offset, width float64) {
	if s.Kind != Bars && len(l.x.Categories) == 0 {
		return 0, 0
	}
	var styles []int
	for _, other := range l.Series {
		meets := slices.ContainsFunc(other.Points, func(p Point) bool {
			return slices.ContainsFunc(s.Points, func(q Point) bool { return p.X == q.X })
		})
		if meets && (other.Kind == Bars || other.Kind == Markers) && !slices.Contains(styles, other.Style) {
			styles = append(styles, other.Style)
		}
	}
	width = 0.76 / float64(max(len(styles), 1))
	return width * (float64(slices.Index(styles, s.Style)) - float64(len(styles)-1)/2), width
}

// emboss puts the style's marker in the middle of a bar that has room for it, for grey print.
func (f field) emboss(p pen, corners []vg.Point) {
	size := corners[2].Sub(corners[0])
	if min(math.Abs(size.X.Points()), math.Abs(size.Y.Points())) > 2.4*markerRadius.Points() {
		p.emboss(f.Canvas, corners[0].Add(size.Scale(0.5)))
	}
}

func (f field) points(s *Series) {
	offset, width := f.lane(s)
	spacing, radius := s.spacing(f.x), markerRadius
	if len(s.Points) > 40 {
		radius = max(1, markerRadius*vg.Length(math.Sqrt(40/float64(len(s.Points)))))
	}
	for _, p := range s.Points {
		if !f.x.shows(p.X) || !f.y.shows(p.Y) {
			continue
		}
		x := func(shift float64) float64 { return f.x.unwarp(f.x.warp(p.X) + spacing*(offset+shift)) }
		whisker := s.pen().hairline()
		if s.Kind == Bars {
			bar := f.box(x(-0.47*width), x(0.47*width), 0, p.Y)
			f.FillPolygon(s.pen().area(Bars), bar)
			if whisker.Color = ink; len(bar) == 4 {
				f.emboss(s.pen(), bar)
			}
		}
		if p.hasInterval() {
			low, high, tip := f.at(x(0), p.Low), f.at(x(0), p.High), vg.Point{X: 0.8 * radius}
			if f.Sideways {
				tip = vg.Point{Y: tip.X}
			}
			f.stroke(whisker, low, high)
			f.stroke(whisker, low.Sub(tip), low.Add(tip))
			f.stroke(whisker, high.Sub(tip), high.Add(tip))
		}
		if s.Kind == Markers {
			f.mark(s.pen(), f.at(x(0), p.Y), radius)
		}
	}
}
