package summary

import (
	"fmt"
	"strconv"

	"github.com/aoilab/aoilab/internal/input/usertext"
)

// Causes splits the mean age of recorded traffic into parts that add up to it.
type Causes struct {
	// Interval is the age if every update arrived at once.
	Interval float64 `json:"interval"`
	Delay    float64 `json:"delay"`
	// Losses is what lost updates and outages add.
	Losses float64 `json:"losses"`
	// Outages counts the long silences of sources that send at a steady pace.
	Outages int `json:"outages"`
	// Faster is the age at FasterBy times the rate, as a simulation on the recorded delays and losses gives it.
	Faster *float64 `json:"age_if_faster,omitempty"`
	// Overtaking is set if the delays are independent of each other, and later updates overtake earlier ones.
	Overtaking bool `json:"overtaking,omitempty"`
	// Undelayed is set if the messages do not show their delay, which then counts as 0.
	Undelayed bool `json:"delay_unknown,omitempty"`
}

// FasterBy is the multiple of the rate for which Causes has the age.
const FasterBy = 4

// recorded tells of a result's worst source, its losses and the causes of its age.
func (s *Summary) recorded(r *Result) string {
	if s.Mode != Analyze || r.Real == nil {
		return ""
	}
	losses := "No update is known to be lost."
	if lost := r.Real.Sent - min(r.Real.Sent, r.Real.Updates); lost > 0 {
		losses = fmt.Sprintf("%d of %d updates were lost (%.3g%%).", lost, r.Real.Sent, 100*float64(lost)/float64(r.Real.Sent))
	}
	return sentences(s.stalest(r), losses, s.causes(r.Causes))
}

func (s *Summary) stalest(r *Result) string {
	worst, highest := 0, 0.0
	var count, silent int
	for i := range r.SourceCount() {
		source := r.Source(i)
		age := source.Metrics.Get(Age).Measured
		if age == nil && len(s.Results) > 1 { // it belongs to another group
			continue
		}
		count++
		if age == nil {
			silent++
		} else if *age > highest {
			worst, highest = i, *age
		}
	}
	if count < 2 || highest == 0 {
		return ""
	}
	name := "source " + strconv.Itoa(worst)
	if given := r.Source(worst).Name; given != "" {
		name = usertext.Quote(given)
	}
	text := fmt.Sprintf("The stalest of the %d sources is %s, at %s", count, name, s.Time(highest))
	if silent > 0 {
		text += fmt.Sprintf("; %d delivered too little to have an age", silent)
	}
	return text + "."
}

func (s *Summary) causes(c *Causes) string {
	if c == nil {
		return ""
	}
	split := fmt.Sprintf("Of the age, %s comes from the sending interval, %s from the delay, and %s from losses and outages.",
		s.Time(c.Interval), s.Time(c.Delay), s.Time(c.Losses))
	if c.Undelayed {
		split = fmt.Sprintf("Of the age, %s comes from the interval between updates, and %s from losses and outages; the delay is not known.",
			s.Time(c.Interval), s.Time(c.Losses))
	}
	return sentences(split, s.advice(c))
}

// advice names the part of the age to attack. What it says of the rate rests on a simulation.
func (s *Summary) advice(c *Causes) string {
	const worthIt = 0.2 // of the age
	age, largest := c.Interval+c.Delay+c.Losses, max(c.Interval, c.Delay, c.Losses)
	faster := ""
	if c.Faster != nil && *c.Faster <= (1-worthIt)*age {
		faster = fmt.Sprintf("at %d times the rate the age would be about %s, if the link has room for that", FasterBy, s.Time(*c.Faster))
	}
	switch {
	case largest == c.Interval && faster != "":
		return "Sending more often would help most: " + faster + "."
	case largest == c.Interval:
		return "Sending more often would help most, if the link has room for it."
	case largest == c.Delay && c.Overtaking && faster != "":
		return "The delays are independent and overtake each other, so sending more often does help: " + faster + "."
	case largest == c.Delay && faster != "":
		return "The delay is the part to attack. Unless it is a queue, sending more often helps too: " + faster + "."
	case largest == c.Delay:
		return "The delay is the part to attack; sending more often would help little, and harms if the delay is a queue."
	case c.Outages > 0:
		return "The outages are the part to attack; sending more often does not shorten them."
	case faster != "":
		return "The losses are the part to attack. Sending more often makes up for some of them: " + faster + "."
	}
	return "The losses are the part to attack; they come in runs, so sending more often would help little."
}
