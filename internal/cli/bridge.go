package cli

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/fresh"
	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/tool/analyze"
	"github.com/aoilab/aoilab/internal/tool/carry"
	"github.com/aoilab/aoilab/internal/tool/fleet"
)

// bridgeFlags are those of both ends.
type bridgeFlags struct {
	keyFile  string
	insecure bool
	duration time.Duration
}

func (f *bridgeFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.keyFile, "key-file", "", "encrypt and authenticate with the key in `FILE` (default: $"+keyVariable+", if set)")
	cmd.Flags().BoolVar(&f.insecure, "insecure", false, "allow an address off loopback without a key")
	cmd.Flags().DurationVar(&f.duration, "duration", 0, "stop after this `TIME` (default: on Ctrl-C)")
}

// open returns an end's address and options.
func (f *bridgeFlags) open(ctx context.Context, a *app, flag, text string) (string, fresh.Options, error) {
	key, err := readKey(f.keyFile)
	addr, another := a.resolve(ctx, flag, text, 0)
	if err = cmp.Or(err, another); err == nil && key == nil && !f.insecure && !addr.Addr().IsLoopback() {
		err = badFlag(flag, "off loopback anyone could read and forge the values, so it needs a key in --key-file or $%s (openssl rand -hex 32), or --insecure", keyVariable)
	}
	return addr.String(), fresh.Options{Secret: key, Insecure: f.insecure}, err
}

func newBridgeCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "bridge",
		GroupID: groupData,
		Short:   "Carry your messages over a slow or lossy path, as fresh as it allows",
		Long: `The bridge keeps only the newest message of each source, sends the stalest source
first, and paces itself so that nothing waits in the network. It needs no knowledge
of the link. The far end hands the messages on byte for byte, and never an older
after a newer. Endpoints are those of aoilab watch.`,
		Example: `  aoilab bridge demo
  aoilab bridge receive --listen 7100 --to mqtt://localhost:1884
  aoilab bridge send --from 'mqtt://localhost/sensors/#' --to 7100`,
	}
	cmd.AddCommand(newBridgeSendCommand(a), newBridgeReceiveCommand(a), newBridgeDemoCommand(a))
	return cmd
}

func newBridgeSendCommand(a *app) *cobra.Command {
	var flags bridgeFlags
	var from, to string
	var rules carry.Rules
	cmd := &cobra.Command{
		Use:     "send --from ENDPOINT --to ADDR",
		Short:   "Take messages, and send the newest of each source as the path allows",
		Example: "  aoilab bridge send --from udp://127.0.0.1:9000 --source id --to 7100 --weight 'boiler*=10' --events 'alarm*'",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			in, err := a.endpoint("--from", from)
			address, options, another := flags.open(cmd.Context(), a, "--to", to)
			if err = cmp.Or(err, another); err != nil {
				return err
			}
			ctx, stop := context.WithTimeout(cmd.Context(), cmp.Or(flags.duration, math.MaxInt64))
			defer stop()
			return carry.Send(ctx, in, address, options, rules)
		},
	}
	f := cmd.Flags()
	f.StringVar(&from, "from", "", "take messages from this `ENDPOINT`")
	f.StringVar(&to, "to", "", "send to the bridge receive at `ADDR`")
	f.StringVar(&rules.Source, "source", "", "the `FIELD` that tells the sources apart: a JSON path, or OFFSET:LENGTH (default: the topic, a guess or the sender)")
	f.StringArrayVar(&rules.Weights, "weight", nil, "give the sources that fit a pattern a weight, as `PATTERN=N`; * stands for any text")
	f.StringArrayVar(&rules.Events, "events", nil, "deliver every message of the sources that fit this `PATTERN`, in order")
	flags.register(cmd)
	_, _ = cmd.MarkFlagRequired("from"), cmd.MarkFlagRequired("to") // the flags exist
	return cmd
}

func newBridgeReceiveCommand(a *app) *cobra.Command {
	var flags bridgeFlags
	var listen, to string
	cmd := &cobra.Command{
		Use:     "receive --listen ADDR --to ENDPOINT",
		Short:   "Hand on what a bridge send has carried",
		Example: "  aoilab bridge receive --listen 7100 --to udp://127.0.0.1:9001",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			out, err := a.endpoint("--to", to)
			address, options, another := flags.open(cmd.Context(), a, "--listen", listen)
			if err = cmp.Or(err, another); err != nil {
				return err
			}
			ctx, stop := context.WithTimeout(cmd.Context(), cmp.Or(flags.duration, math.MaxInt64))
			defer stop()
			return carry.Receive(ctx, address, options, out)
		},
	}
	cmd.Flags().StringVar(&listen, "listen", "", "receive at `ADDR`; a bare port is on loopback")
	cmd.Flags().StringVar(&to, "to", "", "hand the messages to this `ENDPOINT`; a path after an MQTT broker is put before each topic")
	flags.register(cmd)
	_, _ = cmd.MarkFlagRequired("listen"), cmd.MarkFlagRequired("to") // the flags exist
	return cmd
}

func newBridgeDemoCommand(a *app) *cobra.Command {
	var link relayFlags
	var flags analyzeFlags
	sensors := fleet.Fleet{Warmup: 5 * time.Second}
	cmd := &cobra.Command{
		Use:   "demo [link flags]",
		Short: "Send a made-up fleet of sensors over a bad link, directly and through the bridge",
		Long: `The demo needs nothing else. Its link has 500 kbit/s, a buffer of 500 packets, 30 ms
and 3% loss each way, unless flags say otherwise, and its sensors send five times
what that carries. It measures after five seconds, when the queue has filled.`,
		Example: "  aoilab bridge demo --rate 2Mbit --sensors 300 --readings 6000",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if sensors.Sensors < 1 || sensors.Sensors > 10_000 || sensors.Bytes < fleet.MinBytes || sensors.Bytes > 1400 || !(sensors.Rate > 0 && sensors.Rate <= 1e5) ||
				sensors.Length < time.Second || sensors.Length > 5*time.Minute {
				return badFlag("bridge demo", "takes 1 to 10000 sensors, %d to 1400 bytes, up to 100000 readings a second, and 1s to 5m", fleet.MinBytes)
			}
			for _, usual := range [][3]string{{"rate", "500kbit", "rate-trace"}, {"buffer", "500"}, {"delay", "30ms", "delay-trace"}, {"loss", "3%", "erasure"}, {"both", "true"}} {
				if !cmd.Flags().Changed(usual[0]) && !cmd.Flags().Changed(usual[2]) {
					_ = cmd.Flags().Set(usual[0], usual[1]) // these are valid
				}
			}
			config, notes, err := link.config(cmd, nil)
			if err != nil {
				return err
			}
			a.announce(fmt.Sprintf("%d sensors send %g readings of %d bytes a second in all", sensors.Sensors, sensors.Rate, sensors.Bytes), config, notes)
			a.progress.Timed("sending", sensors.Warmup+sensors.Length)
			runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 4) // each relay's loop keeps a processor
			log, err := sensors.Run(cmd.Context(), config)
			if err = cmp.Or(err, context.Cause(cmd.Context())); err != nil {
				return err
			}
			traffic, err := analyze.Parse("bridge-demo", bytes.NewReader(log), trace.Options{})
			if err != nil {
				return err
			}
			flags.conclude = func(s *summary.Summary) { sensors.Conclude(s, config.Forward) }
			return a.measureTraffic(cmd.Context(), traffic, "bridge-demo", &flags)
		},
	}
	f := cmd.Flags()
	f.IntVar(&sensors.Sensors, "sensors", 100, "make up `N` sensors")
	f.IntVar(&sensors.Bytes, "bytes", 200, "give each reading `N` bytes")
	f.Float64Var(&sensors.Rate, "readings", 1500, "send `N` readings a second, of all sensors together")
	f.DurationVar(&sensors.Length, "duration", 10*time.Second, "measure for this `TIME`")
	f.StringVar(&flags.out, "out", "", "store the results in this new or empty `DIR`")
	f.BoolVar(&flags.json, "json", false, "print the summary as JSON, alone, on standard output")
	link.registerLink(cmd)
	return cmd
}
