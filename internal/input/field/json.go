package field

import (
	"bytes"
	"encoding/json"
	"regexp"
	"strconv"
	"unsafe"

	"github.com/tidwall/gjson"
)

// Limits on the fields that a Splitter finds.
const (
	maxDepth    = 12
	maxElements = 4 // of a list inside a message
)

// view lets gjson read bytes without a copy, and unview gives a part of them back.
func view(b []byte) string   { return unsafe.String(unsafe.SliceData(b), len(b)) } //nolint:gosec // not kept
func unview(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) } //nolint:gosec // not written to

// Splitter takes messages apart into fields. It allocates only for strings with escapes.
type Splitter struct {
	// Visit gets each field. Its name is valid during the call, and its value while the message is.
	Visit func(name, value []byte)

	name []byte
}

// JSON visits the numbers, strings, booleans and nulls of a valid JSON value, also inside
// strings that hold an object. Of a list it takes the first few. A field's name is its
// keys with points between them, such as header.stamp.sec.
func (s *Splitter) JSON(message []byte) {
	s.name = s.name[:0]
	s.walk(gjson.Parse(view(message)), 0)
}

func (s *Splitter) walk(value gjson.Result, depth int) {
	if value.Type == gjson.String && depth > 0 && len(value.Str) > 0 && value.Str[0] == '{' && gjson.Valid(value.Str) {
		value = gjson.Parse(value.Str)
	}
	switch {
	case value.Type == gjson.String:
		s.Visit(s.name, unview(value.Str))
	case value.Type != gjson.JSON:
		s.Visit(s.name, unview(value.Raw))
	case depth < maxDepth:
		s.walkInto(value, depth)
	}
}

func (s *Splitter) walkInto(value gjson.Result, depth int) {
	outer, isList, index := len(s.name), value.IsArray(), 0
	value.ForEach(func(key, inner gjson.Result) bool {
		s.name = s.name[:outer]
		if outer > 0 {
			s.name = append(s.name, '.')
		}
		if isList {
			s.name = strconv.AppendInt(s.name, int64(index), 10)
		} else {
			s.name = append(s.name, key.Str...)
		}
		s.walk(inner, depth+1)
		index++
		return !isList || index < maxElements
	})
}

var notANumber = regexp.MustCompile(`([:,\[]\s*)(NaN|nan|-?Infinity|-?inf)\b`)

// IsJSON reports whether text is valid JSON, or is so but for the NaN and Infinity that Python and C print.
func IsJSON(text []byte) bool {
	if json.Valid(text) {
		return true
	}
	mayHaveOne := bytes.Contains(text, []byte("NaN")) || bytes.Contains(text, []byte("nan")) || bytes.Contains(text, []byte("nf"))
	return mayHaveOne && json.Valid(notANumber.ReplaceAll(text, []byte("${1}null")))
}
