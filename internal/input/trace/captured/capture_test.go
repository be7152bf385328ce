package captured

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/trace"
)

const epochMS = 1_715_000_000_000

// sniffed is a packet from 10.0.0.1 to 10.0.0.2: UDP, or TCP if it has a sequence number.
type sniffed struct {
	ms   int64
	seq  int
	data string
}

func captureOf(tb testing.TB, packets ...sniffed) string {
	tb.Helper()
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	err := w.WriteFileHeader(1<<16, layers.LinkTypeRaw)
	for _, p := range packets {
		ip := &layers.IPv4{Version: 4, Protocol: layers.IPProtocolUDP, SrcIP: []byte{10, 0, 0, 1}, DstIP: []byte{10, 0, 0, 2}}
		var transport gopacket.SerializableLayer = &layers.UDP{SrcPort: 40000, DstPort: 1883}
		if p.seq > 0 {
			ip.Protocol, transport = layers.IPProtocolTCP, &layers.TCP{SrcPort: 40000, DstPort: 1883, Seq: uint32(p.seq), ACK: true}
		}
		b := gopacket.NewSerializeBuffer()
		err = errors.Join(err, gopacket.SerializeLayers(b, gopacket.SerializeOptions{FixLengths: true}, ip, transport, gopacket.Payload(p.data)))
		err = errors.Join(err, w.WritePacket(gopacket.CaptureInfo{Timestamp: time.UnixMilli(epochMS + p.ms), CaptureLength: len(b.Bytes()), Length: len(b.Bytes())}, b.Bytes()))
	}
	if err != nil {
		tb.Fatal(err)
	}
	return file.String()
}

// reading is a capture, and what it must give: probes in ms, with x for a lost one,
// and a part of the description. Without probes it gives an error with that part.
type reading struct{ name, text, generated, probes, says string }

func captureReadings(tb testing.TB) []reading {
	tb.Helper()
	message := func(ms int64) string { return fmt.Sprintf(`{"ts":%d}`, epochMS+ms) }
	publish := func(ms int64) string { return "\x30\x17\x00\x01t" + message(ms) }
	raw := func(ms int64) string { return "id" + string(binary.LittleEndian.AppendUint64(nil, uint64(epochMS+ms))) }
	var voice []sniffed
	for i := range 100 {
		header := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint16([]byte{0x80, 0}, uint16(65500+i)), uint32(160*i))
		if i != 98 {
			voice = append(voice, sniffed{ms: int64(20*i + 3*(i%2)), data: string(header) + "ssrc"})
		}
	}
	size := len(publish(0))
	return []reading{
		{name: "JSON over UDP", text: captureOf(tb, sniffed{5, 0, message(0)}, sniffed{6, 0, "noise"}, sniffed{17, 0, message(10)}), probes: "5 7", says: "1 message without such a time"},
		{name: "bytes over UDP", text: captureOf(tb, sniffed{5, 0, raw(0)}, sniffed{17, 0, raw(10)}), generated: "2:8:le", probes: "5 7"},
		{name: "bytes unexplained", text: captureOf(tb, sniffed{5, 0, raw(0)}), says: "OFFSET:LENGTH"},
		{name: "RTP", text: captureOf(tb, voice...), probes: strings.Repeat("0 3 ", 49) + "x 3", says: "lacks that of the quickest"},
		{name: "MQTT split, and held behind a retransmission", text: captureOf(tb,
			sniffed{1, 1, publish(0)[:9]}, sniffed{5, 10, publish(0)[9:]}, sniffed{25, 1 + 2*size, publish(20)}, sniffed{210, 1 + size, publish(10)},
		), probes: "5 200 190", says: "MQTT"},
	}
}

func read(text string, o trace.Options) (*trace.Trace, error) {
	log, err := trace.Parse("f", strings.NewReader(text), o)
	if err != nil {
		return nil, err
	}
	return log.Trace()
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	_, badInput := errors.AsType[*spec.Error](err)
	if !badInput || !strings.Contains(err.Error(), part) {
		t.Errorf("got %v, want a *spec.Error with %q", err, part)
	}
}

func TestCaptures(t *testing.T) {
	for _, r := range captureReadings(t) {
		t.Run(r.name, func(t *testing.T) {
			got, err := read(r.text, trace.Options{Captures: Reader{}, Generated: r.generated})
			if r.probes == "" {
				wantError(t, err, r.says)
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			words := make([]string, len(got.Probes))
			for i, d := range got.Probes {
				words[i] = fmt.Sprint(float64(d) / 1e6)
				if d == trace.Lost {
					words[i] = "x"
				}
			}
			if strings.Join(words, " ") != r.probes || !strings.Contains(got.Describe(), r.says) {
				t.Errorf("got %s from %s; want %s and %q", words, got.Describe(), r.probes, r.says)
			}
		})
	}
}

func TestWithoutAReaderEveryFormOfCaptureIsNamed(t *testing.T) {
	for _, magic := range []uint32{0xa1b2c3d4, 0xd4c3b2a1, 0xa1b23c4d, 0x4d3cb2a1, 0x0a0d0d0a} {
		head := binary.BigEndian.AppendUint32(nil, magic)
		if !(Reader{}).Fits(head) {
			t.Errorf("%x starts no capture", head)
		}
		_, err := read(string(head), trace.Options{})
		wantError(t, err, "this seems to be a packet capture")
	}
}

// FuzzCapture holds that any bytes give bad input or a sound trace.
func FuzzCapture(f *testing.F) {
	for _, r := range captureReadings(f) {
		f.Add(r.text, r.generated)
	}
	f.Fuzz(func(t *testing.T, text, generated string) {
		got, err := read(text, trace.Options{Captures: Reader{}, Generated: generated})
		if err != nil {
			wantError(t, err, "f")
			return
		}
		answered := slices.DeleteFunc(slices.Clone(got.Probes), func(d time.Duration) bool { return d == trace.Lost })
		if len(answered) == 0 || len(answered) != got.Samples() {
			t.Fatalf("%d probes were answered in %s", len(answered), got.Describe())
		}
		if slices.Min(answered) < 0 || slices.Max(answered) > trace.MaxDelay {
			t.Errorf("read delays from %v to %v", slices.Min(answered), slices.Max(answered))
		}
	})
}
