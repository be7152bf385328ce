package chart

import (
	"cmp"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The measures of a layout, in points.
const (
	usualWidth            = 350
	leastWidth  vg.Length = 170
	edge        vg.Length = 5
	titleHeight vg.Length = 19
)

// layout is a figure that is ready to be drawn.
type layout struct {
	*Figure
	x, y   *scale
	legend legend
	titled bool
	width  vg.Length
	// from and to are the ends of the horizontal axis, once it is drawn.
	from, to vg.Length
	// stretch is what X's values have been multiplied by, to be real time.
	stretch float64
}

func (f *Figure) layout(titled bool, width vg.Length) *layout {
	f, stretch := f.inRealTime()
	l := &layout{Figure: f, stretch: stretch, x: newScale(f.X), y: newScale(f.Y), legend: newLegend(f, width-2*edge), width: width, titled: titled && f.Title != ""}
	xMargin := 0.0
	for i := range f.Series {
		s := &f.Series[i]
		if s.Kind == Markers || s.Kind == Bars {
			xMargin = 0.04
		}
		l.y.Zero = l.y.Zero || s.Kind == Bars
		l.cover(s)
	}
	for _, rule := range f.Rules {
		if rule.OnX {
			l.x.cover(rule.At)
			xMargin = 0.04
		} else {
			l.y.cover(rule.At)
		}
	}
	for _, gap := range f.Gaps {
		l.x.cover(gap.From, gap.To)
		xMargin = 0.04
	}
	l.x.settle(xMargin)
	l.y.settle(0.06)
	return l
}

func (l *layout) cover(s *Series) {
	half := 0.0
	if s.Kind == Bars {
		half = s.spacing(l.x) / 2
	}
	for _, p := range s.Points {
		if !l.x.shows(p.X) {
			continue
		}
		l.x.cover(p.X)
		if half > 0 {
			l.x.cover(l.x.unwarp(l.x.warp(p.X)-half), l.x.unwarp(l.x.warp(p.X)+half))
		}
		if s.Kind != Band {
			l.y.cover(p.Y)
		}
		if p.hasInterval() || s.Kind == Band {
			l.y.cover(p.Low, p.High)
		}
	}
}

// spacing is the least distance between neighbouring points, where the axis is linear.
func (s *Series) spacing(x *scale) float64 {
	least := math.Inf(1)
	for i := 1; i < len(s.Points); i++ {
		if d := math.Abs(x.warp(s.Points[i].X) - x.warp(s.Points[i-1].X)); d > 0 {
			least = min(least, d)
		}
	}
	if math.IsInf(least, 1) || len(x.Categories) > 0 {
		return 1
	}
	return least
}

func (l *layout) plotHeight() vg.Length {
	if l.Height >= 60 && l.Height <= 5000 {
		return l.scaled(vg.Length(l.Height))
	}
	if n := len(l.X.Categories); l.Sideways && n > 0 {
		return min(max(40+19*vg.Length(n), 120), 1000)
	}
	return l.scaled(UsualHeight)
}

// scaled keeps the shape of a narrow figure, and lets a wide one grow a little.
func (l *layout) scaled(height vg.Length) vg.Length {
	return height * min(max(l.width/usualWidth, 0.7), 1.25)
}

func (l *layout) height() vg.Length {
	h := l.plotHeight() + l.legend.height() + 2*edge
	if l.titled {
		h += titleHeight
	}
	return h
}

// draw fills the top of c: the title, the plot, and the legend below it, where it covers no data.
func (l *layout) draw(c draw.Canvas) {
	c = draw.Crop(c, edge, -edge, 0, -edge)
	if l.titled {
		style := lettering(titleSize, ink)
		style.YAlign = draw.YTop
		c.FillText(style, vg.Point{X: c.Min.X, Y: c.Max.Y + 1}, fit(style, l.Title, c.Size().X))
		c.Max.Y -= titleHeight
	}
	c.Min.Y = c.Max.Y - l.plotHeight()

	p := plot.New()
	p.BackgroundColor = nil
	across, up := l.x, l.y
	if l.Sideways {
		across, up = up, across
	}
	across.apply(&p.X, c.Size().X-40, false, l.width)
	up.apply(&p.Y, c.Size().Y-30, true, l.width)
	p.Add(l)
	p.Draw(c)
	l.legend.draw(c, c.Min.Y)
}

// apply sets up one of gonum's axes, of about that length.
func (s *scale) apply(a *plot.Axis, length vg.Length, upright bool, figureWidth vg.Length) {
	restyle := func(style *draw.TextStyle, size vg.Length) {
		style.Font, style.Color, style.Handler = lettering(size, ink).Font, ink, handler
	}
	restyle(&a.Label.TextStyle, labelSize)
	restyle(&a.Tick.Label, smallSize)
	// gonum is given every axis as a linear one, since its own log scale misplaces the label and panics at zero.
	a.Min, a.Max, a.Padding = s.warp(s.low), s.warp(s.high), 0
	a.Color, a.Tick.Color, a.Tick.Length = slate, slate, 3.5
	a.Label.Text, a.Label.Padding = fit(a.Label.TextStyle, s.title(), length+20), 4

	n := len(s.Categories)
	if n == 0 {
		most := max(3, float64(length)/21)
		if !upright {
			widest := vg.Length(0)
			for _, tick := range s.ticks(8) {
				widest = max(widest, a.Tick.Label.Width(tick.Label))
			}
			most = min(9, float64(length/(widest+14)))
		}
		a.Tick.Marker = plot.ConstantTicks(s.ticks(most))
		return
	}
	stride := int(math.Ceil(float64(n) * 36 / float64(length)))
	room := length*vg.Length(stride)/vg.Length(n) - 4
	if upright {
		a.Scale, room = plot.InvertedScale{Normalizer: a.Scale}, 0.38*figureWidth
		stride = int(math.Ceil(float64(n) * 10 / float64(length)))
	}
	var ticks plot.ConstantTicks
	for i := 0; i < n; i += stride {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: cmp.Or(fit(a.Tick.Label, s.Categories[i], room), " ")})
	}
	a.Tick.Marker = ticks
}
