package field

import (
	"cmp"
	"strings"
	"testing"
	"time"
)

const may17 = 1715938200_000_000_000 // 2024-05-17T09:30:00Z

const soonAfter = may17 + 2e9

func TestPick(t *testing.T) {
	for _, c := range []struct {
		message string
		names   Names
		after   time.Duration
		source  string
		seq     uint64
	}{
		{`{"ts": 1715938200125, "device": "a", "seq": 7}`, Names{}, 125 * time.Millisecond, "a", 7},
		{`{"header": {"stamp": {"sec": 1715938200, "nanosec": 5}}}`, Names{}, 5, "", 0},
		{`{"a": {"b": "2024-05-17T11:30:01+02:00"}, "id": 4}`, Names{Generated: "a.b", Source: "id"}, time.Second, "4", 0},
		{`{"payload": "{\"time\": 1715938200.5}", "sensor": 21.5}`, Names{}, 500 * time.Millisecond, "", 0},
		{"\x02\x98\x23\x47\x66", Names{Generated: "1:4:le", Source: "0:1"}, 0, "2", 0},
		{"1715938200.25\n", Names{}, 250 * time.Millisecond, "", 0},
	} {
		p, _ := NewPicker(c.names)
		m, err := p.Pick([]byte(c.message), nil, soonAfter)
		if err != nil || time.Duration(m.Generated-may17) != c.after || string(m.Source) != c.source || m.Seq != c.seq {
			t.Errorf("%q: %+v, %v", c.message, m, err)
		}
	}
}

func TestWhatCannotBePickedIsExplained(t *testing.T) {
	for _, c := range []struct {
		message string
		names   Names
		want    string
	}{
		{`{"ts": 12}`, Names{}, `"12" in "ts" looks like a time`},
		{`{"ts": 17159`, Names{}, "not valid JSON"},
		{`{"id": "a", "ts": 1715938200}`, Names{Generated: "stamp"}, `no field "stamp"; there are "ts" (such as "1715938200")`},
		{"\x01\x02", Names{Generated: "4:8"}, "ends before"},
	} {
		p, _ := NewPicker(c.names)
		m, err := p.Pick([]byte(c.message), nil, soonAfter)
		if err = cmp.Or(err, m.Unknown, m.Doubt); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: %v", c.message, err)
		}
	}
}

func TestDates(t *testing.T) {
	for _, text := range []string{
		"2024-05-17T09:30:00Z", "May 17, 2024 09:30:00.000000000 UTC", "17.05.2024 9:30:00", "5/17/2024 9:30:00 AM",
		"Fri May 17 11:30:00 CEST 2024", "2024-05-17T10:30:00.000000Z+0100", "17/May/2024:05:30:00 -0400",
	} {
		if at, err := ParseDate([]byte(text), 0); err != nil || at != may17 {
			t.Errorf("%s: %d, %v", text, at, err)
		}
	}
}

func FuzzPick(f *testing.F) {
	f.Add(`{"ts": "May 17, 2024 09:30:00", "device": "a", "l": [{"seq": 1}]}`, "", "")
	f.Add("12345678", "0:8:ntp", "2:3:text")
	f.Fuzz(func(t *testing.T, message, generated, source string) {
		p, err := NewPicker(Names{Generated: generated, Source: source})
		if err != nil {
			return
		}
		first, err := p.Pick([]byte(message), nil, soonAfter)
		if again, errAgain := p.Repick([]byte(message), nil, soonAfter); (err == nil) != (errAgain == nil) || err == nil && again.Generated != first.Generated {
			t.Errorf("first %+v, %v; then %+v, %v", first, err, again, errAgain)
		}
	})
}

func BenchmarkPick(b *testing.B) {
	p, _ := NewPicker(Names{})
	message := []byte(`{"device": "pump-17", "temperature": 21.5, "pressure": 1013.2, "seq": 4711, "ts": 1715938200125}`)
	for b.Loop() {
		if _, err := p.Pick(message, nil, soonAfter); err != nil {
			b.Fatal(err)
		}
	}
}
