package test

import (
	"encoding/json"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/testenv/reference"
	"github.com/aoilab/aoilab/internal/tool/fit"
)

func TestFitReadsEachKindOfLog(t *testing.T) {
	t.Parallel()
	files := filepath.Join(reference.Inputs(t), "files")
	for command, want := range map[string]struct {
		samples, lost int
		mean          float64
	}{
		"irtt-text.txt": {200, 0, 1.5107}, "irtt-negative-rtt.json": {59, 0, 15.4766},
		"ping-hosts.txt --host 192.0.2.2": {60, 0, 46.9017}, "ping-broadcast.txt --host 192.0.2.1": {60, 0, 1.4978},
		"ping-cs.txt": {360, 40, 24.9383}, "ping-zh.txt": {360, 40, 24.9383}, "ping-ja.txt": {360, 40, 24.9383},
		"zero-is-lost.csv --unit ms": {51, 9, 38.9899}, "sequence-gaps.csv": {70, 10, 16.2753},
		"rows-not-probes.csv --column 3 --unit ms": {60, 0, 12.7583}, "histogram.csv --unit ms": {6000, 0, 5.7999},
		"fping-count.txt": {56, 4, 23.8321}, "fping-vector.txt": {56, 4, 23.8321}, "mtr-raw.txt": {56, 4, 23.8321},
		"owping.txt": {56, 4, 23.8321}, "atlas.json": {56, 4, 23.8321}, "ping.flent.gz": {56, 4, 23.8321},
		"atlas-dns-error.jsonl": {45, 0, 10.1}, "irtt-first-lost.txt": {50, 10, 21.02}, "twping.txt": {98, 2, 10.4},
		"wireshark-export.csv --column rtt": {60, 0, 19.9948}, "untitled-column.csv --column 2": {60, 0, 7.2962},
	} {
		words := strings.Fields(command)
		o := aoilab(t, append([]string{"fit", filepath.Join(files, words[0]), "--json", "--out", filepath.Join(t.TempDir(), "link.yaml")}, words[1:]...)...).exits(0)
		var got fit.Report
		if err := json.Unmarshal([]byte(o.stdout.String()), &got); err != nil || got.Link.Samples != want.samples || got.Loss.Lost != want.lost || math.Abs(got.Link.Mean-want.mean) > 1e-4 {
			t.Errorf("%s: %s with a mean of %v, want %v; %v", command, got.Read, got.Link.Mean, want, err)
		}
	}
	for name, want := range map[string]string{
		"ping-hosts.txt": "never answers", "ping-broadcast.txt": "6 hosts", "no-header-wide.csv": "column 3 has a mean of 48.8804",
		"atlas-dual-stack.jsonl": `(30 samples, 0 lost, mean 10.1 ms), "probe 1 to example.org over IPv6" (30 samples, 0 lost, mean 90.1 ms)`,
	} {
		if o := aoilab(t, "fit", filepath.Join(files, name)).exits(2); !strings.Contains(o.stderr.String(), want) {
			t.Errorf("%s: %s", name, o.stderr.String())
		}
	}
}

func TestAnalyzeReadsEachKindOfLog(t *testing.T) {
	t.Parallel()
	files := filepath.Join(reference.Inputs(t), "files")
	for command, want := range map[string]struct {
		age, within float64
		note        string
	}{
		"irtt-offset.json --direction send --offset -4.2s": {32.8, 0.05, ""}, "irtt-appended.json.gz": {10.6, 0.05, "2 runs"},
		"code-page-sources.csv": {15, 1e-4, "--encoding"}, "segmented.pcap.gz": {7.15, 0.005, "1000 samples"},
		"binary-resolution.pcapng.gz": {2.9224, 1e-4, ""}, "mixed-links.pcapng.gz": {2.9224, 1e-4, "1 frame of another link type"},
		"few-negative.csv": {81.0680, 1e-4, "3 of 60 delays are negative, the worst by 70 ms"}, "unset-stamp.csv": {76.6487, 1e-4, `line 2: the stamp "0"`},
		"month-names.csv": {76.6272, 1e-4, ""}, "time-and-latency.csv": {76.6205, 1e-4, "time of sending"}, "ping-D.txt": {76.6205, 1e-4, ""},
		"mqtt.jsonl": {76.6205, 1e-4, ""}, "ros-topic.csv": {76.6205, 1e-4, ""}, "echo.pcap": {76.6205, 1e-4, ""},
	} {
		words := strings.Fields(command)
		s := aoilab(t, append([]string{"analyze", filepath.Join(files, words[0]), "--json", "--out", outDir(t)}, words[1:]...)...).exits(0).summary()
		r := s.Results[0]
		age := *r.Metrics.Get(summary.Age).Measured
		if math.Abs(age-want.age) > want.within || !strings.Contains(s.Notes[0], want.note) || math.Abs(r.Causes.Interval+r.Causes.Delay+r.Causes.Losses-age) > 1e-9 {
			t.Errorf("%s: the age is %v, want %v; %+v; %s", command, age, want, r.Causes, s.Notes[0])
		}
	}
}

func TestEachKindOfRateLogHasItsMean(t *testing.T) {
	t.Parallel()
	files := filepath.Join(reference.Inputs(t), "files")
	for keys, mean := range map[string]string{
		"rate-unit.csv, column: down, unit: Mbit": "16.1", "rate-unit.csv, column: down, unit: Gbit": "16100",
		"rate-dates.csv, column: DL_bitrate, unit: kbit": "18.947", "iperf3.json": "18.4", "rate-list.csv, interval: 1s": "5.627",
	} {
		rate := "{trace: " + filepath.Join(files, keys) + "}"
		aoilab(t, "channel", "--listen", "0", "--to", "9", "--duration", "10ms", "--rate", rate).exits(0).says("the mean is " + mean + " Mbit/s")
	}
}
