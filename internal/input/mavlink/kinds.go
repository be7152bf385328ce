package mavlink

import (
	_ "embed"
	"fmt"
	"strings"
	"sync"
)

//go:embed kinds.txt
var kindsText string

// kind is what the definition of one message says.
type kind struct {
	name                   string
	crcExtra               byte
	isStream               bool
	time, instance, target place
}

// place is a field of a payload. Its length is 0 if there is none.
type place struct {
	offset, length int
	form           string
}

var kinds = sync.OnceValue(func() map[uint32]*kind {
	all := map[uint32]*kind{}
	for line := range strings.Lines(kindsText) {
		var id uint32
		var k kind
		var use, time, instance, target string
		if _, isComment := fmt.Sscan(line, &id, &k.name, &k.crcExtra, &use, &time, &instance, &target); isComment != nil {
			continue
		}
		k.isStream = use == "stream"
		k.time, k.instance, k.target = parsePlace(time), parsePlace(instance), parsePlace(target)
		all[id] = &k
	}
	return all
})

func parsePlace(text string) (p place) {
	_, _ = fmt.Sscanf(text, "%d:%d:%s", &p.offset, &p.length, &p.form) // - leaves it empty
	return p
}

// bytesIn returns the field, which may be cut short: MAVLink 2 leaves out the zeros at the end of a payload.
func (p place) bytesIn(payload []byte) []byte {
	return payload[min(p.offset, len(payload)):min(p.offset+p.length, len(payload))]
}

func (p place) numberIn(payload []byte) (n uint64) {
	for i, c := range p.bytesIn(payload) {
		n |= uint64(c) << (8 * i)
	}
	return n
}
