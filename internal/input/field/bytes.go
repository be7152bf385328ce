package field

import (
	"bytes"
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// byteRange is a field of a binary message, written OFFSET:LENGTH with :le and one of
// the forms after it. Without those it is a big-endian integer.
type byteRange struct {
	offset, length int
	little         bool
	form           string
}

// partsOfSecond has the forms of a time that is whole seconds and then a fraction, each in half of the range.
var partsOfSecond = map[string]uint64{"ntp": 1 << 32, "fraction": 1 << 32, "timespec": 1e9, "timeval": 1e6}

var rangeForm = regexp.MustCompile(`^(\d{1,7}):(\d{1,4})((?::\w+)*)$`)

// IsRange reports whether a name is that of a byte range.
func IsRange(name string) bool { return name != "" && name[0]-'0' <= 9 && rangeForm.MatchString(name) }

// parseRange returns nil for a name that is no byte range.
func parseRange(name string) (*byteRange, error) {
	match := rangeForm.FindStringSubmatch(name)
	if match == nil {
		return nil, nil //nolint:nilnil // it names a JSON field
	}
	var r byteRange
	r.offset, _ = strconv.Atoi(match[1]) // they are a few digits
	r.length, _ = strconv.Atoi(match[2])
	for _, word := range strings.Split(strings.ToLower(match[3]), ":")[1:] {
		switch {
		case word == "le" || word == "be":
			r.little = word == "le"
		case word == "float" || word == "text" || partsOfSecond[word] > 0:
			r.form = word
		default:
			return nil, errors.New("after OFFSET:LENGTH may come :le (little-endian), and :float, :text, :ntp, :fraction, :timespec or :timeval")
		}
	}
	switch parts := partsOfSecond[r.form]; {
	case parts == 1<<32 && r.length != 8:
		return nil, errors.New("seconds with a binary fraction, as in NTP, have 8 bytes")
	case parts > 0 && r.length != 8 && r.length != 16:
		return nil, errors.New("a timespec or a timeval has 8 or 16 bytes")
	case r.length == 0 || r.length > 8 && r.form != "text" && parts == 0:
		return nil, errors.New("a byte range is OFFSET:LENGTH, and a number has 1 to 8 bytes; add :text for longer text")
	case r.form == "float" && r.length != 4 && r.length != 8:
		return nil, errors.New("a float has 4 or 8 bytes")
	}
	return &r, nil
}

// in returns the field as text, appended to buffer if it is a number, or nil if
// the message is too short.
func (r *byteRange) in(message, buffer []byte) []byte {
	if len(message) < r.offset+r.length {
		return nil
	}
	raw := message[r.offset : r.offset+r.length]
	switch {
	case r.form == "text":
		return bytes.TrimFunc(raw, func(c rune) bool { return c == 0 || unicode.IsSpace(c) })
	case r.form == "float" && r.length == 4:
		return strconv.AppendFloat(buffer, float64(math.Float32frombits(uint32(r.integer(raw)))), 'f', -1, 32)
	case r.form == "float":
		return strconv.AppendFloat(buffer, math.Float64frombits(r.integer(raw)), 'f', -1, 64)
	case r.form != "":
		return append(strconv.AppendUint(buffer, r.nanoseconds(raw), 10), "ns"...)
	}
	return strconv.AppendUint(buffer, r.integer(raw), 10)
}

func (r *byteRange) integer(raw []byte) (n uint64) {
	for i, c := range raw {
		if r.little {
			n |= uint64(c) << (8 * i)
		} else {
			n = n<<8 | uint64(c)
		}
	}
	return n
}

func (r *byteRange) nanoseconds(raw []byte) uint64 {
	seconds, part := r.integer(raw[:r.length/2]), r.integer(raw[r.length/2:])
	if r.form == "ntp" {
		const before1970 = 2_208_988_800 // seconds from 1900; the subtraction wraps with the era of 2036
		whole := r.integer(raw)
		seconds, part = uint64(uint32(whole>>32)-before1970), whole&math.MaxUint32
	}
	return seconds*1e9 + part*1e9/partsOfSecond[r.form]
}

// modulus returns where an integer of this range starts over, or 0.
func (r *byteRange) modulus() uint64 {
	if r == nil || r.form != "" || r.length > 4 {
		return 0
	}
	return 1 << (8 * r.length)
}
