package mavlink

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/aoilab/aoilab/internal/testenv/property"
	"github.com/aoilab/aoilab/internal/testenv/reference"
	"github.com/aoilab/aoilab/internal/timing"
)

func frame(id uint32, sequence byte, payload []byte) []byte {
	b := append([]byte{magic2, byte(len(payload)), 0, 0, sequence, 1, 1, byte(id), byte(id >> 8), byte(id >> 16)}, payload...)
	return binary.LittleEndian.AppendUint16(b, checksum(b[1:], kinds()[id].crcExtra))
}

func TestAFrameTellsItsStreamAndItsTime(t *testing.T) {
	const attitude, battery, namedValue, command = 30, 147, 251, 76
	for _, c := range []struct {
		data    []byte
		name    string
		stamp   time.Duration
		isEvent bool
	}{
		{frame(attitude, 0, []byte{0xe8, 3}), "1/1/ATTITUDE", time.Second, false}, // without the zeros at its end
		{frame(battery, 0, append(make([]byte, 32), 2)), "1/1/BATTERY_STATUS/2", 0, false},
		{frame(namedValue, 0, []byte("\x01\x00\x00\x00....speed")), "1/1/NAMED_VALUE_FLOAT/speed", time.Millisecond, false},
		{frame(command, 0, []byte{1}), "1/1/COMMAND_LONG", 0, true},
	} {
		f, found := parse(c.data)
		if stamp, _ := f.Time(); found != verified || string(f.AppendStream(nil)) != c.name || stamp != c.stamp || f.IsEvent() != c.isEvent {
			t.Errorf("%s: got %s at %v", c.name, f.AppendStream(nil), stamp)
		}
	}
}

func TestEveryFrameIsFoundHoweverAStreamIsCut(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		var all []byte
		var sent, got []byte
		for i := range rapid.IntRange(1, 20).Draw(t, "frames") {
			all = append(all, frame(30, byte(i), rapid.SliceOfN(rapid.Byte(), 1, 28).Draw(t, "payload"))...)
			all = append(all, bytes.Repeat([]byte("noise"), rapid.IntRange(0, 1).Draw(t, "noise"))...)
			sent = append(sent, byte(i))
		}
		var s Stream
		for len(all) > 0 {
			size := min(len(all), rapid.IntRange(1, 100).Draw(t, "piece"))
			s.Feed(all[:size], func(f *Frame) { got = append(got, f.Sequence) })
			all = all[size:]
		}
		if !slices.Equal(got, sent) {
			t.Fatalf("got %v", got)
		}
	})
}

func FuzzFrames(f *testing.F) {
	reference.Seed(f, "libraries/*.tlog")
	f.Fuzz(func(t *testing.T, data []byte) {
		framed := 0
		take := func(f *Frame) {
			framed += len(f.Bytes)
			if stamp, _ := f.Time(); stamp < 0 || len(f.AppendStream(nil)) < len("0/0/0") || len(f.Bytes) > MaxFrame {
				t.Errorf("%+v", f)
			}
		}
		var s Stream
		s.Feed(data[:len(data)/2], take)
		s.Feed(data[len(data)/2:], take)
		if framed+s.Skipped+len(s.pending) != len(data) {
			t.Errorf("of %d bytes, %d are frames, %d skipped and %d pending", len(data), framed, s.Skipped, len(s.pending))
		}
		IsLog(data)
		_, _ = ReadLog(bufio.NewReader(bytes.NewReader(data)), func(_ timing.Instant, f *Frame) error {
			take(f)
			return nil
		})
	})
}
