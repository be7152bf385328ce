package rtps

import (
	"bytes"
	"encoding/binary"
)

// The writers of discovery, and the parameters that matter here.
const (
	publicationsWriter = 0x000003c2
	participantsWriter = 0x000100c2

	sentinel     = 0x0001
	topicName    = 0x0005
	endpointGUID = 0x005a
	keyHash      = 0x0070
	statusInfo   = 0x0071
)

// announcement is what a sample of discovery says.
type announcement struct {
	about  GUID
	topic  string
	isGone bool
}

// discover reads a sample of one of DDS's own writers.
func (r *receiver) discover(writer GUID, body []byte) {
	entity := binary.BigEndian.Uint32(writer[prefixSize:])
	if entity != publicationsWriter && entity != participantsWriter {
		return
	}
	var a announcement
	rest := body[min(len(body), 4+int(r.order.Uint16(body[2:]))):]
	if r.flags&hasInlineQoS != 0 {
		rest = a.read(rest, r.order)
	}
	if len(rest) >= 4 {
		a.read(rest[4:], orderOf(rest[1]&littleEndian != 0))
	}
	switch {
	case a.isGone && entity == participantsWriter:
		r.Gone(writer.Participant())
	case a.isGone:
		r.Gone(a.about)
	case a.topic != "" && entity == publicationsWriter:
		r.Topic(a.about, a.topic)
	}
}

// read takes a list of parameters, and returns what follows it.
func (a *announcement) read(list []byte, order binary.ByteOrder) []byte {
	const disposedOrUnregistered = 3
	for len(list) >= 4 {
		id, size := order.Uint16(list), int(order.Uint16(list[2:]))
		if list = list[4:]; id == sentinel {
			return list
		} else if size > len(list) {
			break
		}
		switch value := list[:size]; {
		case id == endpointGUID || id == keyHash:
			copy(a.about[:], value)
		case id == statusInfo && size >= 4:
			a.isGone = value[3]&disposedOrUnregistered != 0
		case id == topicName && size >= 4:
			name, _, _ := bytes.Cut(value[4:], []byte{0})
			a.topic = string(name)
		}
		list = list[size:]
	}
	return nil
}
