package carry

import (
	"reflect"
	"testing"

	"github.com/aoilab/aoilab/internal/network/mqtt"
)

// FuzzEnvelope checks that whatever opens is the same after it has crossed again.
func FuzzEnvelope(f *testing.F) {
	properties := mqtt.Properties{
		ContentType: "text/plain", ResponseTopic: "a/b", Correlation: []byte{0}, Expiry: new(uint32(7)), IsText: true,
		User: []mqtt.Property{{Name: "unit", Value: "K"}, {Name: "unit"}},
	}
	for _, e := range []envelope{
		{data: []byte{}}, {client: 1, data: []byte("a")}, {client: 300, isReply: true, data: []byte{0xff}},
		{isRetained: true, marks: []uint64{1, 1 << 63}, properties: properties, data: []byte("b")},
	} {
		if got, err := openEnvelope(e.bytes()); err != nil || !reflect.DeepEqual(got, e) {
			f.Errorf("%+v becomes %+v, %v", e, got, err)
		}
		f.Add(e.bytes())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		e, err := openEnvelope(data)
		if err != nil {
			return
		}
		if again, err := openEnvelope(e.bytes()); err != nil || !reflect.DeepEqual(again, e) {
			t.Errorf("%+v becomes %+v, %v", e, again, err)
		}
	})
}
