package trace

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/textfile"
)

func isJSON(h *head) bool {
	text := h.text[preamble(h.text):]
	if len(text) < 2 || text[0] != '{' && text[0] != '[' {
		return false
	}
	// A log line may start with a bracket too: [1715000000.1] or [Connecting].
	decoder := json.NewDecoder(bytes.NewReader(text))
	for range 4 {
		if _, err := decoder.Token(); err != nil {
			return text[0] == '{'
		}
		if !decoder.More() && text[0] == '[' {
			return false
		}
	}
	return true
}

// values gives the values of a JSON list, of JSON Lines, or of objects that follow one another.
type values struct {
	log      *Log
	lines    *textfile.Lines // for JSON Lines, where one bad line spoils no other
	window   window
	decoder  *json.Decoder
	list     string // the key of the list, if it stands in an object
	inObject bool
	value    json.RawMessage
}

// openValues descends into the first list of an object, if inside is set and the file is that one object.
func openValues(l *Log, f *textfile.File, inside bool) (*values, error) {
	text := f.Head()
	skip := preamble(text)
	text = text[skip:]
	v := &values{log: l, window: window{from: f, lines: bytes.Count(f.Head()[:skip], []byte("\n"))}}
	first, rest, _ := bytes.Cut(text, []byte("\n"))
	second, _, _ := bytes.Cut(rest, []byte("\n"))
	whole := func(line []byte) bool {
		return bytes.HasPrefix(line, []byte("{")) && bytes.HasSuffix(bytes.TrimSpace(line), []byte("}"))
	}
	if whole(first) && (whole(second) || json.Valid(first) && bytes.Contains(rest, []byte("{"))) {
		v.lines = f.Lines()
		return v, nil
	}
	probe := json.NewDecoder(bytes.NewReader(text))
	several := probe.Decode(new(json.RawMessage)) == nil && probe.More() && bytes.Contains(text[probe.InputOffset():], []byte("{"))
	isList := bytes.HasPrefix(text, []byte("["))
	if _, err := io.CopyN(io.Discard, f, int64(skip)); err != nil {
		return nil, err
	}
	v.decoder = json.NewDecoder(&v.window)
	if v.inObject = inside && !several && !isList; isList || v.inObject {
		if err := v.openList(); errors.Is(err, io.EOF) {
			return nil, l.errorf(0, "this JSON holds no list of samples")
		} else if err != nil {
			return nil, l.errorf(v.window.line(v.decoder), "the JSON is not valid at or after this line: %v", err)
		}
	}
	return v, nil
}

// openList moves into the next list.
func (v *values) openList() error {
	for {
		v.window.used = 0
		token, err := v.decoder.Token()
		if err != nil || token == json.Delim('[') {
			return err
		}
		if key, ok := token.(string); ok {
			v.list = key
		}
	}
}

// nextList passes over the rest of a list in an object, and reports whether another follows.
func (v *values) nextList() bool {
	for v.inObject && v.decoder.More() {
		if v.window.used = 0; v.decoder.Decode(&v.value) != nil {
			return false
		}
	}
	return v.inObject && v.openList() == nil
}

// next returns the next value, which is valid until the next call, and its line; 0 at the end.
func (v *values) next() (value []byte, line int, err error) {
	for v.lines != nil {
		line, ok := v.lines.Next()
		text := bytes.TrimSuffix(bytes.TrimSpace(line.Text), []byte(","))
		switch {
		case !ok:
			return nil, 0, v.lines.Err()
		case field.IsJSON(text):
			return text, line.Number, nil
		case line.Unended:
			v.log.Skipped.Cut = line.Number
		case bytes.HasPrefix(text, []byte("//")):
		default:
			if err := v.log.bad(v.log.errorf(line.Number, "the line is not valid JSON")); err != nil {
				return nil, 0, err
			}
		}
	}
	if v.window.used = 0; !v.decoder.More() {
		return nil, 0, nil
	}
	err = v.decoder.Decode(&v.value)
	switch _, invalid := errors.AsType[*json.SyntaxError](err); {
	case errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF):
		v.log.remark("the file is cut short, and its unfinished end was skipped")
		return nil, 0, nil
	case invalid && v.window.fenced(v.decoder):
		return nil, 0, nil
	case err != nil:
		return nil, 0, v.log.errorf(v.window.line(v.decoder), "the JSON is not valid at or after this line: %v", err)
	}
	return v.value, v.window.line(v.decoder), nil
}
