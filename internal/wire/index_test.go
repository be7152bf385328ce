package wire

import (
	"errors"
	"testing"
)

// The roles use both as an index, after a check of the upper end alone.
func TestAnIndexThatIsNegativeOn32BitsIsMalformed(t *testing.T) {
	for index, want := range map[uint32]error{1<<31 - 1: nil, 1 << 31: ErrMalformed, 1<<32 - 1: ErrMalformed} {
		update := Packet{Header: Header{Kind: Update}, Source: index}
		err := new(Packet).Decode(update.Append(nil))
		if !errors.Is(err, want) {
			t.Errorf("source %d: got %v, want %v", index, err, want)
		}
		fetch := Control{Header: Header{Kind: Fetch}, Offset: index}
		err = new(Control).Decode(fetch.Append(nil))
		if !errors.Is(err, want) {
			t.Errorf("offset %d: got %v, want %v", index, err, want)
		}
	}
}
