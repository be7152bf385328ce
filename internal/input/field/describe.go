package field

import (
	"slices"
	"strings"

	"github.com/aoilab/aoilab/internal/input/textfile"
)

// Forget forgets which fields have been used, before the messages are read again.
func (p *Picker) Forget() {
	for i := range p.roles {
		p.roles[i].usedAs = 0
	}
}

// used lists the fields that messages have been read by, in one way.
func (p *Picker) used(as use) string {
	const most = 4
	var titles []string
	for i, role := range p.roles {
		if role.usedAs&as != 0 {
			titles = append(titles, textfile.Quote([]byte(p.Columns[i].Title)))
		}
	}
	if len(titles) > most {
		titles = append(titles[:most], "others")
	}
	return strings.Join(titles, " or ")
}

// Describe says in clauses which fields have been used, and which others could be meant.
func (p *Picker) Describe(withReceipt bool) (clauses []string) {
	say := func(before, fields, after string) {
		if fields != "" {
			clauses = append(clauses, before+fields+after)
		}
	}
	if hasOneTime := withReceipt && p.used(asReceipt) == ""; hasOneTime {
		say("the only time is in ", p.used(asGeneration), "")
	} else {
		say("the time of generation is in ", p.used(asGeneration), "")
	}
	rivals := slices.DeleteFunc(slices.Clone(p.guess.Rivals), func(column int) bool { return p.roles[column].usedAs&asReceipt != 0 })
	say("it could also be in ", p.ShowAll(rivals), "; --generated chooses")
	say("the time on the sender's own clock is in ", p.used(asOwnClock), "")
	if withReceipt {
		say("the time of receipt is in ", p.used(asReceipt), "")
	}
	say("the sequence number is in ", p.used(asSequence), "")
	return clauses
}

// SourceFields lists the fields that have named a source.
func (p *Picker) SourceFields() string {
	if g := p.guess; g.Also != Absent {
		return p.Show(g.Source[0]) + " together with " + p.Show(g.Also)
	}
	return p.used(asSource)
}

// CertainSources returns the last message's fields whose titles say that they name its source: a topic, and then the
// others as they first came. Unlike its Source, they do not change with what other messages have shown.
func (p *Picker) CertainSources() (titles []string, values [][]byte) {
	columns := slices.Sorted(slices.Values(p.guess.Source[:p.guess.Certain]))
	for _, column := range slices.Insert(columns, 0, p.guess.Topic) {
		if value := p.value(column); value != nil {
			titles, values = append(titles, p.Show(column)), append(values, value)
		}
	}
	return titles, values
}

// UnprovenSource shows a field that may tell the sources apart although it is not used, or is empty.
func (p *Picker) UnprovenSource() string {
	if p.guess.Unproven == Absent {
		return ""
	}
	return p.Show(p.guess.Unproven)
}
