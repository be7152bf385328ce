package gym

import (
	"bytes"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/aoilab/aoilab/internal/policy/agent"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/internal/run/sim"
)

// steps is a request that repeats.
type steps struct {
	request []byte
	left    int
}

func (s *steps) Read(b []byte) (int, error) {
	if s.left--; s.left < 0 {
		return 0, io.EOF
	}
	return copy(b, s.request), nil
}

func BenchmarkAStepOf1024(b *testing.B) {
	sc, err := scenario.Parse("simplest", []byte("{time: slotted, duration: 10000, sources: 2, channel: {erasure: 0.2}, policies: [zero-wait]}"))
	if err != nil {
		b.Fatal(err)
	}
	seeds, actions := make([]float64, 2049), make([]float64, 2049)
	for i := range 1024 {
		seeds[1+2*i], actions[0], actions[1+2*i] = float64(i), 1, float64(i%2)
	}
	first, _ := binary.Append(nil, binary.LittleEndian, seeds)
	again, _ := binary.Append(nil, binary.LittleEndian, actions)
	if err := Serve(sc, Options{Count: 1024}, io.MultiReader(bytes.NewReader(first), &steps{again, b.N}), io.Discard); err != nil {
		b.Fatal(err)
	}
}

func TestSlotsTakenDirectlyEqualThoseOfTheRoles(t *testing.T) {
	for _, c := range [][]string{
		{"query-paper"}, {"query-many"}, {"cost-paper"},
		{"three-sources", "time=slotted", "channel={erasure: 0.3}", "sources=[{count: 2}, {erasure: 0.7, weight: 2}]", "policies=[zero-wait]", "penalty={kind: power, exponent: 2}"},
	} {
		sc, err := scenario.Load(c[0], c[1:]...)
		if err != nil || !takesOneSlot(sc.Model) {
			t.Fatal(c, err)
		}
		random := rand.New(rand.NewPCG(1, 2))
		for direct, whole := begin(sc.Model, 5, nil), begin(sc.Model, 5, new(sim.Mail)); !whole.over; {
			action := agent.Action{Choice: float64(random.IntN(agent.Choices(sc.Model)))}
			var rows [2][]byte
			for i, e := range []*episode{direct, whole} {
				reward, err := e.step(action)
				if rows[i] = make([]byte, 8*(3*len(sc.Sources)+9)); err != nil {
					t.Fatal(err)
				}
				e.write(rows[i][:0], reward)
			}
			if !bytes.Equal(rows[0], rows[1]) {
				t.Fatalf("%s: after %v, %+v is not %+v", c[0], action, direct.seen, whole.seen)
			}
		}
	}
}
