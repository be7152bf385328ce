package yamltext

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/aoilab/aoilab/internal/input/spec"
)

const (
	openingQuotes   = "“„‘‚«”’"
	curlyQuotes     = openingQuotes + "»"
	noCurlyQuotes   = `replace the curly quotes with straight ones (")`
	noBackslashes   = `between double quotes \ starts an escape, so write a Windows path with / or between single quotes`
	spaceAfterColon = "write a key and its value as key: value, with a colon and a space"
)

// gluedKey matches key:value and key=value.
var gluedKey = regexp.MustCompile(`^[\w.]+(:[^\s/\\]| ?=|：)`)

// quotedDrive matches "C:\Users, whose \U the library would take for a character.
var quotedDrive = regexp.MustCompile(`[\s:,\[]"[A-Z]:\\\w\w`)

// The library's scanner takes time quadratic in these.
const (
	maxBlankRun   = 100 // blank lines in a row, with text after them
	maxQuotedTabs = 100
)

// tidier undoes what editors, chats and web pages do to text, and keeps its
// line numbers. It leaves what stands between quotes as it is.
type tidier struct {
	strings.Builder
	brackets   int // that are open
	quotedTabs int
}

func tidy(file, text string) (string, error) {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimPrefix(text, "\ufeff"))
	var t tidier
	at, blanks := spec.Place{File: file}, 0
	for line := range strings.SplitSeq(text, "\n") {
		at.Line++
		if strings.ContainsFunc(line, func(r rune) bool { return r < ' ' && r != '\t' }) {
			return "", spec.Errorf(at, "the line holds a control character; save the file as plain text in UTF-8")
		}
		content := strings.TrimSpace(strings.Trim(line, "\u200b\ufeff"))
		jsonComment := strings.HasPrefix(content, "// ") && (t.brackets > 0 || t.Len() == 0)
		switch {
		case content == "" || strings.HasPrefix(line, "```") || jsonComment:
			blanks++
			continue
		case blanks > maxBlankRun:
			return "", spec.Errorf(at, "more than the limit of %d blank lines in a row come before this line", maxBlankRun)
		case content[0] != '#' && strings.Contains(line, `\`) && quotedDrive.MatchString(line):
			return "", spec.Errorf(at, noBackslashes)
		case t.brackets == 0 && strings.HasPrefix(strings.TrimLeft(line, " "), "\t") && !strings.ContainsAny(content[:1], "#{"):
			return "", spec.Errorf(at, "YAML does not allow tabs in indentation; indent with spaces")
		}
		t.WriteString(strings.Repeat("\n", blanks))
		t.writeLine(line)
		if blanks = 0; t.quotedTabs > maxQuotedTabs {
			return "", spec.Errorf(at, `more than the limit of %d tabs between quotes; write them as \t`, maxQuotedTabs)
		}
	}
	return t.String(), nil
}

// writeLine makes plain spaces of tabs, and of the unusual spaces around keys
// and values, and drops invisible marks.
func (t *tidier) writeLine(line string) {
	var quote rune
	before, spaced, escaped := '\n', true, false // before is the last character that was no space
	for i := 0; i < len(line); {
		r, size := utf8.DecodeRuneInString(line[i:])
		piece := line[i : i+size]
		i += size
		between := strings.ContainsRune("\n:,-[]{}\"'", before)
		switch {
		case quote != 0:
			if r == '\t' {
				t.quotedTabs++
			} else if r == quote && !escaped {
				quote = 0
			}
			escaped = r == '\\' && quote == '"' && !escaped
		case r == '\u200b' || r == '\ufeff':
			continue
		case unicode.IsSpace(r):
			if r == '\t' || between || i == len(line) || strings.ContainsRune("#,]} \t", rune(line[i])) {
				piece = " "
			}
			t.WriteString(piece)
			spaced = true
			continue
		case r == '#' && spaced:
			piece, i = "#"+strings.ReplaceAll(line[i:], "\t", " "), len(line)
		case between && (r == '"' || r == '\''):
			quote = r
		case between && (r == '[' || r == '{'):
			t.brackets++
		case r == ']' || r == '}':
			t.brackets = max(t.brackets-1, 0)
		}
		t.WriteString(piece)
		before, spaced = r, false
	}
	t.WriteByte('\n')
}

// uncurl takes curly quotes around a word as the straight ones that were typed.
// It fails if they open and do not close, as when a comma stands between them.
func uncurl(text string) (_ string, ok bool) {
	first, size := utf8.DecodeRuneInString(text)
	if !strings.ContainsRune(openingQuotes, first) {
		return text, true
	}
	if last, lastSize := utf8.DecodeLastRuneInString(text[size:]); strings.ContainsRune(curlyQuotes, last) {
		return text[size : len(text)-lastSize], true
	}
	return text, strings.ContainsAny(text[size:], curlyQuotes)
}
