package cmdp

import (
	"errors"
	"fmt"
	"slices"
)

// Legend tells a reader of a stored Table what it means.
const Legend = `Each entry of "when" is a set of states, with the sources apart by "|". ` +
	`A source has three numbers or ranges: its query flag, the age of its buffered packet, and its age at the monitor. ` +
	`A buffer with no packet that would lower the age is "none", which ranks above every age. ` +
	`The slot is idle in every other state, and with the probability that "send" leaves over.`

// Table is a Policy in a form to store and to read: neighbouring states with
// the same choices are one entry, and idle states are left out.
type Table []Rule

// Rule is some choices, and the states in which they are made.
type Rule struct {
	Send []Sending `json:"send"`
	When []string  `json:"when"`
}

// Sending is a Choice other than Idle.
type Sending struct {
	Source      int     `json:"source"`
	Cached      bool    `json:"cached"`
	Probability float64 `json:"probability"`
}

// Table returns the table of a policy.
func (s *System) Table(p *Policy) Table {
	table, rules := Table{}, map[string]int{}
	listed := make([]bool, s.Len())
	for state := s.Len() - 1; state >= 0; state-- {
		choices := p.At(state)
		if listed[state] || len(choices) == 1 && choices[0].Action == Idle {
			continue
		}
		b := s.around(state)
		every(s.grow(b, func(other int) bool { return !listed[other] && slices.Equal(p.At(other), choices) }),
			0, func(member int) bool { listed[member] = true; return true })
		key := fmt.Sprint(choices)
		if _, ok := rules[key]; !ok {
			rules[key] = len(table)
			table = append(table, Rule{Send: sendings(choices)})
		}
		table[rules[key]].When = append(table[rules[key]].When, s.format(b))
	}
	return table
}

func sendings(choices []Choice) (send []Sending) {
	for _, c := range choices {
		if c.Action != Idle {
			send = append(send, Sending{c.Action.Source(), c.Action.Cached(), c.Probability})
		}
	}
	return send
}

// Policy checks a table, which may come from elsewhere, and returns its policy.
func (s *System) Policy(table Table) (*Policy, error) {
	choices := [][]Choice{{{Idle, 1}}} // of no rule, then of each
	rules := make([]int32, s.Len())
	for i, rule := range table {
		own, err := s.choices(rule.Send)
		if err != nil {
			return nil, fmt.Errorf("rule %d: %w", i, err)
		}
		choices = append(choices, own)
		for _, text := range rule.When {
			if err := s.assign(rules, int32(i+1), own, text); err != nil {
				return nil, fmt.Errorf("rule %d, when %.80q: %w", i, text, err)
			}
		}
	}
	p := &Policy{}
	for _, rule := range rules {
		p.Append(choices[rule]...)
	}
	return p, nil
}

func (s *System) choices(send []Sending) ([]Choice, error) {
	choices := []Choice{{Idle, 1}}
	for _, c := range send {
		if c.Source < 0 || c.Source >= s.Sources() {
			return nil, fmt.Errorf("there is no source %d", c.Source)
		}
		if choices[0].Probability -= c.Probability; c.Probability <= 0 || choices[0].Probability < -1e-9 {
			return nil, errors.New("the probabilities must be positive, and sum to 1 at most")
		}
		choices = include(choices, Choice{Send(c.Source, c.Cached), c.Probability})
	}
	return tidy(choices), nil
}

// assign gives a rule to the states of a formatted box.
func (s *System) assign(rules []int32, rule int32, choices []Choice, text string) error {
	terms, err := s.parse(text)
	if err != nil {
		return err
	}
	every(terms, 0, func(state int) bool {
		if rules[state] != 0 {
			err = errors.New("it overlaps an earlier entry")
		}
		for _, c := range choices {
			if hit, _, _ := s.outcomes(state/s.flags, c.Action); hit < 0 {
				err = fmt.Errorf("source %d has no such packet to send there", c.Action.Source())
			}
		}
		rules[state] = rule
		return err == nil
	})
	return err
}
