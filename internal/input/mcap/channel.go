package mcap

import (
	"regexp"
	"time"
)

// Channel is a stream of messages on a topic.
type Channel struct {
	Topic string
	// IsJSON is set if a message's Head is JSON, whose fields its reader has to guess.
	IsJSON bool
	// IsLatched is set if a subscriber gets the last message whenever it joins, so that one message may be all there is.
	IsLatched bool
	Messages  int

	stamp    stampReader // nil if its schema has no stamp
	headSize int
}

// stampReader finds the stamp in a message, in nanoseconds.
type stampReader func(head []byte) (stamp time.Duration, found bool)

// schema is where the messages of one type have their stamp.
type schema struct {
	encoding string // of the messages that it can read
	stamp    stampReader
	headSize int
}

// nearStart is enough of a message whose stamp comes first.
const nearStart = 64

func newSchema(name, encoding string, text []byte) *schema {
	switch encoding {
	case "ros2msg":
		return rosSchema(name, string(text), ros2)
	case "ros1msg":
		return rosSchema(name, string(text), ros1)
	case "ros2idl", "omgidl":
		return idlSchema(name, text)
	case "protobuf":
		return protobufSchema(name, text)
	}
	return &schema{}
}

var latchedQoS = regexp.MustCompile(`durability: (1|transient_local)\b|latching\x01\x00\x00\x001`)

func newChannel(s *schema, topic, encoding string, metadata []byte) *Channel {
	c := &Channel{Topic: topic, IsJSON: encoding == "json", IsLatched: latchedQoS.Match(metadata)}
	if c.IsJSON {
		c.headSize = maxHead
	} else if s != nil && s.encoding == encoding {
		c.stamp, c.headSize = s.stamp, s.headSize
	}
	return c
}

// Stamp returns the time in the message's header. It is not found if the schema has none, or if it is 0.
func (m *Message) Stamp() (stamp time.Duration, found bool) {
	if m.Channel.stamp == nil {
		return 0, false
	}
	stamp, found = m.Channel.stamp(m.Head)
	return stamp, found && stamp > 0
}
