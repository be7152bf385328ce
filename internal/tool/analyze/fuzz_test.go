package analyze

import (
	"bytes"
	"errors"
	"testing"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/input/trace/captured"
	"github.com/aoilab/aoilab/internal/result/check"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/testenv/reference"
)

// Any file is either bad input, or has ages that are not negative and a summary that can be written.
func FuzzRecordings(f *testing.F) {
	reference.Seed(f, "files/rtps.pcap", "files/c37118.pcap", "files/rtp-two-calls.pcap", "files/chirpstack.jsonl", "files/kafka-lines.txt",
		"libraries/*.pcap*", "libraries/*.tlog", "libraries/json.mcap")
	rules, _ := check.ReadRules([]string{"1s"}, []string{"*"})
	f.Fuzz(func(t *testing.T, file []byte) {
		traffic, err := Parse("file", bytes.NewReader(file), trace.Options{Captures: captured.Reader{}})
		var analysis *Analysis
		if err == nil {
			analysis, err = traffic.Prepare(nil)
		}
		if err != nil {
			if _, isBadInput := errors.AsType[*spec.Error](err); !isBadInput {
				t.Fatal(err)
			}
			return
		}
		analysis.Measure(func(*summary.Update) {})
		analysis.Check(rules)
		for _, r := range analysis.Summary.Results {
			if age := r.Metrics.Get(summary.Age).Measured; age != nil && *age < 0 {
				t.Errorf("an age of %v", *age)
			}
		}
		if err := analysis.Summary.Write(new(bytes.Buffer)); err != nil {
			t.Error(err)
		}
	})
}
