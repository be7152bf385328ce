package cli

import (
	"bytes"
	"cmp"
	"context"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/input/trace"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/tool/analyze"
	"github.com/aoilab/aoilab/internal/tool/fleet"
)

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
			a.announce(sensors.Load(), config, notes)
			a.progress.Timed("sending", sensors.Warmup+sensors.Length)
			runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 4) // each relay's loop keeps a processor
			log, err := sensors.Run(cmd.Context(), config)
			if err = cmp.Or(err, context.Cause(cmd.Context())); err != nil {
				return err
			}
			traffic, err := analyze.Parse("bridge-demo", bytes.NewReader(log.CSV()), trace.Options{})
			if err != nil {
				return err
			}
			flags.conclude = func(s *summary.Summary) { log.Conclude(s, config.Forward) }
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
