package synchrophasor

import (
	"encoding/binary"
	"testing"
)

func sealed(body string) []byte {
	b := []byte(body)
	binary.BigEndian.PutUint16(b[2:], uint16(len(b)+checksumSize))
	return binary.BigEndian.AppendUint16(b, checksum(b))
}

const configuration = "\xaa\x31..\x00\x07" + "\x00\x00\x00\x05" + "\x0f\x00\x00\x09" + "\x00\x0f\x42\x40"

func TestAFrameIsKnownByItsChecksum(t *testing.T) {
	if got := checksum([]byte("123456789")); got != 0x29b1 { // the check value of this CRC
		t.Errorf("%#x", got)
	}
	data := sealed(configuration)
	if f, found, _ := Parse(data); !found || f != (Frame{Size: 20, Stream: 7, Seconds: 5, Fraction: 9, TimeBase: 1e6}) {
		t.Errorf("%+v", f)
	}
	if _, found, needsMore := Parse(data[:19]); found || !needsMore {
		t.Error("its start is not awaited")
	}
	data[9]++
	if _, found, needsMore := Parse(data); found || needsMore {
		t.Error("a damaged frame is taken")
	}
}

func TestTheTimeBaseIsInferredAtEveryUsualRate(t *testing.T) {
	for _, base := range []uint64{1e6, 1<<24 - 1, 1000} {
		for _, rate := range []uint64{10, 25, 50, 100} {
			var frames []Frame
			for i := range 2 * rate {
				frames = append(frames, Frame{Seconds: uint32(i / rate), Fraction: uint32(i % rate * base / rate)})
			}
			if got := InferTimeBase(frames); uint64(got) != base {
				t.Errorf("%d a second in %d parts: got %d", rate, base, got)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(configuration))
	f.Fuzz(func(t *testing.T, data []byte) {
		inputs := [][]byte{data}
		if len(data) >= headerSize && len(data) < 1000 {
			inputs = append(inputs, sealed(string(data)))
		}
		for _, input := range inputs {
			if f, found, needsMore := Parse(input); found && (needsMore || f.Size > len(input) || f.Size < headerSize) {
				t.Errorf("%+v in %d bytes", f, len(input))
			}
		}
	})
}
