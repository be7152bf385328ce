package yamltext

import (
	"github.com/goccy/go-yaml/token"

	"github.com/aoilab/aoilab/internal/input/spec"
)

// level is a list or group that is open at some point of a text.
type level struct {
	column int // of a block's entries; 0 between brackets
	list   bool
	keys   int
	path   int // the length of the keys that lead into its current entry
}

// outline follows the nesting of a text from its tokens.
type outline struct {
	levels   []level
	brackets int
	marks    int
}

// checkSize enforces the limits before the library builds its tree. That takes
// time quadratic in the nesting, in the keys of a group and in the empty
// values, and it keeps a copy of each value's path.
func checkSize(file string, tokens token.Tokens) error {
	o := outline{levels: []level{{}}}
	var before, line *token.Token // the token before, and the first of the entry that it is in
	for i, t := range tokens {
		if t.Type == token.CommentType {
			continue
		}
		if before == nil || t.Position.Line != before.Position.Line || before.Type == token.SequenceEntryType || before.Type == token.MappingValueType {
			line = t
		}
		o.step(t, before, line.Position.Column)
		before = t
		at, top := spec.Place{File: file, Line: t.Position.Line}, o.levels[len(o.levels)-1]
		switch {
		case len(o.levels) > spec.MaxDepth+1:
			return tooDeep(at)
		case i >= MaxTokens:
			return spec.Errorf(at, "more than the limit of %d values and punctuation marks; a long list of delays can stand in a file, as {dist: trace}", MaxTokens)
		case top.keys > MaxKeys:
			return spec.Errorf(at, "a group has more than the limit of %d keys", MaxKeys)
		case top.path > MaxPath:
			return spec.Errorf(at, "this key, with those that it is inside, is longer than the limit of %d bytes", MaxPath)
		case o.marks > MaxMarks:
			return spec.Errorf(at, "more than the limit of %d anchors, tags and empty values", MaxMarks)
		}
	}
	return nil
}

func tooDeep(at spec.Place) error {
	return spec.Errorf(at, "nested deeper than the limit of %d levels", spec.MaxDepth)
}

// step takes in a token, whose entry starts at a column.
func (o *outline) step(t, before *token.Token, column int) {
	if before != nil && o.isEmptyAfter(before, t) {
		o.marks++
	}
	switch t.Type {
	case token.SequenceStartType, token.MappingStartType:
		o.brackets++
		o.open(level{list: t.Type == token.SequenceStartType})
	case token.SequenceEndType, token.MappingEndType:
		if o.brackets > 0 {
			o.closeBlocks(0, false)
			o.brackets, o.levels = o.brackets-1, o.levels[:len(o.levels)-1]
		}
	case token.CollectEntryType:
		if o.brackets > 0 {
			o.closeBlocks(0, false)
			o.countKey()
		}
	case token.SequenceEntryType:
		o.enter(level{column: max(t.Position.Column, 1), list: true})
	case token.MappingValueType:
		if top := o.top(); o.brackets == 0 || top.list || top.column > 0 || o.hasKey() {
			o.enter(level{column: max(column, 1)})
			o.countKey()
		}
		if before != nil {
			o.top().path = o.levels[len(o.levels)-2].path + len(before.Value) + 1
		}
	case token.AnchorType, token.TagType, token.MappingKeyType, token.DocumentHeaderType, token.DocumentEndType, token.DirectiveType:
		o.marks++
	}
}

func (o *outline) top() *level { return &o.levels[len(o.levels)-1] }

// hasKey reports whether the innermost level's current entry already has its key.
func (o *outline) hasKey() bool { return o.top().path > o.levels[len(o.levels)-2].path }

// countKey starts the next entry of the innermost level.
func (o *outline) countKey() {
	if top := o.top(); !top.list {
		top.keys, top.path = top.keys+1, o.levels[len(o.levels)-2].path
	}
}

func (o *outline) open(l level) {
	l.path = o.top().path
	o.levels = append(o.levels, l)
}

// enter moves to the block at a column, opening it if it is new.
func (o *outline) enter(l level) {
	o.closeBlocks(l.column, l.list)
	if top := o.top(); top.column != l.column || top.list != l.list {
		o.open(l)
	}
}

// closeBlocks closes the blocks that an entry at a column ends. A list may
// stand in the column of its key.
func (o *outline) closeBlocks(column int, list bool) {
	for top := o.top(); top.column > column || column > 0 && top.column == column && top.list && !list; top = o.top() {
		o.levels = o.levels[:len(o.levels)-1]
	}
}

// isEmptyAfter reports whether a value is left out between two tokens.
func (o *outline) isEmptyAfter(before, t *token.Token) bool {
	ends := t.Type == token.CollectEntryType || t.Type == token.MappingEndType || t.Type == token.SequenceEndType
	switch top := o.top(); before.Type {
	case token.MappingValueType, token.SequenceEntryType:
		listOfKey := t.Type == token.SequenceEntryType && !top.list && t.Position.Column == top.column
		return ends || t.Position.Line > before.Position.Line && t.Position.Column <= top.column && !listOfKey
	default:
		return ends && o.brackets > 0 && top.column == 0 && !top.list && !o.hasKey() && before.Type != token.MappingStartType && before.Type != token.CollectEntryType
	}
}
