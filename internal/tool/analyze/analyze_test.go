package analyze

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/result/summary"
)

func analyze(text string, o trace.Options, sets ...string) (*summary.Summary, error) {
	traffic, err := Parse("log.csv", strings.NewReader(text), o)
	if err != nil {
		return nil, err
	}
	analysis, err := traffic.Prepare(sets)
	if err != nil {
		return nil, err
	}
	analysis.Measure(func(*summary.Update) {})
	return analysis.Summary, nil
}

// From 1.5 to 21.5 ms the age rises from 1.5 to 12.5 and from 2.5 to 11.5. The
// second update is lost, and the third is overtaken.
const (
	clean    = "generated_ms,received_ms\n0,1.5\n3,\n5,15.5\n10,12.5\n20,21.5\n"
	cleanAge = (7*11 + 7*9) / 20.0
)

func TestTablesAsPeopleSaveThemGiveTheSameAge(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, "\n", "\r\n"))
	for name, c := range map[string]struct {
		text string
		o    trace.Options
	}{
		"clean":       {text: clean},
		"PowerShell":  {text: utf16},
		"spreadsheet": {text: "\ufeffLink test;\n;\nSENT (ms);Arrival (ms)\n0;1,5\n3;NA\n5;15,5\n;\n10;12,5\n20;21,5\n"},
		"no header":   {"0\t1500\n5000\t15500\n10000\t12500\n20000\t21500\n", trace.Options{Unit: time.Microsecond}},
		"own names":   {"b (s),a (s)\n0.0015,0\n0.0125,0.01\n0.0215,0.02\n", trace.Options{Generated: "a", Received: "b"}},
		"clock ahead": {"tx ms,rx ms\n0,-98.5\n10,-87.5\n20,-78.5\n", trace.Options{Offset: 100 * time.Millisecond}},
		"Unix time":   {text: "created,received\n1700000000.0000,1700000000.0015\n1700000000.0100,1700000000.0125\n1700000000.0200,1700000000.0215\n"},
		"local dates": {text: "generated;received\n17.05.2024 9:30:00;17.05.2024 9:30:00,0015\n" +
			"17.05.2024 09:30:00,01;17.05.2024 09:30:00,0125\n2024/05/17 09:30:00.02;2024/5/17 09:30:00.0215\n"},
		"dates": {text: "generated,received\n2024-05-17T09:30:00Z,2024-05-17T09:30:00.0015Z\n" +
			"2024-05-17 09:30:00.01,2024-05-17 09:30:00.0125\n2024-05-17T11:30:00.02+02:00,2024-05-17T09:30:00.0215Z\n"},
	} {
		s, err := analyze(c.text, c.o)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		m := s.Results[0].Metrics
		if age, peak := *m[summary.Age].Measured, *m[summary.PeakAge].Measured; math.Abs(age-cleanAge) > 1e-9 || math.Abs(peak-12) > 1e-9 {
			t.Errorf("%s: age %v, peak age %v", name, age, peak)
		}
	}
}

func TestAnyPenaltyAndUnit(t *testing.T) {
	s, err := analyze(clean, trace.Options{}, "unit=1s", "penalty={kind: violation, threshold: 10.5ms}")
	if err != nil {
		t.Fatal(err)
	}
	m := s.Results[0].Metrics
	if age, late := *m[summary.Age].Measured, *m[summary.Penalty].Measured; math.Abs(age-cleanAge/1000) > 1e-12 || math.Abs(late-3.0/20) > 1e-9 {
		t.Errorf("age %v, and late for %v of the time", age, late)
	}
}

func TestEachSourceHasItsOwnAge(t *testing.T) {
	s, err := analyze("sensor,generated_ms,received_ms\nhot,0,0\ncold,0,0\nhot,4,4\nhot,8,8\ncold,8,8\n", trace.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []struct {
		name string
		age  float64
	}{{"hot", 2}, {"cold", 4}} {
		if source := s.Results[0].Sources[i]; source.Name != want.name || math.Abs(*source.Metrics[summary.Age].Measured-want.age) > 1e-9 {
			t.Errorf("source %d is %s, with the age %v", i, source.Name, *source.Metrics[summary.Age].Measured)
		}
	}
}

const irttLog = `{"config": {"params": {"interval": 10000000}}, "round_trips": [
 {"seqno": 0, "lost": "false", "timestamps": {"client": {"send": {"wall": 1700000000000000000, "monotonic": 5}}}, "delay": {"rtt": 1500000, "send": 1000000}},
 {"seqno": 1, "lost": "true", "timestamps": {"client": {"send": {"wall": 1700000000003000000, "monotonic": 3000005}}}, "delay": {}},
 {"seqno": 2, "lost": "false", "timestamps": {"client": {"send": {"wall": 1800000000000000000, "monotonic": 10000005}}}, "delay": {"rtt": 2500000, "send": 1000000}},
 {"seqno": 3, "lost": "false", "timestamps": {"client": {"send": {"wall": 1800000000010000000, "monotonic": 20000005}}}, "delay": {"rtt": 1500000, "send": 1000000}}]}`

func TestAnIRTTLogIsReadPastAStepOfTheWallClock(t *testing.T) {
	for direction, want := range map[trace.Direction]float64{"": cleanAge, trace.Send: 6} {
		s, err := analyze(irttLog, trace.Options{Direction: direction})
		if err != nil {
			t.Fatal(err)
		}
		if r := s.Results[0]; math.Abs(*r.Metrics[summary.Age].Measured-want) > 1e-9 || r.Real.Sent != 4 || *r.Updates != 3 {
			t.Errorf("direction %q: the age is %v, want %v; %+v", direction, *r.Metrics[summary.Age].Measured, want, r.Real)
		}
	}
}

func TestWhatIsAmbiguousIsRefusedWithItsRemedy(t *testing.T) {
	for text, want := range map[string]string{
		"generated,received\n0,1\n2,3\n":                "--unit",
		"a_ms,b_ms\n0,1\n2,3\n":                         "--generated and --received",
		"sent_ms,rx1_ms,rx_ms,received_ms\n0,1,1,1\n":   "choose with --received",
		"sent_ms,received_ms\n0,1\n5,3\n":               "log.csv:3: 1 of 2 delays are negative, the worst by 2 ms",
		"sent_ms,received_ms\n0,1\n":                    "at least two updates",
		"sent,received\n01/02/2024 10:00:00,10:00:01\n": "may have the day or the month first",
	} {
		_, err := analyze(text, trace.Options{})
		if _, bad := errors.AsType[*spec.Error](err); !bad || !strings.Contains(err.Error(), want) {
			t.Errorf("%q:\n got %v\nwant %s", text, err, want)
		}
	}
}

func FuzzAnalyze(f *testing.F) {
	f.Add(clean)
	f.Add(irttLog)
	f.Add("policy,source,sent,received\na,x,2024-05-17T09:30:00Z,2024-05-17T09:30:01Z\na,y,2024-05-17T09:30:02Z,2024-05-17T09:30:03Z\n")
	f.Fuzz(func(t *testing.T, text string) {
		s, err := analyze(text, trace.Options{})
		if _, bad := errors.AsType[*spec.Error](err); err != nil && !bad {
			t.Errorf("an error without a place: %v", err)
		} else if err == nil && s.Write(&strings.Builder{}) != nil {
			t.Error("the summary cannot be written")
		}
	})
}

func TestSourcesThatLookAlikeAreNamed(t *testing.T) {
	for other, want := range map[string]bool{"CAFÉ": true, "cafe\u0301": true, "café.": true, "café2": false} {
		traffic, err := Parse("log.csv", strings.NewReader("sensor,sent_ms,received_ms\ncafé,0,1\n"+other+",2,3\n"), trace.Options{})
		if err != nil || strings.Contains(strings.Join(traffic.notes, " "), "count as two") != want || len(traffic.names) != 2 {
			t.Errorf("%q: %v, %q", other, err, traffic.notes)
		}
	}
}

func TestACommentThatLooksLikeARowIsReported(t *testing.T) {
	for line, want := range map[string]bool{"#2,1,2": true, "# a remark": false} {
		traffic, err := Parse("log.csv", strings.NewReader("sensor,sent_ms,received_ms\na,0,1\n"+line+"\na,2,3\n"), trace.Options{})
		if err != nil || strings.Contains(strings.Join(traffic.notes, " "), "skipped") != want {
			t.Errorf("%q: %v, %q", line, err, traffic.notes)
		}
	}
}

func TestTheAgeIsSplitIntoItsCauses(t *testing.T) {
	log := func(keep func(i int) bool, numbered bool) string {
		text := "sent_ms,received_ms,seq\n"
		for i := range 101 {
			if keep(i) {
				text += fmt.Sprintf("%d,%d,%d\n", 10*i, 10*i+3, map[bool]int{true: i}[numbered])
			}
		}
		return text
	}
	for advice, c := range map[string]struct {
		text string
		want summary.Causes
	}{
		"Sending more often": {log(func(int) bool { return true }, true), summary.Causes{Interval: 5, Delay: 3}},
		"The losses":         {log(func(i int) bool { return i <= 40 || i >= 60 }, true), summary.Causes{Interval: 5, Delay: 3, Losses: 19}},
		"The outages":        {log(func(i int) bool { return i <= 40 || i >= 60 }, false), summary.Causes{Interval: 5, Delay: 3, Losses: 19, Outages: 1}},
	} {
		s, err := analyze(c.text, trace.Options{})
		if err != nil {
			t.Fatal(err)
		}
		got := *s.Results[0].Causes
		got.Faster = nil // the advice has tests of its own
		if fmt.Sprintf("%.6v", got) != fmt.Sprintf("%.6v", c.want) || !strings.Contains(s.Finding, advice) {
			t.Errorf("got %+v, want %+v: %s", got, c.want, s.Finding)
		}
	}
}

func TestAStampInTwoColumnsAndAQuotedName(t *testing.T) {
	traffic, err := Parse("f", strings.NewReader("Time,sensor,header.stamp.secs,header.stamp.nsecs\n1715000000.5,\"5\"\" dish\",1715000000,250000000\n"), trace.Options{})
	if err != nil || traffic.names[0] != `5" dish` || traffic.log.Series[0].Records[0].Delay != 250*time.Millisecond {
		t.Errorf("got %+v, %v", traffic, err)
	}
}

func TestPingsThatAreLostAtTheEndCount(t *testing.T) {
	log := "PING ::1 (::1) 56 data bytes\n"
	for i := range 11 {
		log += fmt.Sprintf("[%d.010000] 64 bytes from ::1: icmp_seq=%d ttl=64 time=10 ms\n", 1_700_000_000+i, i+1)
	}
	log += "\n--- ::1 ping statistics ---\n31 packets transmitted, 11 received, 64.5% packet loss, time 30000ms\n"
	s, err := analyze(log, trace.Options{})
	if err != nil {
		t.Fatal(err)
	}
	// Ten teeth of a second, and then twenty seconds of silence.
	const want = (10*500 + 20*10_000) / 30.0
	if got := *s.Results[0].Metrics[summary.Age].Measured; math.Abs(got/want-1) > 0.005 {
		t.Errorf("the mean age is %v ms, want %v", got, want)
	}
}

func TestAGroupThatStopsAgesOnUnlessItIsAPolicyOfARun(t *testing.T) {
	for title, want := range map[string]float64{"policy": 6, "link": (10*6 + 90*46) / 100.0} {
		log := title + ",generated_ms,received_ms\nshort,0,1\nshort,10,11\n"
		for at := 0; at <= 100; at += 10 {
			log += fmt.Sprintf("long,%d,%d\n", at, at+1)
		}
		s, err := analyze(log, trace.Options{Group: title})
		if err != nil {
			t.Fatal(err)
		}
		if got := *s.Results[0].Metrics[summary.Age].Measured; math.Abs(got-want) > 1e-9 {
			t.Errorf("grouped by %s, the short one has %v, want %v", title, got, want)
		}
	}
}
