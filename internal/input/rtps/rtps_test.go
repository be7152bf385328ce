package rtps

import (
	"slices"
	"testing"
)

type heard struct {
	samples []Sample
	topics  []string
}

func (h *heard) Sample(s Sample)           { h.samples = append(h.samples, s) }
func (h *heard) Topic(_ GUID, name string) { h.topics = append(h.topics, name) }
func (h *heard) Gone(GUID)                 {}
func (h *heard) Reads(GUID)                {}

const (
	start = "RTPS\x02\x03\x01\x10" + "participant!"
	// Five seconds and a half, big-endian; then the sample 7, little-endian.
	stamp  = "\x09\x00\x00\x08" + "\x00\x00\x00\x05\x80\x00\x00\x00"
	sample = "\x15\x05\x18\x00" + "\x00\x00\x10\x00" + "\x00\x00\x00\x00" + "\x00\x00\x01\x03" + "\x00\x00\x00\x00\x07\x00\x00\x00" + "\x00\x01\x00\x00"
	// The second and third of three fragments, to the end of the datagram.
	fragments = "\x16\x01\x00\x00" + "\x00\x00\x1c\x00" + "\x00\x00\x00\x00" + "\x00\x00\x01\x03" + "\x00\x00\x00\x00\x08\x00\x00\x00" +
		"\x02\x00\x00\x00\x02\x00\x04\x00\x09\x00\x00\x00" + "data."
	discovery = "\x15\x05\x00\x00" + "\x00\x00\x10\x00" + "\x00\x00\x00\x00" + "\x00\x00\x03\xc2" + "\x00\x00\x00\x00\x01\x00\x00\x00" + "\x00\x03\x00\x00" +
		"\x05\x00\x08\x00\x04\x00\x00\x00imu\x00" + "\x01\x00\x00\x00"
)

func TestASampleHasTheStampBeforeItInEitherByteOrder(t *testing.T) {
	var h heard
	Read([]byte(start+stamp+sample+fragments), &h)
	Read([]byte(start+discovery), &h)
	writer := GUID([]byte("participant!\x00\x00\x01\x03"))
	want := []Sample{{Writer: writer, Number: 7, Stamp: 5.5e9, Count: 1, Fragments: 1}, {Writer: writer, Number: 8, Stamp: 5.5e9, First: 1, Count: 2, Fragments: 3}}
	if !slices.Equal(h.samples, want) || !slices.Equal(h.topics, []string{"imu"}) {
		t.Errorf("%+v", h)
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte(stamp + sample + fragments))
	f.Add([]byte(discovery))
	f.Fuzz(func(t *testing.T, rest []byte) {
		var h heard
		Read(append([]byte(start), rest...), &h)
		for _, s := range h.samples {
			if s.Fragments == 0 || s.Stamp < 0 || !s.Writer.isUsers() {
				t.Errorf("%+v", s)
			}
		}
	})
}
