package field

import (
	"bytes"
	"errors"
	"slices"

	"github.com/aoilab/aoilab/internal/input/table"
)

// statusWords mark a field that tells of a device's state.
var statusWords = []string{"status", "state", "online", "connected", "hello", "event", "lwt", "availability"}

func isAmong(text []byte, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return bytes.EqualFold(text, []byte(word)) })
}

// SaysNoValue reports whether a reading only says that its device cannot be reached.
func SaysNoValue(text []byte) bool { return isAmong(text, "offline", "unavailable", "unknown") }

// isStatus reports whether the message at hand tells of a state, or has no reading.
func (p *Picker) isStatus() bool {
	hasReading := false
	for _, column := range p.present {
		if column >= len(p.roles) {
			return false
		}
		if p.roles[column].isStatus {
			return true
		}
		_, _, isNumber := table.ParseFloat(p.values[column])
		hasReading = hasReading || isNumber && !p.roles[column].isKey
	}
	return !hasReading
}

// onlyContent returns the value of a message that has no other, apart from what a console adds.
func (p *Picker) onlyContent() (only []byte) {
	for _, column := range p.present {
		if isAmong(unview(p.Columns[column].Title), topicName, receivedName, "tst", "qos", "retain", "payloadlen", "mid") {
			continue
		}
		if only != nil {
			return nil
		}
		only = p.values[column]
	}
	return only
}

var errOffline = errors.New("its message only says that it is offline")

func (p *Picker) saysOffline() bool {
	return SaysNoValue(p.onlyContent()) || slices.ContainsFunc(p.present, func(column int) bool {
		return column < len(p.roles) && p.roles[column].isStatus && isAmong(p.values[column], "offline")
	})
}

// isAnnouncement reports whether a message without a time is one that a device sends once: that it is online, or how it is set up.
func (p *Picker) isAnnouncement(topic []byte) bool {
	content := p.onlyContent()
	lastLevel := topic[bytes.LastIndexByte(topic, '/')+1:]
	isOfGateway := bytes.Contains(topic, []byte("/bridge/")) // as Zigbee2MQTT describes itself
	switch {
	case isAmong(content, "online", "connected"), isAmong(lastLevel, "online", "connected") && isAmong(content, "true", "1"):
		return true
	case p.saysOffline():
		return false
	}
	return len(lastLevel) < len(topic) && isAmong(lastLevel, "config") || isOfGateway && isAmong(lastLevel, gatewayTopics...)
}

var gatewayTopics = []string{"info", "devices", "groups", "extensions", "definitions", "converters", "logging", "event"}
