package analyze

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/input/measured"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/input/trace/captured"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/testenv/reference"
)

func analyzeFile(path string, o trace.Options) (*summary.Summary, error) {
	o.Captures = captured.Reader{}
	traffic, err := Read(path, o)
	if err != nil {
		return nil, err
	}
	analysis, err := traffic.Prepare(nil)
	if err != nil {
		return nil, err
	}
	analysis.Measure(func(*summary.Update) {})
	return analysis.Summary, nil
}

func agesByName(s *summary.Summary) map[string]float64 {
	ages := map[string]float64{}
	for i := range s.Results[0].SourceCount() {
		source := s.Results[0].Source(i)
		ages[source.Name] = *source.Metrics.Get(summary.Age).Measured
	}
	return ages
}

func allText(s *summary.Summary) string {
	return strings.Join(s.Notes, " ") + " " + s.Finding + " " + strings.Join(s.Warnings, " ")
}

func TestUsersFilesHaveTheirRightAges(t *testing.T) {
	files := filepath.Join(reference.Inputs(t), "files")
	eastern := time.FixedZone("", -5*3600)
	for _, c := range []struct {
		file        string
		o           trace.Options
		age, within float64
		lost        uint64
		says        string
	}{
		{"local-time.jsonl", trace.Options{Received: "tst", Generated: "payload.Time", Zone: eastern}, 5497.2, 0.05, 0, ""},
		{"fix-time.jsonl", trace.Options{Received: "tst"}, 50829.6, 0.05, 0, `could also be in "payload.created_at"`},
		{"things-stack.jsonl", trace.Options{}, 42881.1, 0.05, 6, "f_cnt"},
		{"chirpstack.jsonl", trace.Options{}, 137203.1, 0.05, 0, "deviceInfo.devEui"},
		{"api-page.json", trace.Options{Generated: "sentTime", Received: "recvTime"}, 10311.4, 0.05, 0, ""},
		{"influx-export.csv", trace.Options{}, 9827.6, 0.05, 0, "time since the last update"},
		{"history-export.csv", trace.Options{}, 9827.6, 0.05, 0, "time since the last update"},
		{"rtp-opus-queue.pcap", trace.Options{}, 280, 0.05, 0, ""},
		{"rtp-pcmu-queue.pcap", trace.Options{}, 160, 0.05, 0, ""},
		{"rtp-key-presses.pcap", trace.Options{}, 10, 0.05, 0, ""},
		{"rtp-clock-restart.pcap", trace.Options{}, 16.99, 0.005, 0, "2 sources"},
		{"rtp-clock-step.pcap", trace.Options{}, 12.04, 0.005, 0, "steps 1 time"},
		{"rtp-two-calls.pcap", trace.Options{}, 12, 0.05, 0, "has ended"},
		{"rtps.pcap", trace.Options{}, 53.02, 0.005, 0, ""},
		{"rtps.pcap", trace.Options{Generated: "24:8:le:fraction"}, 53.02, 0.005, 0, ""},
		{"rtps.pcap", trace.Options{Generated: "24:4:le"}, 510.3, 0.05, 0, "too coarse"},
		{"c37118.pcap", trace.Options{}, 35.24, 0.005, 0, ""},
		{"flent-rates.flent.gz", trace.Options{}, 161.57, 0.005, 0, ""},
		{"flent-voip.flent.gz", trace.Options{}, 124.56, 0.005, 0, ""},
		{"slower-sender.csv", trace.Options{}, 367.5, 0.05, 0, "347.5 ms comes from the sending interval, 20.00 ms from the delay, and 0 s from losses"},
		{"jitter-advice.csv", trace.Options{}, 281.8, 0.05, 0, "sending more often does help"},
		{"flight.tlog", trace.Options{}, (274.46 + 383.55 + 522.13) / 3, 0.005, 3, "quickest message"},
	} {
		s, err := analyzeFile(filepath.Join(files, c.file), c.o)
		if err != nil {
			t.Errorf("%s: %v", c.file, err)
			continue
		}
		r := s.Results[0]
		age, lost := *r.Metrics.Get(summary.Age).Measured, r.Real.Sent-r.Real.Updates
		if math.Abs(age-c.age) > c.within || lost != c.lost || !strings.Contains(allText(s), c.says) {
			t.Errorf("%s: the age is %v and %d are lost, want %v and %d: %s", c.file, age, lost, c.age, c.lost, allText(s))
		}
		if isOnTheMinute := c.file == "things-stack.jsonl"; isOnTheMinute && s.Warnings != nil {
			t.Errorf("%s: short delays show that the clock is fine, and it says %s", c.file, s.Warnings)
		}
	}
}

func TestEachTopicOfABagAndEachStreamOfADroneHasItsAgeAndItsBasis(t *testing.T) {
	files := filepath.Join(reference.Inputs(t), "files")
	type source struct {
		age   float64
		basis measured.Basis
	}
	for file, want := range map[string]map[string]source{
		"robot.mcap": {"/imu": {age: 15.441}, "/gps": {age: 222.204}, "/pose": {age: 205.759}, "/status": {252.043, measured.SinceLast}},
		"flight.tlog": {
			"1/1/ATTITUDE": {274.46, measured.FromQuickest}, "1/1/GLOBAL_POSITION_INT": {383.55, measured.FromQuickest}, "1/1/HEARTBEAT": {522.13, measured.SinceLast},
		},
	} {
		s, err := analyzeFile(filepath.Join(files, file), trace.Options{})
		if err != nil || len(s.Results[0].Sources) != len(want) {
			t.Fatalf("%s: %v", file, err)
		}
		for _, got := range s.Results[0].Sources {
			if age := *got.Metrics.Get(summary.Age).Measured; math.Abs(age-want[got.Name].age) > 0.005 || got.Basis != want[got.Name].basis {
				t.Errorf("%s: %s has %v, %q", file, got.Name, age, got.Basis)
			}
		}
	}
}

// scripts/sample-recordings.py has written the files and their ages.
func TestWhatTheFormatsOwnLibrariesWroteHasItsRightAges(t *testing.T) {
	dir := filepath.Join(reference.Inputs(t), "libraries")
	var all map[string]map[string]float64
	text, _ := os.ReadFile(filepath.Join(dir, "ages.json"))
	if err := json.Unmarshal(text, &all); err != nil || len(all) < 10 {
		t.Fatal(err)
	}
	for file, want := range all {
		s, err := analyzeFile(filepath.Join(dir, file), trace.Options{})
		if err != nil {
			t.Errorf("%s: %v", file, err)
			continue
		}
		within := 1e-6
		if file == "dds.pcap.gz" { // the subscriber had each sample a little after the capture
			within = 5
		}
		got := agesByName(s)
		for name, age := range want {
			if math.Abs(got[name]-age) > within || len(got) != len(want) || s.Results[0].Real.Sent != s.Results[0].Real.Updates {
				t.Errorf("%s: got %v, want %v: %s", file, got, want, allText(s))
				break
			}
		}
	}
}

func TestOtherBagsAreToldHowToConvert(t *testing.T) {
	dir := filepath.Join(reference.Inputs(t), "libraries")
	for _, file := range []string{"sqlite", "sqlite/sqlite.db3", "ros1.bag"} {
		if _, err := analyzeFile(filepath.Join(dir, file), trace.Options{}); err == nil || !strings.Contains(err.Error(), "convert") {
			t.Errorf("%s: %v", file, err)
		}
	}
}

func TestAZoneThatWouldExplainTheDelayIsAskedAbout(t *testing.T) {
	defer func(local *time.Location) { time.Local = local }(time.Local)
	path := filepath.Join(reference.Inputs(t), "files", "local-time.jsonl")
	time.Local = time.FixedZone("IST", 5*3600+1800)
	if _, err := analyzeFile(path, trace.Options{}); err == nil || !strings.Contains(err.Error(), "--zone=-05:00 would fit") {
		t.Error(err)
	}
	time.Local = time.FixedZone("EST", -5*3600)
	if s, err := analyzeFile(path, trace.Options{}); err != nil || math.Abs(*s.Results[0].Metrics.Get(summary.Age).Measured-5497.2) > 0.05 {
		t.Error(err)
	}
}

func TestABagThatACrashCutAnywhereIsReadAsFarAsItGoes(t *testing.T) {
	dir := filepath.Join(reference.Inputs(t), "libraries")
	for _, part := range []string{"split_6.mcap", "split_7.mcap", "split_8.mcap"} { // one in each compression
		bag := filepath.Join(t.TempDir(), "bag")
		if err := os.CopyFS(bag, os.DirFS(filepath.Join(dir, "split"))); err != nil {
			t.Fatal(err)
		}
		whole, _ := os.ReadFile(filepath.Join(bag, part))
		var before uint64
		for size := 0; size < len(whole)-40; size += 1 + size/12 {
			if err := os.WriteFile(filepath.Join(bag, part), whole[:size], 0o600); err != nil {
				t.Fatal(err)
			}
			s, err := analyzeFile(bag, trace.Options{})
			if err != nil || s.Results[0].Real.Updates < before || !strings.Contains(s.Notes[0], "cut short") {
				t.Fatalf("%s at %d bytes: %v", part, size, err)
			}
			before = s.Results[0].Real.Updates
		}
	}
}
