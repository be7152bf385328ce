package mcap

import (
	"encoding/binary"
	"iter"
	"time"
)

// wireValue is a field of a Protocol Buffers message: a number, or bytes.
type wireValue struct {
	number uint64
	bytes  []byte
}

// wireFields yields a message's fields by their numbers, as far as they are whole.
func wireFields(message []byte) iter.Seq2[uint64, wireValue] {
	const varint, fixed64, delimited, fixed32 = 0, 1, 2, 5
	return func(yield func(uint64, wireValue) bool) {
		for {
			tag, tagSize := binary.Uvarint(message)
			if tagSize <= 0 {
				return
			}
			message = message[tagSize:]
			var v wireValue
			var start int
			var length uint64
			switch tag & 7 {
			case varint:
				v.number, start = binary.Uvarint(message)
			case delimited:
				length, start = binary.Uvarint(message)
			case fixed64:
				length = 8
			case fixed32:
				length = 4
			default:
				return
			}
			if start < 0 || length > uint64(len(message)-start) {
				return
			}
			v.bytes, message = message[start:start+int(length)], message[start+int(length):]
			if !yield(tag>>3, v) {
				return
			}
		}
	}
}

func wireField(message []byte, wanted uint64) (wireValue, bool) {
	for number, v := range wireFields(message) {
		if number == wanted {
			return v, true
		}
	}
	return wireValue{}, false
}

func wireText(message []byte, wanted uint64) string {
	v, _ := wireField(message, wanted)
	return string(v.bytes)
}

// The numbers of the fields in a FileDescriptorSet and its parts.
const (
	setFile                           = 1
	filePackage, fileMessage          = 2, 4
	messageName, messageField         = 1, 2
	fieldName, fieldNumber, fieldType = 1, 3, 6
)

// descriptors returns the outer messages of a FileDescriptorSet, by names such as .foxglove.RawImage.
func descriptors(set []byte) map[string][]byte {
	all := map[string][]byte{}
	for number, file := range wireFields(set) {
		prefix := "."
		if name := wireText(file.bytes, filePackage); name != "" {
			prefix += name + "."
		}
		for part, message := range wireFields(file.bytes) {
			if number == setFile && part == fileMessage {
				all[prefix+wireText(message.bytes, messageName)] = message.bytes
			}
		}
	}
	return all
}

// pathToTimestamp returns the numbers of the fields that lead to a message's time, or to that of its header.
func pathToTimestamp(all map[string][]byte, name string, mayEnter bool) []uint64 {
	for part, field := range wireFields(all[name]) {
		if part != messageField {
			continue
		}
		number, _ := wireField(field.bytes, fieldNumber)
		kind := wireText(field.bytes, fieldType)
		switch title := wireText(field.bytes, fieldName); {
		case (title == "timestamp" || title == "stamp") && kind == ".google.protobuf.Timestamp":
			return []uint64{number.number}
		case title == "header" && mayEnter:
			if inner := pathToTimestamp(all, kind, false); inner != nil {
				return append([]uint64{number.number}, inner...)
			}
		}
	}
	return nil
}

func protobufSchema(name string, set []byte) *schema {
	const seconds, nanoseconds = 1, 2
	path := pathToTimestamp(descriptors(set), "."+name, true)
	if path == nil {
		return &schema{}
	}
	s := &schema{encoding: "protobuf", headSize: maxHead}
	if len(path) == 1 && path[0] == 1 {
		s.headSize = nearStart
	}
	s.stamp = func(message []byte) (time.Duration, bool) {
		for _, number := range path {
			v, _ := wireField(message, number)
			message = v.bytes
		}
		whole, _ := wireField(message, seconds)
		part, _ := wireField(message, nanoseconds)
		return time.Duration(whole.number)*time.Second + time.Duration(part.number), true
	}
	return s
}
