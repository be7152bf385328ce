package spec

import (
	"strings"
	"time"
	"unicode"
)

// timeUnits gives Go's spelling of each unit of time. The longer ones are those of tc.
var timeUnits = map[string]string{
	"h": "h", "m": "m", "s": "s", "ms": "ms", "us": "us", "µs": "us", "μs": "us", "ns": "ns",
	"sec": "s", "secs": "s", "msec": "ms", "msecs": "ms", "usec": "us", "usecs": "us",
}

// Words splits a scalar such as "50 ms 10ms" at its spaces, in lower case. A unit
// of time or a percent sign stays with its number. Anything else has no words.
func (v Value) Words() []string {
	if !v.Is(Scalar) {
		return nil
	}
	return words(v.node.Text)
}

// Part returns one of a value's Words as a value of its own, with the same place.
func (v Value) Part(word string) Value {
	v.node = &Node{Place: v.node.Place, Key: v.node.Key, Text: word}
	return v
}

func words(text string) (all []string) {
	for word := range strings.FieldsSeq(strings.ToLower(text)) {
		number, unit := splitUnit(word)
		if known, ok := timeUnits[unit]; ok {
			word = number + known
		} else if word != "%" {
			all = append(all, word)
			continue
		}
		if last := len(all) - 1; last >= 0 && (number == "" || word == "%") && isDigit(all[last][len(all[last])-1]) {
			all[last] += word
		} else {
			all = append(all, word)
		}
	}
	return all
}

// splitUnit cuts the letters off the end of a word.
func splitUnit(word string) (number, unit string) {
	number = strings.TrimRightFunc(word, unicode.IsLetter)
	return number, word[len(number):]
}

// parseDuration reads a duration. Several words are a sum only if their units
// fall, as in "1m 30s": "50ms 10ms" is two times.
func parseDuration(text string) (time.Duration, bool) {
	parts := words(text)
	if len(parts) > 1 {
		larger := time.Duration(0)
		for _, part := range parts {
			_, unit := splitUnit(part)
			size, err := time.ParseDuration("1" + unit)
			if err != nil || larger > 0 && size >= larger {
				return 0, false
			}
			larger = size
		}
	}
	d, err := time.ParseDuration(strings.Join(parts, ""))
	return d, err == nil
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }
