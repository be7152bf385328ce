package cli

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"math"
	"net"
	"net/http"
	"net/netip"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/network/relay"
	"github.com/aoilab/aoilab/internal/tool/carry"
)

// bridgeFlags are those of both ends.
type bridgeFlags struct {
	carry.Options

	keyFile, maxRate, metrics string
	insecure, json            bool
	duration                  time.Duration
}

func (f *bridgeFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.Source, "source", "", "the `FIELD` that tells the sources apart: a JSON path, OFFSET:LENGTH, or mavlink (default: the topic, a guess or the sender)")
	flags.StringArrayVar(&f.Weights, "weight", nil, "give the sources that fit a pattern a weight, as `PATTERN=N`; * stands for any text, and + and # are those of MQTT")
	flags.StringArrayVar(&f.Events, "events", nil, "deliver every message of the sources that fit this `PATTERN`, in order")
	flags.StringVar(&f.maxRate, "max-rate", "", "never send more than this `RATE`, such as 50kbit, with all headers")
	flags.StringVar(&f.keyFile, "key-file", "", "encrypt and authenticate with the key in `FILE` (default: $"+keyVariable+", if set)")
	flags.BoolVar(&f.insecure, "insecure", false, "allow an address off loopback without a key")
	flags.DurationVar(&f.duration, "duration", 0, "stop after this `TIME` (default: on Ctrl-C)")
	flags.StringVar(&f.metrics, "metrics", "", "serve Prometheus metrics at `ADDR`; a bare port is on loopback")
	flags.BoolVar(&f.json, "json", false, "print the counters at the end as JSON, alone, on standard output")
}

// named is an endpoint's flag with its value, which may be empty.
type named struct{ flag, text string }

// open reads the flags, and returns an end that takes from one endpoint and hands on to the other.
func (f *bridgeFlags) open(a *app, from, to named) (end *carry.End, err error) {
	f.Say = a.say
	if f.Secret, err = readKey(f.keyFile); err == nil && from.text != "" {
		f.From, err = a.endpoint(from.flag, from.text)
	}
	if err == nil && to.text != "" {
		f.To, err = a.endpoint(to.flag, to.text)
	}
	if err == nil && f.maxRate != "" {
		f.MaxRate, err = readMaxRate(f.maxRate)
	}
	switch {
	case err != nil:
		return nil, err
	case f.json && to.text == "-":
		return nil, badFlag("--json", "does not go with %s -, as both need the standard output; use --metrics", to.flag)
	case f.duration < 0:
		return nil, badFlag("--duration", "must not be negative")
	}
	signal.Ignore(syscall.SIGPIPE) // a reader that goes away is an error like any other
	return carry.New(f.Options)
}

func readMaxRate(text string) (float64, error) {
	const least = 2400
	link, err := relay.ReadLink(&spec.Node{Shape: spec.Mapping, Items: []*spec.Node{{Key: "rate", Text: text}}}, nil)
	if err != nil || link.BitRate < least {
		return 0, badFlag("--max-rate", "must be a rate of at least 2.4kbit, such as 50kbit or 2Mbit")
	}
	return link.BitRate, nil
}

// allow refuses an address that needs a key.
func (f *bridgeFlags) allow(flag string, addr netip.AddrPort) (*net.UDPAddr, error) {
	if f.Secret == nil && !f.insecure && !addr.Addr().IsLoopback() {
		return nil, badFlag(flag, "off loopback anyone could read and forge the values, so it needs a key in --key-file or $%s (aoilab bridge key), or --insecure", keyVariable)
	}
	return net.UDPAddrFromAddrPort(addr), nil
}

// run carries messages, and prints the counters.
func (f *bridgeFlags) run(ctx context.Context, a *app, end *carry.End) error {
	ctx, stop := context.WithTimeout(ctx, cmp.Or(f.duration, math.MaxInt64))
	defer stop()
	if f.metrics != "" {
		if err := a.serveHTTP(ctx, "--metrics", f.metrics, "/metrics", func(netip.AddrPort) (http.Handler, error) { return end, nil }); err != nil {
			return err
		}
	}
	err := end.Run(ctx)
	if f.json {
		err = errors.Join(err, printJSON(a, end.Counters()))
	}
	return err
}

func newBridgeCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "bridge",
		GroupID: groupData,
		Short:   "Carry your messages over a slow or lossy path, as fresh as it allows",
		Long: `The bridge keeps only the newest message of each source, sends the stalest source
first, and paces itself so that nothing waits in the network. It needs no knowledge
of the link. The far end hands the messages on byte for byte, and never an older
after a newer. Endpoints are those of aoilab watch.

An end that is told to stop goes on for three seconds with what it holds, and
exits with 1 if anything is still not confirmed.`,
		Example: `  aoilab bridge demo
  aoilab bridge receive --listen 7100 --to mqtt://localhost:1884
  aoilab bridge send --from 'mqtt://localhost/sensors/#' --to 7100`,
	}
	cmd.AddCommand(newBridgeSendCommand(a), newBridgeReceiveCommand(a), newBridgeDemoCommand(a), newBridgeKeyCommand(a))
	return cmd
}

func newBridgeSendCommand(a *app) *cobra.Command {
	var flags bridgeFlags
	var from, to, back string
	cmd := &cobra.Command{
		Use:   "send --from ENDPOINT --to ADDR",
		Short: "Take messages, and send the newest of each source as the path allows",
		Example: `  aoilab bridge send --from udp://127.0.0.1:9000 --source id --to 7100 --weight 'boiler*=10' --events 'alarm*'
  aoilab bridge send --from udp://127.0.0.1:14550 --to base:7100 --key-file key    # a drone, both ways`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if from == "" {
				return badFlag("--from", "needs an endpoint, such as udp://127.0.0.1:9000")
			}
			end, err := flags.open(a, named{"--from", from}, named{"--back", back})
			if err != nil {
				return err
			}
			return a.bridgeSend(cmd.Context(), &flags, end, to)
		},
	}
	cmd.Flags().StringVar(&from, "from", "", "take messages from this `ENDPOINT`")
	cmd.Flags().StringVar(&to, "to", "", "send to the bridge receive at `ADDR`")
	cmd.Flags().StringVar(&back, "back", "", "hand the messages of receive --back to this `ENDPOINT`")
	flags.register(cmd)
	_, _ = cmd.MarkFlagRequired("from"), cmd.MarkFlagRequired("to") // the flags exist
	return cmd
}

// bridgeSend waits for a name that is not there yet, and looks it up again while nobody answers.
func (a *app) bridgeSend(ctx context.Context, flags *bridgeFlags, end *carry.End, to string) error {
	hasWarned := false
	lookUp := func() (*net.UDPAddr, error) {
		addr, err := a.resolvePeer(ctx, "--to", to, 0)
		if _, isBad := errors.AsType[*spec.Error](err); isBad {
			return nil, err
		} else if err == nil {
			return flags.allow("--to", addr)
		}
		if !hasWarned && ctx.Err() == nil {
			a.say(fmt.Sprintf("warning: %v; trying again", err))
		}
		hasWarned = true
		return nil, nil //nolint:nilnil // it is not known yet
	}
	addr, err := lookUp()
	if err == nil {
		err = end.Call(addr)
	}
	if err != nil {
		return err
	}
	running, stop := context.WithCancel(ctx)
	followed := make(chan error, 1)
	go func() {
		followed <- end.Follow(running, lookUp)
		stop()
	}()
	err = flags.run(running, a, end)
	stop()
	select {
	case refusal := <-followed:
		return cmp.Or(refusal, err)
	default: // a lookup is under way
		return err
	}
}

func newBridgeReceiveCommand(a *app) *cobra.Command {
	var flags bridgeFlags
	var listen, to, back string
	cmd := &cobra.Command{
		Use:   "receive --listen ADDR --to ENDPOINT",
		Short: "Hand on what a bridge send has carried",
		Example: `  aoilab bridge receive --listen 7100 --to udp://127.0.0.1:9001
  aoilab bridge receive --listen 7100 --to mqtt://localhost --back 'mqtt://localhost/commands/#' --events 'commands/#'`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if to == "" {
				return badFlag("--to", "needs an endpoint, such as udp://127.0.0.1:9001")
			}
			if back == "" && len(flags.Events)+len(flags.Weights) > 0 {
				a.say("warning: --events and --weight apply only to what this end sends back; for the other direction, give them to bridge send")
			}
			end, err := flags.open(a, named{"--back", back}, named{"--to", to})
			if err != nil {
				return err
			}
			at, err := a.resolve(cmd.Context(), "--listen", listen, 0)
			var addr *net.UDPAddr
			if err == nil {
				addr, err = flags.allow("--listen", at)
			}
			if err == nil {
				err = end.Listen(addr)
			}
			if err != nil {
				return err
			}
			return flags.run(cmd.Context(), a, end)
		},
	}
	cmd.Flags().StringVar(&listen, "listen", "", "receive at `ADDR`; a bare port is on loopback")
	cmd.Flags().StringVar(&to, "to", "", "hand the messages to this `ENDPOINT`; a path after an MQTT broker is put before each topic")
	cmd.Flags().StringVar(&back, "back", "", "take messages from this `ENDPOINT`, and carry them to every sender")
	flags.register(cmd)
	_, _ = cmd.MarkFlagRequired("listen"), cmd.MarkFlagRequired("to") // the flags exist
	return cmd
}

func newBridgeKeyCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "key",
		Short:   "Print a random key for both ends",
		Example: "  (umask 077; aoilab bridge key > bridge.key)",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			var key [32]byte
			_, _ = rand.Read(key[:]) // it never fails
			_, err := fmt.Fprintf(a.stdout, "%x\n", key)
			return err
		},
	}
}
