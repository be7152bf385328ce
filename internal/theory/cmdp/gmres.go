package cmdp

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Bounds on one linear solve.
const (
	longestBasis = 250
	basisFloats  = 6 << 20 // the memory of a basis, unless it is very short
	maxProducts  = 1500
)

// gmres solves linear systems that are known only by their product with a
// vector (Saad and Schultz, "GMRES: a generalized minimal residual algorithm").
// Unlike value iteration it is not slowed by periodic or nearly split chains,
// which good channels produce. It keeps its memory from one solve to the next.
type gmres struct{ memory []float64 }

// solve returns x with |b - Ax| at most tolerance if it can, and whether it did.
func (g *gmres) solve(ctx context.Context, product func(dst, x []float64), b []float64, tolerance float64) ([]float64, bool) {
	n := len(b)
	x := make([]float64, n)
	size := min(n, longestBasis, max(20, basisFloats/n))
	if need := (size + 1) * n; len(g.memory) < need {
		g.memory = make([]float64, need+need/4)
	}
	residual := g.memory[:n]
	copy(residual, b)
	last := math.Inf(1)
	for products := 0; ; {
		norm := math.Sqrt(floats.Dot(residual, residual))
		if norm <= tolerance || norm > 0.99*last || products >= maxProducts || ctx.Err() != nil {
			return x, norm <= tolerance
		}
		floats.Scale(1/norm, residual)
		steps, left := g.cycle(ctx, product, x, size, norm, tolerance)
		if left <= tolerance {
			return x, true
		}
		products, last = products+steps, norm
		product(residual, x)
		floats.SubTo(residual, b, residual)
	}
}

// cycle improves x within one Krylov space, whose first vector is in memory.
// It returns the space's size and the norm of the residual that is left.
func (g *gmres) cycle(ctx context.Context, product func(dst, x []float64), x []float64, size int, norm, tolerance float64) (int, float64) {
	vector := func(i int) []float64 { return g.memory[i*len(x) : (i+1)*len(x)] }
	var triangle [][]float64 // the Hessenberg matrix by columns, rotated
	var cos, sin []float64
	rhs := []float64{norm}
	for j := 0; j < size && math.Abs(rhs[j]) > tolerance && ctx.Err() == nil; j++ {
		next, column := vector(j+1), make([]float64, j+1)
		product(next, vector(j))
		for i := range column {
			column[i] = floats.Dot(next, vector(i))
			floats.AddScaled(next, -column[i], vector(i))
		}
		rest := math.Sqrt(floats.Dot(next, next))
		for i := range j {
			column[i], column[i+1] = cos[i]*column[i]+sin[i]*column[i+1], cos[i]*column[i+1]-sin[i]*column[i]
		}
		diagonal := math.Hypot(column[j], rest)
		if diagonal < 1e-14 { // singular to working precision
			break
		}
		cos, sin = append(cos, column[j]/diagonal), append(sin, rest/diagonal)
		column[j] = diagonal
		triangle, rhs = append(triangle, column), append(rhs, -sin[j]*rhs[j])
		rhs[j] *= cos[j]
		if rest < 1e-14 { // the space holds the solution
			break
		}
		floats.Scale(1/rest, next)
	}
	for j := len(triangle) - 1; j >= 0; j-- {
		weight := rhs[j] / triangle[j][j]
		floats.AddScaled(rhs[:j], -weight, triangle[j][:j])
		floats.AddScaled(x, weight, vector(j))
	}
	return len(triangle), math.Abs(rhs[len(triangle)])
}
