package mcap

import (
	"bytes"
	"encoding/binary"
	"io"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/aoilab/aoilab/internal/testenv/reference"
)

var little = binary.LittleEndian

func text(s string) []byte { return append(little.AppendUint32(nil, uint32(len(s))), s...) }

func record(op byte, parts ...[]byte) []byte {
	body := bytes.Join(parts, nil)
	return append(little.AppendUint64([]byte{op}, uint64(len(body))), body...)
}

const header = "\n====\nMSG: std_msgs/Header\nbuiltin_interfaces/Time stamp\nstring frame_id\n====\nMSG: builtin_interfaces/Time\nint32 sec\nuint32 nanosec\n"

func opening(definition string) []byte {
	id := []byte{1, 0}
	return bytes.Join([][]byte{
		[]byte(magic), record(opSchema, id, text("demo/msg/Thing"), text("ros2msg"), text(definition)), record(opChannel, id, id, text("/t"), text("cdr"), text("")),
	}, nil)
}

func messageWith(payload []byte) []byte {
	return record(opMessage, []byte{1, 0}, make([]byte, 20), payload)
}

func TestTheStampIsFoundByTheSchema(t *testing.T) {
	const stamp, bigStamp = "\x05\x00\x00\x00\x07\x00\x00\x00", "\x00\x00\x00\x05\x00\x00\x00\x07"
	for _, c := range []struct {
		definition, payload string
		want                time.Duration
	}{
		{"std_msgs/Header header" + header, "\x00\x01\x00\x00" + stamp, 5e9 + 7},
		{"# big-endian\nuint8 A=1\nHeader header" + header, "\x00\x00\x00\x00" + bigStamp, 5e9 + 7},
		{"string name\nfloat64[] x\nstd_msgs/msg/Header header" + header, "\x00\x01\x00\x00" + "\x02\x00\x00\x00a\x00.." + "\x01\x00\x00\x00...." + "12345678" + stamp, 5e9 + 7},
		{"uint64 timestamp # microseconds", "\x00\x01\x00\x00" + "\x09\x00\x00\x00\x00\x00\x00\x00", 9000},
		{"int32 a\nint32 b", "\x00\x01\x00\x00" + stamp, 0},
		{"std_msgs/Header header" + header, "\x00\x01\x00\x00" + stamp[:6], 0},
	} {
		got := time.Duration(-1)
		file := bytes.Join([][]byte{opening(c.definition), messageWith([]byte(c.payload)), record(opFooter)}, nil)
		contents, err := Read(bytes.NewReader(file), func(m *Message) error {
			if stamp, found := m.Stamp(); found {
				got = stamp
			} else {
				got = 0
			}
			return nil
		})
		if err != nil || contents.Cut || got != c.want {
			t.Errorf("%q: %v, %v", c.definition, got, err)
		}
	}
}

func TestPayloadsTakeNoMemory(t *testing.T) {
	const frames, size = 50, 8 << 20
	frame := messageWith(make([]byte, size))
	parts := []io.Reader{bytes.NewReader(opening("std_msgs/Header header" + header))}
	for range frames {
		parts = append(parts, bytes.NewReader(frame))
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	contents, err := Read(io.MultiReader(parts...), func(*Message) error { return nil })
	runtime.ReadMemStats(&after)
	if taken := after.TotalAlloc - before.TotalAlloc; err != nil || contents.Channels[0].Messages != frames || taken > size/2 {
		t.Errorf("%d bytes, %v", taken, err)
	}
}

func TestALargeChunkAndDamageAreRefused(t *testing.T) {
	chunk := func(size uint64, checksum uint32, compression string, content []byte) []byte {
		sizes := little.AppendUint32(little.AppendUint64(make([]byte, 16), size), checksum)
		return record(opChunk, sizes, text(compression), little.AppendUint64(nil, uint64(len(content))), content)
	}
	one := messageWith([]byte("x"))
	for want, bad := range map[string][]byte{
		"past the limit of 512 MiB": chunk(MaxChunk+1<<20, 0, "zstd", []byte("x")),
		`compressed with "bz2"`:     chunk(1, 0, "bz2", []byte("x")),
		"checksum":                  chunk(uint64(len(one)), 1, "", one),
	} {
		file := bytes.Join([][]byte{opening(""), bad, one, record(opFooter)}, nil)
		if _, err := Read(bytes.NewReader(file), func(*Message) error { return nil }); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %s, got %v", want, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	reference.Seed(f, "libraries/*.mcap", "libraries/split/split_[012].mcap", "libraries/bag-*/*.mcap*")
	f.Add(append(opening("string a\ndemo/Thing[] more\nHeader header"+header), messageWith([]byte("\x00\x01\x00\x00\x00\x00\x00\x00\x01\x00\x00\x00"))...))
	f.Fuzz(func(t *testing.T, file []byte) {
		taken := 0
		contents, _ := Read(bytes.NewReader(file), func(m *Message) error {
			taken++
			if stamp, found := m.Stamp(); found && stamp <= 0 || len(m.Head) > maxHead {
				t.Errorf("a stamp of %v in %d bytes", stamp, len(m.Head))
			}
			return nil
		})
		for _, c := range contents.Channels {
			taken -= c.Messages
		}
		if taken != 0 {
			t.Errorf("the channels' counts are off by %d", taken)
		}
	})
}
