package field

import (
	"bytes"
	"errors"
	"strconv"
	"unicode/utf8"

	"github.com/aoilab/aoilab/internal/input/table"
)

// The names of what stands before a message's JSON, as a subscriber's console prints it.
const (
	topicName    = "topic"
	keyName      = "key"
	receivedName = "received"
)

// mostWords of a line of text are fields.
const mostWords = 32

var (
	errBroken = errors.New("the message is not valid JSON")
	errBinary = errors.New("the message is binary; name its fields as OFFSET:LENGTH, in bytes")
)

// Message visits the fields of JSON, of JSON behind a prefix, or of a line of text.
func (s *Splitter) Message(message []byte) error {
	prefix, body, found := CutJSON(message)
	switch {
	case found:
		s.prefix(prefix)
		s.JSON(body)
	case !isText(message):
		return errBinary
	case bytes.Contains(message, []byte(`{"`)) || message[0] == '{':
		return errBroken
	default:
		s.line(message)
	}
	return nil
}

// CutJSON finds the object or list that a message is, or the object that it ends with.
func CutJSON(message []byte) (prefix, body []byte, found bool) {
	const mostTries = 4
	if len(message) > 0 && message[0] == '[' && IsJSON(message) {
		return nil, message, true
	}
	start := bytes.IndexByte(message, '{')
	list := bytes.Index(message, []byte(" [")) + 1
	if list > 0 && list < start && IsJSON(message[list:]) {
		start = list
	}
	for try := 0; try < mostTries && start >= 0 && isText(message[:start]); try++ {
		if IsJSON(message[start:]) {
			return message[:start], message[start:], true
		}
		// A key may be JSON too, and a tab ends it.
		next := bytes.Index(message[start:], []byte("\t{"))
		if next < 0 {
			break
		}
		start += next + 1
	}
	return nil, nil, false
}

func isText(message []byte) bool {
	isControl := func(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' }
	return utf8.Valid(message) && !bytes.ContainsFunc(message, isControl)
}

// prefix takes its times for receipts, and its other words for the topic or the key.
func (s *Splitter) prefix(text []byte) {
	from, to := -1, 0 // of those other words
	for start, end := nextWord(text, 0); start < end; start, end = nextWord(text, end) {
		word := text[start:end]
		name, value, isPair := cutPair(word)
		_, _, isNumber := table.ParseFloat(word)
		switch bare := bytes.Trim(word, "[]"); {
		case isPair && (isAbsolute(value) || bytes.IndexByte(text, '\t') >= 0):
			s.Visit(name, value)
		case isAbsolute(bare):
			s.name = append(s.name[:0], receivedName...)
			s.Visit(s.name, bare)
		case isNumber && from < 0, string(word) == "null":
		default:
			if from < 0 {
				from = start
			}
			to = end
		}
	}
	if from < 0 {
		return
	}
	s.name = append(s.name[:0], keyName...)
	if bytes.IndexByte(text[from:to], '/') >= 0 {
		s.name = append(s.name[:0], topicName...)
	}
	s.Visit(s.name, text[from:to])
}

// CutReceipt takes the time off a line in which a topic follows that, as a subscriber's console prints it.
func CutReceipt(line []byte) (receipt, rest []byte, found bool) {
	start, end := nextWord(line, 0)
	topicStart, topicEnd := nextWord(line, end)
	topic := line[topicStart:topicEnd]
	isTopic := topicStart == end+1 && line[end] == ' ' && bytes.IndexByte(topic, '/') >= 0 && !isDigit(topic[0]) && topicEnd < len(line)
	return line[start:end], line[topicStart:], isTopic && isAbsolute(line[start:end])
}

// line names its words by their places from 1, and those such as ts=5 by themselves.
func (s *Splitter) line(text []byte) {
	if receipt, rest, found := CutReceipt(text); found {
		s.name = append(s.name[:0], receivedName...)
		s.Visit(s.name, receipt)
		text = rest
	}
	start, end := nextWord(text, 0)
	for place := 1; start < end && place <= mostWords; place++ {
		word := text[start:end]
		name, value, isPair := cutPair(word)
		switch {
		case place == 1 && end < len(text) && bytes.IndexByte(word, '/') >= 0 && !IsDate(word):
			s.name = append(s.name[:0], topicName...)
			name, value = s.name, word
		case !isPair:
			s.name = strconv.AppendInt(s.name[:0], int64(place), 10)
			name, value = s.name, bytes.Trim(word, `"[]`)
		}
		s.Visit(name, value)
		start, end = nextWord(text, end)
	}
}

func isSeparator(c byte) bool { return c <= ' ' || c == ',' || c == ';' }

// nextWord finds the first word from a place on. A date and its time of day are one word.
func nextWord(text []byte, from int) (start, end int) {
	for start = from; start < len(text) && isSeparator(text[start]); {
		start++
	}
	endOf := func(i int) int {
		for i < len(text) && !isSeparator(text[i]) {
			i++
		}
		return i
	}
	end = endOf(start)
	if end < len(text) && text[end] == ' ' && !IsDate(text[start:end]) {
		_, first, _ := cutPair(text[start:end])
		both := text[end-len(first) : endOf(end+1)]
		if IsDate(both) && isAbsolute(bytes.Trim(both, `"[]`)) {
			end = endOf(end + 1)
		}
	}
	return start, end
}

// cutPair takes apart name=value or name:value. The value of any other word is the word.
func cutPair(word []byte) (name, value []byte, ok bool) {
	at := bytes.IndexAny(word, "=:")
	if at <= 0 || at == len(word)-1 || !isLetter(word[0]) || bytes.IndexByte(word[:at], '/') >= 0 {
		return nil, word, false
	}
	return word[:at], bytes.Trim(word[at+1:], `"`), true
}

// isAbsolute reports whether text is a date or a Unix time.
func isAbsolute(text []byte) bool {
	at, err := ParseTime(text, 0)
	return err == nil && !IsUnset(at)
}
