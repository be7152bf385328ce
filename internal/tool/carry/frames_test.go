package carry

import (
	"testing"

	"github.com/aoilab/aoilab/internal/network/bridge"
)

func TestSignedFramesKeepTheirOrderAndOnlyStreamsAreReplaced(t *testing.T) {
	o := inOrder{newest: map[signedKey]*signed{}}
	for i, key := range []string{"attitude", "command", "position", "attitude", "command"} {
		o.add(bridge.Everyone, bridge.Message{Key: key, Data: []byte{'0' + byte(i)}, Event: key == "command"})
	}
	got := ""
	o.handOver(func(_ bridge.ID, m bridge.Message) { got += string(m.Data) })
	if replaced, waiting := o.counts(); got != "1234" || replaced != 1 || waiting != 0 {
		t.Errorf("got %s; %d are replaced, and %d wait", got, replaced, waiting)
	}
}
