package trace

import (
	"fmt"
	"strings"

	"github.com/aoilab/aoilab/internal/input/usertext"
)

// AllHosts is the Options.Host that keeps every host.
const AllHosts = "all"

func (s *Series) name() string {
	if s.Group == "" || s.Source == "" {
		return s.Group + s.Source
	}
	return s.Source + " " + s.Group
}

// pickHost keeps the series that the user names: by a whole name, or by words of one.
func (l *Log) pickHost() error {
	wanted := l.options.Host
	if wanted == "" && l.preferred != nil && len(l.Series) > 1 {
		l.remark("this is %s; %s picks another of: %s", l.preferred.name(), l.options.Spell("host", "NAME"), l.listHosts())
		l.Series = []*Series{l.preferred}
	}
	if wanted == "" || wanted == AllHosts {
		return nil
	}
	var exact, near []*Series
	for _, s := range l.Series {
		if s.name() == wanted || s.Source == wanted {
			exact = append(exact, s)
		} else if strings.Contains(strings.ToLower(" "+s.name()+" "), strings.ToLower(" "+wanted+" ")) {
			near = append(near, s)
		}
	}
	if len(exact) == 0 && len(near) == 1 {
		exact = near
	}
	if len(exact) == 0 {
		return l.errorf(0, "%s fits %d of its hosts; there are: %s", l.options.Spell("host", wanted), len(near), l.listHosts())
	}
	l.Unheard, l.Unplaced = nil, nil
	l.Series, l.Form = exact, l.Form+" for "+usertext.Quote(exact[0].name())
	return nil
}

// listHosts names the series, each with its mean delay.
func (l *Log) listHosts() string {
	const most = 12
	var list []string
	for _, s := range l.Series[:min(len(l.Series), most)] {
		answered, lost, mean := s.Counts()
		about := fmt.Sprintf("%s, %d lost, mean %s", Count(answered, "sample"), lost, milliseconds(mean))
		if answered == 0 {
			about = "never answers " + Count(lost, "probe")
		}
		list = append(list, fmt.Sprintf("%s (%s)", usertext.Quote(s.name()), about))
	}
	if len(l.Series) > most {
		list = append(list, fmt.Sprintf("and %d more", len(l.Series)-most))
	}
	return strings.Join(list, ", ")
}
