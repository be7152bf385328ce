package gym

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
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

// served gives each environment its seed and then some steps without a wait. It returns the rows of each answer.
func served(t *testing.T, o Options, seeds []float64, steps int) (answers [][][]float64) {
	t.Helper()
	sc, err := scenario.Load("lognormal-delay")
	if err != nil {
		t.Fatal(err)
	}
	requests := []float64{seedRequest}
	for _, seed := range seeds {
		requests = append(requests, seed, 0)
	}
	for range steps {
		requests = append(append(requests, 1), make([]float64, 2*len(seeds))...)
	}
	in, _ := binary.Append(nil, binary.LittleEndian, requests) // they have a fixed size
	var out bytes.Buffer
	err = Serve(sc, o, bytes.NewReader(in), &out)
	if err != nil {
		t.Fatal(err)
	}
	_, numbers, _ := bytes.Cut(out.Bytes(), []byte("\n"))
	all := make([]float64, len(numbers)/8)
	for i := range all {
		all[i] = math.Float64frombits(binary.LittleEndian.Uint64(numbers[8*i:]))
	}
	for answer := range slices.Chunk(all, len(all)/(1+steps)) {
		answers = append(answers, slices.Collect(slices.Chunk(answer, len(answer)/len(seeds))))
	}
	return answers
}

func TestABatchOnSeveralCoresEndsItsEpisodesAtTheStepLimitAndGoesOnUnderNewSeeds(t *testing.T) {
	const count, limit, gap = 300, 3, 2
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	seeds := make([]float64, count)
	for i := range seeds {
		seeds[i] = float64(gap * i)
	}
	batch := served(t, Options{Count: count, MaxSteps: limit}, seeds, 2*limit+1)
	for _, i := range []int{0, count / 2, count - 1} {
		for episode, seed := range []float64{seeds[i], seeds[i] + seeds[count-1] + 1} {
			alone := served(t, Options{Count: 1}, []float64{seed}, limit)
			last := alone[limit][0]
			last[len(last)-1] = 1 // only the batch's episode is over
			for step := range alone {
				got, want := batch[episode*(limit+1)+step][i], alone[step][0]
				if !slices.Equal(got, want) {
					t.Errorf("environment %d, episode %d, step %d: got %v, want %v", i, episode, step, got, want)
				}
			}
		}
	}
}
