package trace

import (
	"bytes"
	"encoding/json"
	"io"
	"time"

	"github.com/aoilab/aoilab/internal/input/textfile"
)

// maxIperf limits the JSON of iperf3, which is held in memory.
const maxIperf = 128 << 20

func isIperf(head []byte) bool {
	text := head[preamble(head):]
	return bytes.HasPrefix(text, []byte("{")) && bytes.Contains(text, []byte(`"intervals"`)) && bytes.Contains(text, []byte("iperf"))
}

// readIperf reads the rate of all streams together in each interval of iperf3 -J.
func readIperf(f *textfile.File) (*Rates, error) {
	var file struct {
		Intervals []struct {
			Sum struct {
				Start   float64 `json:"start"`
				End     float64 `json:"end"`
				Bits    float64 `json:"bits_per_second"`
				Omitted bool    `json:"omitted"`
			} `json:"sum"`
		} `json:"intervals"`
	}
	if _, err := io.CopyN(io.Discard, f, int64(preamble(f.Head()))); err != nil {
		return nil, err
	}
	if err := json.NewDecoder(io.LimitReader(f, maxIperf)).Decode(&file); err != nil {
		return nil, f.Errorf(0, "this seems to be the JSON of iperf3, but it is damaged, cut short, or past the limit of %d MiB: %v", maxIperf>>20, err)
	}
	rates := &Rates{Starts: []time.Duration{0}}
	for i, interval := range file.Intervals {
		sum := interval.Sum
		length := fromMilliseconds(1000 * (sum.End - sum.Start))
		switch {
		case sum.Omitted || length == 0:
		case length < 0 || length > time.Hour || sum.Bits < 0 || sum.Bits > mostBits:
			return nil, f.Errorf(0, "interval %d lasts %v at %g bit/s, which is not what iperf3 writes", i+1, length, sum.Bits)
		default:
			rates.Starts, rates.Bits = append(rates.Starts, rates.Starts[len(rates.Bits)]+length), append(rates.Bits, sum.Bits)
		}
	}
	return rates, rates.finish(f, []string{"the intervals of iperf3"})
}
