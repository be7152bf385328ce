package carry

import (
	"encoding/binary"
	"errors"

	"github.com/aoilab/aoilab/internal/network/mqtt"
)

// envelope is a message as it crosses: a byte of flags, the parts that those name, and the data.
type envelope struct {
	// isRetained marks what the broker held before the bridge subscribed. That is its state, and no news.
	isRetained bool
	// client numbers the sender of a datagram from 1, or under isReply its receiver.
	client     uint64
	isReply    bool
	marks      []uint64
	properties mqtt.Properties
	data       []byte
}

const (
	flagRetained    = 1 << iota
	flagFirstClient // nearly all datagrams are from that one
	flagClient
	flagReply
	flagMarks
	flagProperties
	flagExpiry
	flagText
)

func (e *envelope) bytes() []byte {
	p := &e.properties
	hasProperties := p.ContentType != "" || p.ResponseTopic != "" || p.Correlation != nil || p.User != nil
	var flags byte
	for i, isSet := range [...]bool{e.isRetained, e.client == 1, e.client > 1, e.isReply, e.marks != nil, hasProperties, p.Expiry != nil, p.IsText} {
		if isSet {
			flags |= 1 << i
		}
	}
	b := append(make([]byte, 0, 1+len(e.data)), flags)
	if flags&flagClient != 0 {
		b = binary.AppendUvarint(b, e.client)
	}
	if flags&flagMarks != 0 {
		b = binary.AppendUvarint(b, uint64(len(e.marks)))
		for _, mark := range e.marks {
			b = binary.BigEndian.AppendUint64(b, mark)
		}
	}
	if flags&flagExpiry != 0 {
		b = binary.AppendUvarint(b, uint64(*p.Expiry))
	}
	if hasProperties {
		b = binary.AppendUvarint(appendTexts(b, p.ContentType, p.ResponseTopic, string(p.Correlation)), uint64(len(p.User)))
		for _, user := range p.User {
			b = appendTexts(b, user.Name, user.Value)
		}
	}
	return append(b, e.data...)
}

func appendTexts(to []byte, texts ...string) []byte {
	for _, text := range texts {
		to = append(binary.AppendUvarint(to, uint64(len(text))), text...)
	}
	return to
}

var errNoEnvelope = errors.New("it is from the package fresh, and not from aoilab bridge")

// opener takes an envelope apart. After a fault it gives zeros.
type opener struct {
	rest     []byte
	isBroken bool
}

func (o *opener) number() uint64 {
	n, size := binary.Uvarint(o.rest)
	o.next(uint64(size))
	o.isBroken = o.isBroken || size <= 0
	return n
}

func (o *opener) next(size uint64) []byte {
	if o.isBroken = o.isBroken || size > uint64(len(o.rest)); o.isBroken {
		return make([]byte, 8)
	}
	taken := o.rest[:size]
	o.rest = o.rest[size:]
	return taken
}

func (o *opener) text() string { return string(o.next(o.number())) }

func openEnvelope(b []byte) (e envelope, err error) {
	o := opener{rest: b}
	flags, p := o.next(1)[0], &e.properties
	e.isRetained, e.isReply, p.IsText = flags&flagRetained != 0, flags&flagReply != 0, flags&flagText != 0
	if flags&flagFirstClient != 0 {
		e.client = 1
	}
	if flags&flagClient != 0 {
		e.client = o.number()
	}
	if flags&flagMarks != 0 {
		for left := o.number(); left > 0 && !o.isBroken; left-- {
			e.marks = append(e.marks, binary.BigEndian.Uint64(o.next(8)))
		}
	}
	if flags&flagExpiry != 0 {
		p.Expiry = new(uint32(o.number()))
	}
	if flags&flagProperties != 0 {
		p.ContentType, p.ResponseTopic = o.text(), o.text()
		if correlation := o.text(); correlation != "" {
			p.Correlation = []byte(correlation)
		}
		for left := o.number(); left > 0 && !o.isBroken; left-- {
			p.User = append(p.User, mqtt.Property{Name: o.text(), Value: o.text()})
		}
	}
	if o.isBroken {
		return envelope{}, errNoEnvelope
	}
	e.data = o.rest
	return e, nil
}
