package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/input/files"
	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/trace/captured"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/network/relay"
	"github.com/aoilab/aoilab/internal/timing/cpu"
)

// linkFlag is a flag for one key of a direction.
type linkFlag struct {
	name, key string
	form      string // of the key's value, where the flag gives only a file's name
	help      string
}

var linkFlags = []linkFlag{
	{"delay", "delay", "", "delay each packet by `D`: a time, a time and its jitter such as '50ms 10ms', or a distribution such as '{dist: uniform, min: 5ms, max: 9ms}'"},
	{"delay-trace", "delay", "{dist: trace, file: %q, order: replay}", "replay the delays of a ping log, an irtt log or a table in `FILE`; for a trace's other keys, use --delay '{dist: trace, ...}'"},
	{"erasure", "erasure", "", "lose each packet with probability `P`"},
	{"loss", "erasure", "", "the same as --erasure: lose a share `P` of the packets, such as 5%"},
	{"burst-loss", "burst_loss", "", "lose packets in bursts, by a Gilbert-Elliott `CHAIN` such as '{enter: 0.01, leave: 0.3}'"},
	{"duplicate", "duplicate", "", "deliver a packet twice with probability `P`"},
	{"rate", "rate", "", "limit the rate to `R`, such as 10Mbit or 500/s"},
	{"rate-trace", "rate", "{trace: %q}", "follow the rate in `FILE`: a Mahimahi trace, or a log of times and rates"},
	{"buffer", "buffer", "", "let at most `N` packets wait, or a size such as 64kB"},
	{"drop", "drop", "", "drop by this `RULE`: tail (the default; the packet that finds the buffer full), head (the oldest) or codel"},
	{"queue", "queue", "", "queue `DISCIPLINE`: parallel (a relay's default), newest (one waiting packet for each client), fcfs, replace or preempt"},
	{"keep-order", "keep_order", "", "let no packet overtake another"},
	{"timeline", "timeline", "", "make these `CHANGES` as time passes, such as '[{at: 5s, erasure: 1}, {at: 8s, erasure: 0}]', or those in a file"},
	{"hop", "hops", "", "add a `LINK` after the others, such as '{rate: 1Mbit, delay: 20ms}'; repeat it for more"},
}

// hopList collects the values of --hop into a YAML list.
type hopList []string

func (h *hopList) Type() string { return "link" }

func (h *hopList) Set(hop string) error {
	if hop = strings.TrimSpace(hop); hop == "" {
		return errors.New("it is empty; give the hop's keys, such as '{delay: 20ms}'")
	} else if hop[0] != '{' && strings.Contains(hop, ":") {
		hop = "{" + hop + "}"
	}
	*h = append(*h, hop)
	return nil
}

func (h *hopList) String() string {
	if all := strings.Join(*h, ", "); all == "" || all == "none" {
		return all
	}
	return "[" + strings.Join(*h, ", ") + "]"
}

const reversePrefix = "reverse-"

// Flags that have a meaning only without a scenario, and only with one.
var (
	capFlags  = []string{"max-clients", "max-held", "idle"}
	roleOnly  = []string{"clock", "patience"}
	relayOnly = append([]string{"duration", "real-time", "tcp", "control"}, capFlags...)
)

// relayFlags describe the link on the command line.
type relayFlags struct {
	both, realTime bool
	duration       time.Duration
}

// registerLink adds the flags that describe the two directions.
func (f *relayFlags) registerLink(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags = false
	for _, prefix := range []string{"", reversePrefix} {
		for _, l := range linkFlags {
			help := l.help
			if prefix != "" {
				_, value, _ := strings.Cut(help, "`")
				value, _, _ = strings.Cut(value, "`")
				help = strings.ReplaceAll("--"+l.name+" `"+value+"` on the way back", " ``", "")
			}
			switch l.key {
			case "keep_order":
				flags.Bool(prefix+l.name, false, help)
			case "hops":
				flags.Var(new(hopList), prefix+l.name, help)
			default:
				flags.String(prefix+l.name, "", help)
			}
		}
		exclude(cmd, prefix+"delay", prefix+"delay-trace", "both set the delay")
		exclude(cmd, prefix+"erasure", prefix+"loss", "are two names of one setting")
		exclude(cmd, prefix+"rate", prefix+"rate-trace", "both set the rate")
	}
	flags.BoolVar(&f.both, "both", false, "impair the way back like the way forward, except as --reverse flags say")
}

func (f *relayFlags) register(cmd *cobra.Command) {
	f.registerLink(cmd)
	flags := cmd.Flags()
	flags.String("seed", "", "draw delays and losses from seed `N`; the same seed gives the same fates (default 1)")
	flags.DurationVar(&f.duration, "duration", 0, "stop relaying after this `TIME` (default: on Ctrl-C)")
	flags.BoolVar(&f.realTime, "real-time", false, "relay at real-time priority, for a busy machine (Linux; needs root or ulimit -r)")
	flags.String("max-held", "", fmt.Sprintf("hold at most `MIB` mebibytes of packets (default %d)", relay.DefaultMaxHeldMiB))
}

// registerClients adds the limits on a UDP relay's clients.
func registerClients(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.String("max-clients", "", fmt.Sprintf("serve at most `N` clients at once (default %d)", relay.DefaultMaxClients))
	flags.String("idle", "", fmt.Sprintf("forget a client after this `TIME` without traffic (default %dm)", relay.DefaultIdleMinutes))
}

// setting is a flag that was given, as a key and its YAML value.
type setting struct{ flag, key, value string }

// settings returns the given flags, with these names for the two directions.
// Later ones override earlier ones.
func (f *relayFlags) settings(cmd *cobra.Command, forward, reverse string) (all []setting) {
	add := func(flag, key, form string) {
		if given := cmd.Flags().Lookup(flag); given != nil && given.Changed {
			value := given.Value.String()
			if form != "" {
				value = fmt.Sprintf(form, value)
			}
			all = append(all, setting{"--" + flag, key, value})
		}
	}
	for _, l := range linkFlags {
		if add(l.name, forward+"."+l.key, l.form); f.both {
			add(l.name, reverse+"."+l.key, l.form)
		}
	}
	for _, l := range linkFlags {
		add(reversePrefix+l.name, reverse+"."+l.key, l.form)
	}
	for _, name := range append([]string{"seed"}, capFlags...) {
		add(name, strings.ReplaceAll(name, "-", "_"), "")
	}
	return all
}

// asSets returns the --set arguments that these flags stand for beside a scenario.
func (f *relayFlags) asSets(cmd *cobra.Command) (sets []string, err error) {
	for _, s := range f.settings(cmd, "channel", "feedback") {
		sets = append(sets, s.key+"="+s.value)
	}
	return sets, refuseFlags(cmd, relayOnly, "is for a relay; leave out the scenario, or this flag")
}

// config returns the relay that the flags and then the --set arguments
// describe, and what the user should know about them.
func (f *relayFlags) config(cmd *cobra.Command, sets []string) (c relay.Config, notes []string, err error) {
	if err := refuseFlags(cmd, roleOnly, "needs a scenario; a relay passes datagrams on as they are"); err != nil {
		return c, nil, err
	}
	if cmd.Flags().Changed("key-file") && !cmd.Flags().Changed("control") {
		return c, nil, badFlag("--key-file", "needs a scenario, or --control; a relay passes datagrams on as they are")
	}
	if f.duration < 0 {
		return c, nil, badFlag("--duration", "must not be negative")
	}
	doc := &spec.Document{Files: files.Folder{Captures: captured.Reader{}}}
	settings := f.settings(cmd, "forward", "reverse")
	if doc.Root, err = treeOf(settings); err != nil {
		return c, nil, err
	}
	for _, set := range sets {
		if err := yamltext.Set(doc.Root, set); err != nil {
			return c, nil, err
		}
	}
	c, err = relay.Read(doc)
	if bad, ok := errors.AsType[*spec.Error](err); ok {
		for _, s := range settings {
			if rest, within := strings.CutPrefix(bad.Key, s.key); within && bad.Place.File == s.flag {
				bad.Key = strings.TrimPrefix(rest, ".") // the flag says the rest
			}
		}
	}
	return c, slices.Compact(doc.Notes), err
}

func treeOf(settings []setting) (*spec.Node, error) {
	root := &spec.Node{Shape: spec.Mapping}
	for _, s := range settings {
		if strings.TrimSpace(s.value) == "" {
			return nil, badFlag(s.flag, "is empty; give it a value")
		}
		value, err := yamltext.ParseArgument(s.flag, s.value)
		if err == nil {
			err = spec.Put(root, s.key, value)
		}
		if err != nil {
			return nil, err
		}
	}
	return root, nil
}

// prioritize asks the system to wake this process promptly.
func (f *relayFlags) prioritize() error {
	if !f.realTime {
		cpu.PreferPromptness()
	} else if err := cpu.UseRealTime(); err != nil {
		return fmt.Errorf("--real-time: %w", err)
	}
	return nil
}

func refuseFlags(cmd *cobra.Command, names []string, why string) error {
	for _, name := range names {
		if cmd.Flags().Changed(name) {
			return badFlag("--"+name, "%s", why)
		}
	}
	return nil
}
