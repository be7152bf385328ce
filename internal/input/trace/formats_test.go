package trace

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/aoilab/aoilab/internal/testenv"
)

func lines(n int, line func(i int) string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(line(i) + "\n")
	}
	return b.String()
}

// Each format's readings are its tests and the seeds of its fuzz target.
var (
	irttTextReadings = []reading{
		{name: "gap and totals", text: "[Connecting] connecting to h\nseq=0 rtt=1.5ms rd=500µs sd=1ms ipdv=n/a\nseq=2 rtt=2ms rd=1ms sd=1ms ipdv=n/a\n\n  packets sent/received: 4/2 (50% loss)\n", probes: "1.5 x 2 x", says: "irtt text"},
		{name: "one way", text: "seq=0 rtt=1.5ms rd=500µs sd=1ms ipdv=n/a\n", options: Options{Direction: Receive}, probes: "0.5"},
		{name: "clocks apart", text: "seq=0 rtt=2ms rd=-4.999s sd=5.001s ipdv=n/a\n", options: Options{Direction: Send}, says: "offset: -5s"},
	}
	fpingReadings = []reading{
		{name: "lines", text: "h : [0], 64 bytes, 1.5 ms (1.5 avg, 0% loss)\nh : [2], 64 bytes, 2 ms (1.7 avg, 33% loss)\n\nh : 1.50 - 2.00 -\n", probes: "1.5 x 2 x"},
		{name: "vector", text: "192.0.2.1 : 1.50 - 2.00\n", probes: "1.5 x 2"},
		{name: "two hosts", text: "a : 1 3\nb : 5 -\n", says: `"a" (2 samples, 0 lost, mean 2 ms), "b" (1 sample, 1 lost`},
		{name: "one of two", text: "a : 1 3\nb : 5 -\n", options: Options{Host: "b"}, probes: "5 x"},
		{name: "summary alone", text: "a : xmt/rcv/%loss = 3/3/0%, min/avg/max = 1/2/3\n", says: "only the summary"},
	}
	owpingReadings = []reading{
		{name: "unsynchronized", text: "seq_no=0 delay=1.5e+00 ms\t(unsync)\nseq_no=1 *LOST*\n", probes: "1.5 x", says: "not in step"},
	}
	mtrReadings = []reading{
		{name: "the destination", text: "x 0 1\nh 0 10.0.0.1\np 0 900 1\nx 1 2\nh 1 10.0.0.2\np 1 1500 2\nx 2 3\nh 2 10.0.0.2\np 2 7000 3\nx 1 4\n", probes: "1.5 x", says: "this is hop 2 10.0.0.2"},
		{name: "another hop", text: "h 0 10.0.0.1\np 0 900\nh 1 10.0.0.2\np 1 1500\n", options: Options{Host: "10.0.0.1"}, probes: "0.9", says: "losses cannot be seen"},
	}
	atlasReadings = []reading{
		{name: "lines", text: strings.Repeat(`{"type":"ping","prb_id":1,"dst_addr":"a","timestamp":1715000000,"result":[{"rtt":1.5},{"rtt":2,"dup":1},{"x":"*"}]}`+"\n", 2), probes: "1.5 x 1.5 x", says: "2 duplicates"},
		{name: "traceroute", text: `[{"type":"traceroute","prb_id":1,"result":[{"hop":1}]}]`, says: "only ping results"},
	}
	flentReadings = []reading{
		{name: "gap", text: `{"metadata":{"NAME":"rrul"},"raw_values":{"TCP upload":[{"t":1,"val":90}],"Ping (ms) ICMP":[{"seq":1,"t":1,"val":1.5},{"seq":3,"t":2,"val":2}]}}`, probes: "1.5 x 2"},
	}
	histogramReadings = []reading{
		{name: "titled", text: "delay_ms,count\n1,0\n5,3\n", probes: "5 5 5", says: "histogram"},
		{name: "a clock beside whole delays", text: "0.5 12\n1.0 14\n1.5 11\n2.0 13\n2.5 12\n3.0 15\n3.5 12\n4.0 11\n", options: inMs, probes: "12 14 11 13 12 15 12 11"},
	}
	jsonReadings = []reading{
		{name: "lines", text: `{"a":{"rtt_ms":1.5}}` + "\n" + `{"a":{"rtt_ms":null}}` + "\n" + `{"a":{"rtt_ms":2}}` + "\n", probes: "1.5 x 2", says: `JSON Lines, field "a.rtt_ms"`},
		{name: "a bad first line", text: `{"rtt_ms":oops}` + strings.Repeat("\n"+`{"rtt_ms":1}`, 10), probes: strings.Repeat(" 1", 10)[1:], says: "1 bad row left out (the first is line 1"},
		{name: "list", text: "[\n {\"seq\": 1, \"delay_ms\": 1.5},\n {\"seq\": 2, \"delay_ms\": 3},\n {\"seq\": 4, \"delay_ms\": 2}\n]", probes: "1.5 3 x 2"},
		{name: "numbers", text: `{"name": "x", "delays_ms": [1.5, 2, 3]}`, probes: "1.5 2 3"},
		{name: "two lists", text: `{"up_ms": [1, 2], "down_ms": [3, 4]}`, probes: "1 2", says: "further lists"},
		{name: "not a number", text: `{"rtt_ms":NaN}` + strings.Repeat("\n"+`{"rtt_ms":1}`, 2), probes: "x 1 1"},
		{name: "payload in a string", text: strings.Repeat(`{"tst":"2024-05-06T12:53:20.026000+0000","payload":"{\"ts\":1715000000000}"}`+"\n", 2), probes: "26 26"},
	}
	checkReadings = []reading{
		{name: "status", text: "rtt_ms,status\n1,ok\n1000,timeout\n2,ok\n", probes: "1 x 2", says: "marks 1 row as lost"},
		{name: "success", text: "rtt_ms,success\n1,True\n0,False\n", probes: "1 x"},
		{name: "minus one", text: "delay_ms\n1\n2\n-1\n3\n4\n5\n6\n", probes: "1 2 x 3 4 5 6"},
		{name: "zero is a delay", text: "delay_ms\n0\n2\n0\n2\n", probes: "0 2 0 2"},
		{name: "wrap and reordering", text: "seq,delay_ms\n65533,1\n65534,2\n0,4\n65535,3\n2,5\n3,6\n", probes: "1 2 3 4 x 5 6"},
		{name: "restart", text: "seq,delay_ms\n1,1\n2,2\n3,3\n1,4\n2,5\n", probes: "1 2 3 4 5", says: "start again 1 time"},
		{name: "steps of ten", text: "seq,delay_ms\n10,1\n20,2\n30,3\n", probes: "1 2 3", says: "do not count in ones"},
		{name: "sources share numbers", text: "seq,delay_ms\n1,1\n1,2\n2,3\n2,4\n", probes: "1 2 3 4", says: "several sources"},
		{name: "hosts", text: "host,rtt_ms\n" + strings.Repeat("a,1\nb,9\n", 3), says: "2 hosts"},
		{name: "a few bad rows", text: "n,delay_ms\n" + strings.Repeat("1,4\n", 10) + "2,x1\n3,4,5\n" + strings.Repeat("1,4\n", 10), probes: strings.Repeat(" 4", 20)[1:], says: "2 bad rows left out (the first is line 12"},
		{name: "workbook", text: "PK\x03\x04....[Content_Types].xml", says: "seems to be a spreadsheet"},
		{name: "web page", text: "<!DOCTYPE html>\n1\n2\n", says: "HTML"},
		{name: "format overrides", text: "64 bytes from 10.0.0.1: icmp_seq=1 ttl=5 time=1 ms\n", options: Options{Format: "fping"}, says: "holds no delays"},
	}
)

func TestFormats(t *testing.T) {
	check(t, slices.Concat(irttTextReadings, fpingReadings, owpingReadings, mtrReadings, atlasReadings, flentReadings, histogramReadings, jsonReadings, checkReadings))
}

func FuzzIRTTText(f *testing.F)  { fuzz(f, irttTextReadings) }
func FuzzFping(f *testing.F)     { fuzz(f, fpingReadings) }
func FuzzOwping(f *testing.F)    { fuzz(f, owpingReadings) }
func FuzzMTR(f *testing.F)       { fuzz(f, mtrReadings) }
func FuzzAtlas(f *testing.F)     { fuzz(f, atlasReadings) }
func FuzzFlent(f *testing.F)     { fuzz(f, flentReadings) }
func FuzzHistogram(f *testing.F) { fuzz(f, histogramReadings) }
func FuzzJSON(f *testing.F)      { fuzz(f, jsonReadings) }
func FuzzChecks(f *testing.F)    { fuzz(f, checkReadings) }

func TestEveryFormatReadsAsWindowsSavesIt(t *testing.T) {
	all := slices.Concat(irttTextReadings, fpingReadings, owpingReadings, mtrReadings, atlasReadings, flentReadings, histogramReadings, jsonReadings)
	for i := range all {
		all[i].text, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(all[i].text, "\n", "\r\n"))
	}
	check(t, all)
}

func TestAnOutageAcrossAWrapOfTheSequenceIsLoss(t *testing.T) {
	for _, stamped := range []bool{true, false} {
		got, err := parseText(linuxHeader+lines(140_000, func(i int) string {
			reply := fmt.Sprintf("64 bytes from 192.0.2.1: icmp_seq=%d ttl=57 time=9 ms", (i+1)%sequenceSpace)
			if i >= 60_000 && i < 100_000 {
				return ""
			} else if stamped {
				return fmt.Sprintf("[%d.009] %s", 1715000000+i, reply)
			}
			return reply
		}), Options{})
		if err != nil || got.Lost != 40_000 || got.Duplicates != 0 {
			t.Errorf("stamped %v: %v, %v", stamped, got.Describe(), err)
		}
	}
}

func TestRealFpingAndMTR(t *testing.T) {
	testenv.Root(t)
	for _, c := range []struct{ command, want string }{
		{"fping -C 3 -p 20 127.0.0.1", "fping output, in ms: 3 samples, 0 lost"},
		{"fping -D -c 3 -p 20 127.0.0.1", "fping output, in ms: 3 samples, 0 lost"},
		{"fping -A -n -c 3 -p 20 127.0.0.1", "fping output, in ms: 3 samples, 0 lost"},
		{"fping -q -C 3 -p 20 127.0.0.1", "fping output, in ms: 3 samples, 0 lost"},
		{"mtr --raw -n -c 3 -i 0.1 -G 0.3 127.0.0.1", "mtr --raw output, in us: 3 samples, 0 lost"},
	} {
		words := strings.Fields(c.command)
		out, _ := exec.Command(testenv.Program(t, words[0]), words[1:]...).CombinedOutput()
		if got, err := parseText(string(out), Options{}); err != nil || !strings.HasPrefix(got.Describe(), c.want) {
			t.Errorf("%s: %v from\n%s", c.command, err, out)
		}
	}
}
