package bridge

import (
	"strconv"
	"testing"
	"time"
)

// The size of a datagram rests on the product of the header's bytes and the backlog's, which here passes 2^31.
func TestALargeBacklogFillsWholeDatagrams(t *testing.T) {
	const keys, valueBytes = 90_000, 500
	sender := NewSender(secret, 7, time.Unix(0, 0))
	value := make([]byte, valueBytes)
	for key := range keys {
		err := sender.Publish(0, strconv.Itoa(key), value, func(string) float64 { return 1 })
		if err != nil {
			t.Fatal(err)
		}
	}
	size := len(sender.fill(&flight{}, 0))
	if size < 2*valueBytes || size > maxDatagram {
		t.Errorf("a datagram has %d bytes, want two values", size)
	}
}
