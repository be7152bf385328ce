package cmdp

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

// column is a deterministic policy of one part.
type column struct {
	part    int
	actions []Action
	usage   []Usage
	home    int // the cell that it visits most
}

// variable is a column's weight, a limit's slack, or the stretch of the age limits.
type variable struct {
	*column
	cost    float64
	entries []float64 // by limit, then by part
	value   float64   // positive exactly if it is in the basis
	unused  int       // rounds since it was
}

// master is the linear program that mixes each part's columns within the
// limits. Until a mixture keeps the age limits, it minimizes their stretch
// instead of the cost.
type master struct {
	limits    int
	sides     []float64 // by limit, then by part
	variables []*variable
	stretch   *variable // nil once the limits are kept
}

// forgetAfter is the number of rounds for which an unused column is kept.
const forgetAfter = 25

func newMaster(limits []limit, parts int) *master {
	m := &master{limits: len(limits), sides: slices.Repeat([]float64{1}, len(limits)+parts)}
	m.stretch = &variable{entries: make([]float64, len(m.sides))}
	for i, l := range limits {
		// Uneven margins of a few billionths keep the program from being
		// degenerate, so that a solution shows its basis and hence its prices.
		m.sides[i] += 1e-9 * math.Sqrt(float64(i)+2.5)
		slack := &variable{entries: make([]float64, len(m.sides))}
		slack.entries[i] = 1
		m.variables = append(m.variables, slack)
		if l.onAge() {
			m.stretch.entries[i] = -1
		}
	}
	m.variables = append(m.variables, m.stretch)
	return m
}

// add reports whether it has added a column: it passes over one that it has.
func (m *master) add(c *column, cost float64, use []float64) bool {
	v := &variable{column: c, cost: cost, entries: append(use, make([]float64, len(m.sides)-m.limits)...)}
	v.entries[m.limits+c.part] = 1
	same := func(a, b float64) bool { return math.Abs(a-b) <= 1e-10*max(math.Abs(a), math.Abs(b)) }
	if slices.ContainsFunc(m.variables, func(old *variable) bool {
		return same(old.cost, cost) && slices.EqualFunc(old.entries, v.entries, same)
	}) {
		return false
	}
	m.variables = append(m.variables, v)
	return true
}

// begin makes a first basis from one column for each part, which keep the budgets.
func (m *master) begin() {
	slacks := m.variables[:m.limits]
	for i, slack := range slacks {
		slack.value = m.sides[i]
		for _, v := range m.variables[m.limits+1:] {
			v.value = 1
			slack.value -= v.entries[i]
		}
		m.stretch.value = max(m.stretch.value, -slack.value)
	}
	for i, slack := range slacks {
		slack.value -= m.stretch.entries[i] * m.stretch.value
	}
}

// accept ends the search for a mixture that keeps the limits. It allows them
// whatever stretch is left.
func (m *master) accept() {
	if left := m.stretch.value; left > 0 {
		// The stretch leaves the basis, and a slack without room takes its place.
		tight := -1
		for i, slack := range m.variables[:m.limits] {
			m.sides[i] -= m.stretch.entries[i] * left
			if m.stretch.entries[i] != 0 && slack.value == 0 {
				tight = i
			}
		}
		m.sides[tight] += 1e-9
		m.variables[tight].value = 1e-9
	}
	m.variables = slices.Delete(m.variables, m.limits, m.limits+1)
	m.stretch = nil
}

// solve returns the least objective and the limits' prices.
func (m *master) solve() (objective float64, prices []float64, err error) {
	m.variables = slices.DeleteFunc(m.variables, func(v *variable) bool { return v.column != nil && v.unused > forgetAfter })
	a, costs := mat.NewDense(len(m.sides), len(m.variables), nil), make([]float64, len(m.variables))
	scale := math.SmallestNonzeroFloat64
	for j, v := range m.variables {
		a.SetCol(j, v.entries)
		if m.stretch == nil {
			costs[j] = v.cost
		} else if v == m.stretch {
			costs[j] = 1
		}
		scale = max(scale, costs[j])
	}
	objective, values, err := simplex(costs, a, m.sides, 1e-11*scale, m.basis())
	if err != nil {
		return 0, nil, err
	}
	for j, v := range m.variables {
		if v.value, v.unused = math.Abs(values[j]), v.unused+1; v.value > 0 {
			v.unused = 0
		}
	}
	prices, err = m.prices(costs)
	return objective, prices, err
}

func (m *master) basis() (basis []int) {
	for j, v := range m.variables {
		if v.value > 0 {
			basis = append(basis, j)
		}
	}
	return basis
}

// prices solves for the duals of the basis.
func (m *master) prices(costs []float64) ([]float64, error) {
	basis, rows := m.basis(), len(m.sides)
	if len(basis) != rows {
		return nil, errors.New("the mixture is degenerate")
	}
	a, b := mat.NewDense(rows, rows, nil), mat.NewVecDense(rows, nil)
	for i, j := range basis {
		a.SetRow(i, m.variables[j].entries)
		b.SetVec(i, costs[j])
	}
	var duals mat.VecDense
	if err := duals.SolveVec(a, b); err != nil {
		return nil, err
	}
	prices := make([]float64, m.limits)
	for i := range prices {
		if m.variables[i].value == 0 {
			prices[i] = max(0, -duals.AtVec(i))
		}
	}
	return prices, nil
}

// simplex is lp.Simplex with an error for what rounding can do to it: a panic
// on a basis that has become infeasible, and pivots without end.
func simplex(costs []float64, a *mat.Dense, sides []float64, tolerance float64, basis []int) (objective float64, values []float64, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("simplex: %v", cause)
		}
	}()
	rows, columns := a.Dims()
	return lp.Simplex(costs, &rationed{a, 100 * rows * (columns + 10)}, sides, tolerance, basis)
}

// rationed is a matrix that can be read only so often. Each pivot reads a column.
type rationed struct {
	mat.Matrix
	reads int
}

func (r *rationed) At(i, j int) float64 {
	if r.reads--; r.reads < 0 {
		panic("too many pivots")
	}
	return r.Matrix.At(i, j)
}
