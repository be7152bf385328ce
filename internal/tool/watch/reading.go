package watch

import (
	"net/netip"
	"strings"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/usertext"
)

// describe says which fields were used, since a wrong guess gives a wrong age.
func describe(used field.Names, named, isTopic bool, from []byte) string {
	var sentences []string
	say := func(what, name string) {
		if name != "" && name != field.None {
			sentences = append(sentences, "The "+what+" is in "+usertext.Quote(name)+".")
		}
	}
	say("time of generation", used.Generated)
	say("sequence number", used.Sequence)
	switch _, noAddress := netip.ParseAddr(string(from)); {
	case named:
		say("source", used.Source)
	case isTopic:
		sentences = append(sentences, "Each topic is a source.")
	case noAddress == nil:
		sentences = append(sentences, "Each sender's address is a source; --source names a field instead.")
	default:
		sentences = append(sentences, "All messages count as one source; --source names a field that tells several apart.")
	}
	return strings.Join(sentences, " ")
}
