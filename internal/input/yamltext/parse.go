// Package yamltext turns YAML or JSON, as people save and paste it, into a tree of
// settings. It is for text that comes from outside; a program makes values.
package yamltext

import (
	"errors"
	"strings"
	"unicode/utf8"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/scanner"
	"github.com/goccy/go-yaml/token"

	"github.com/aoilab/aoilab/internal/input/spec"
)

// Limits on a document, far above real use. Package spec has those on its size and depth.
const (
	MaxNodes    = 500_000 // values, with aliases expanded
	MaxTokens   = 500_000 // values, keys and punctuation, as written
	MaxExpanded = 8 << 20 // bytes of keys and values, with aliases expanded
	MaxKeys     = 500     // in one group
	MaxPath     = 300     // bytes of the keys that lead to a value
	MaxMarks    = 2000    // anchors, tags and empty values
)

// Parse reads UTF-8 YAML or JSON. file names the text in errors.
func Parse(file string, text []byte) (*spec.Node, error) {
	if len(text) > spec.MaxBytes {
		return nil, spec.Errorf(spec.Place{File: file}, "the text is larger than the limit of 1 MiB")
	}
	source, err := tidy(file, string(text))
	if err != nil {
		return nil, err
	}
	body, err := parseYAML(file, source)
	if err != nil {
		return nil, err
	}
	if body == nil {
		return &spec.Node{Place: spec.Place{File: file, Line: 1}}, nil
	}
	c := converter{file: file, anchors: map[string]*spec.Node{}, legacy: !utf8.Valid(text)}
	return c.convert(body, 0)
}

// parseYAML returns the one document of a text, or nil if it is empty.
func parseYAML(file, source string) (body ast.Node, err error) {
	defer func() {
		// The library indexes past its tokens on some broken input.
		if recover() != nil {
			body, err = nil, spec.Errorf(spec.Place{File: file}, "this is not valid YAML")
		}
	}()
	tokens := tokenize(source)
	if err := checkSize(file, tokens); err != nil {
		return nil, err
	}
	parsed, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if syntax, ok := errors.AsType[yaml.Error](err); ok {
		line := syntax.GetToken().Position.Line
		return nil, spec.Errorf(spec.Place{File: file, Line: line}, "%s%s", syntax.GetMessage(), syntaxHint(source, line))
	} else if err != nil {
		return nil, spec.Errorf(spec.Place{File: file}, "%v", err)
	}
	for _, doc := range parsed.Docs {
		if doc.Body == nil || doc.Body.Type() == ast.DirectiveType {
			continue
		}
		if body != nil {
			return nil, spec.Errorf(spec.Place{File: file, Line: doc.Body.GetToken().Position.Line}, "a second document starts here; keep one in each file, or remove the --- before it")
		}
		body = doc.Body
	}
	return body, nil
}

// tokenize stops at the first invalid token, which the parser then reports.
// The library's own lexer goes on, at a cost for each further one.
func tokenize(source string) token.Tokens {
	var s scanner.Scanner
	var tokens token.Tokens
	s.Init(source)
	for {
		more, err := s.Scan()
		if tokens.Add(more...); err != nil {
			return tokens
		}
	}
}

// syntaxHint names the likely slip on or just before the line of a syntax error.
func syntaxHint(source string, line int) string {
	lines := strings.Split(source, "\n")
	for i := min(line, len(lines)) - 1; i >= max(line-2, 0); i-- {
		text := strings.TrimSpace(lines[i])
		switch {
		case !utf8.ValidString(text):
			return "; the line is not in UTF-8, so save the file with that encoding"
		case strings.ContainsAny(text, curlyQuotes):
			return "; " + noCurlyQuotes
		case strings.Contains(text, `\`) && strings.Contains(text, `"`):
			return "; " + noBackslashes
		case strings.HasPrefix(text, "//"):
			return "; a comment starts with #"
		case gluedKey.MatchString(text):
			return "; " + spaceAfterColon
		case strings.Count(text, ": ") > 1 && !strings.ContainsAny(text, "{["):
			return "; put quotes around text that holds a colon, and start each key on a line of its own"
		}
	}
	return "; check the indentation, the brackets and the quotes here"
}
