// Package chart draws a plain description of a figure with gonum/plot, as SVG,
// PNG, PDF or pgfplots, and writes its data as CSV. Any numbers and any text are safe to
// give it: a value that the axis cannot show leaves a hole, and text stays text.
package chart

import "github.com/aoilab/aoilab/internal/timing"

// Figure describes one plot.
type Figure struct {
	// Name is the stem of the figure's files. Only its letters and digits are kept.
	Name string
	// Title is drawn above a saved figure. A page shows it, and Caption, as its own text.
	Title, Caption string

	X, Y Axis
	// Sideways runs X down the left edge and Y along the bottom, which suits named categories.
	Sideways bool

	// Series are drawn in order, so the last lies on top.
	Series []Series
	Rules  []Rule
	Gaps   []Gap

	// Height is that of the plot with its axes, in points; 0 for the usual one.
	// The legend adds its own rows.
	Height float64
}

// UsualHeight is that of an upright figure. A sideways one grows with its categories.
const UsualHeight = 205

// Axis describes one direction. It covers the data unless Min or Max says otherwise.
type Axis struct {
	Label, Unit string
	// Length is the real length of Unit, if that is a time. A picture then shows real time, and the CSV keeps Unit.
	Length timing.Unit
	Log    bool
	// Zero makes a linear axis reach 0, and Integer keeps its ticks whole.
	Zero, Integer bool
	Min, Max      *float64
	// Categories names the positions 0, 1, 2, ... Series that share one stand side by side.
	Categories []string
}

// Kind is the way in which a series is drawn.
type Kind int

// The kinds of series.
const (
	Line    Kind = iota // a point with no neighbour is drawn as a marker
	Steps               // each Y holds until the next X
	Markers             // with an error bar where a point has an interval
	Bars                // from zero, likewise with error bars
	Band                // the area between Low and High
)

// Look tells apart the series that share a Style.
type Look int

// The looks.
const (
	Own    Look = iota // the style's own dashes; filled markers
	Marked             // a solid line that carries a few of the style's markers
	Solid              // a thin solid line, for dense data
	Pale               // a broad, pale line; larger, hollow markers; pale bars
	Dashed             // a thin dashed line; a dash for a marker
	Dotted             // a thin dotted line; a cross for a marker
)

// Series is one set of points. The legend has an entry for each Label and, in
// grey, one for each Variant: three policies in three columns make six entries.
type Series struct {
	// Label names what the series is about, such as a policy. Variant says which
	// view of it this is, such as "theory" or "measured". Either may be empty.
	Label, Variant string
	// Style picks a colour, dashes and a marker: 0, 1, 2, ..., or Grey.
	Style  int
	Kind   Kind
	Look   Look
	Points []Point
}

// Point is one value. It has an interval if Low is below High. A Y that is NaN breaks a line.
type Point struct{ X, Y, Low, High float64 }

// Around returns a point whose interval reaches halfWidth to either side, if that is known.
func Around(x, y float64, halfWidth *float64) Point {
	if halfWidth == nil {
		return Point{X: x, Y: y}
	}
	return Point{x, y, y - *halfWidth, y + *halfWidth}
}

func (p Point) hasInterval() bool { return p.Low < p.High }

// Rule is a grey reference line across the plot, such as a limit or a bound.
type Rule struct {
	Label string
	At    float64
	// OnX puts it at a value of X instead of Y.
	OnX bool
}

// Gap shades a range of X that has no values, and says why. From may equal To.
type Gap struct {
	Label    string
	From, To float64
}

func (a Axis) title() string {
	if a.Unit == "" {
		return a.Label
	}
	return a.Label + " (" + a.Unit + ")"
}
