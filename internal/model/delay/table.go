package delay

import "github.com/aoilab/aoilab/internal/input/spec"

// readTable reads a delay whose jitter has the shape of a netem table.
func readTable(m *spec.Map, s Shaping) Process {
	file, mean, jitter := m.Get("file"), m.Get("mean").Time(anyTime), m.Get("jitter").Time(anyTime)
	path := file.Path()
	if m.Failed() {
		return nil
	}
	shape, err := m.Files().Shape(path)
	if !file.Check(err) {
		return nil
	}
	file.Node().Identity = shape.Digest
	values := make([]float64, len(shape.Values))
	for i, x := range shape.Values {
		values[i] = mean + float64(jitter*x)
	}
	return Empirical(values, s)
}
