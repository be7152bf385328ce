package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/netip"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/input/table"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/network/endpoint"
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/tool/watch"
)

type watchFlags struct {
	watch.Options

	unit, out, metrics string
	duration, maxAge   time.Duration
	recordMiB          int
	json               bool
	influx             influxFlags
}

func newWatchCommand(a *app) *cobra.Command {
	var flags watchFlags
	cmd := &cobra.Command{
		Use:     "watch ENDPOINT",
		GroupID: groupData,
		Short:   "Show the live age of your own UDP, MQTT or JSON messages",
		Long: `Watch shows how stale each source of your traffic is, and the age keeps growing
while a source is silent. ENDPOINT is udp://HOST:PORT to listen on, a subscription
mqtt://[USER@]HOST:PORT/FILTER (mqtts for TLS; the password is $` + endpoint.PasswordVariable + `),
or - for JSON Lines on standard input.

The fields of a JSON message are guessed where only one fits. In a binary message
a field is OFFSET:LENGTH. On Ctrl-C it prints a summary, and stores it like a run.`,
		Example: `  aoilab watch 'mqtt://localhost/sensors/#'
  aoilab watch udp://127.0.0.1:9000 --generated header.stamp --source id --metrics 9464
  my-program | aoilab watch - --max-age 500ms`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return a.watch(cmd.Context(), args[0], &flags) },
	}
	f := cmd.Flags()
	f.StringVar(&flags.Generated, "generated", "", "the `FIELD` with the time of generation, or none")
	f.StringVar(&flags.Source, "source", "", "the `FIELD` that tells the sources apart (default: a guess, the topic or the sender)")
	f.StringVar(&flags.Sequence, "sequence", "", "the `FIELD` of sequence numbers, whose gaps are losses, or none")
	f.StringVar(&flags.unit, "unit", "", "the timestamp's `unit`: ns, us, ms or s (default: the one that makes it a recent Unix time)")
	f.DurationVar(&flags.Offset, "offset", 0, "add this `TIME` to every receipt, to undo a clock offset")
	f.DurationVar(&flags.duration, "duration", 0, "stop after this `TIME` (default: on Ctrl-C)")
	f.DurationVar(&flags.maxAge, "max-age", 0, "exit with 1 if an age passes this `TIME`: at once, or after --duration")
	f.IntVar(&flags.MaxSources, "max-sources", model.MaxSources, "measure at most `N` sources")
	f.IntVar(&flags.recordMiB, "max-record", 256, "store at most `MIB` mebibytes of single messages")
	f.StringVar(&flags.metrics, "metrics", "", "serve Prometheus metrics at `ADDR`; a bare port is on loopback")
	f.StringVar(&flags.out, "out", "", "store the results in this new or empty `DIR` (default runs/watch-TIME)")
	f.BoolVar(&flags.json, "json", false, "print the summary as JSON, alone, on standard output")
	flags.influx.register(cmd, "also write to the InfluxDB at `URL`, as it goes")
	return cmd
}

func (a *app) endpoint(flag, text string) (*endpoint.Endpoint, error) {
	e, err := endpoint.Parse(flag, text)
	if err == nil {
		e.Say, e.In, e.Out = a.say, os.Stdin, os.Stdout
	}
	return e, err
}

func (f *watchFlags) watcher() (*watch.Watcher, error) {
	f.Unit, f.MaxRecord = table.ParseUnit(f.unit), int64(f.recordMiB)<<20
	switch {
	case f.unit != "" && f.Unit == 0:
		return nil, badFlag("--unit", "must be ns, us, ms or s")
	case f.MaxSources < 1 || f.MaxSources > model.MaxSources:
		return nil, badFlag("--max-sources", "must be from 1 to %d", model.MaxSources)
	case f.recordMiB < 1 || f.recordMiB > 1<<20:
		return nil, badFlag("--max-record", "must be from 1 to %d", 1<<20)
	case f.duration < 0 || f.maxAge < 0:
		return nil, badFlag("--duration and --max-age", "must not be negative")
	}
	w, err := watch.New(f.Options, time.Now())
	if err != nil {
		return nil, badFlag("watch", "%v", err)
	}
	return w, nil
}

func (a *app) watch(ctx context.Context, address string, flags *watchFlags) error {
	from, err := a.endpoint("ENDPOINT", address)
	w, another := flags.watcher()
	if err = cmp.Or(err, another); err != nil {
		return err
	}
	server, err := flags.influx.connect(ctx)
	if err != nil {
		return err
	}
	watching, stop := context.WithTimeout(ctx, cmp.Or(flags.duration, math.MaxInt64))
	defer stop()
	if flags.metrics != "" {
		if err := a.serveHTTP(watching, "--metrics", flags.metrics, "/metrics", func(netip.AddrPort) (http.Handler, error) { return w, nil }); err != nil {
			return err
		}
	}
	folder, err := createFolder(flags.out, "watch")
	if err != nil {
		return err
	}
	s, err := w.Store(folder, from.String())
	if err != nil {
		return err
	}
	finishExport := a.mirror(ctx, server, folder)
	var following sync.WaitGroup
	following.Go(func() { a.followWatch(watching, stop, w, s, flags) })
	err = from.Receive(watching, func(m *endpoint.Message) { w.Observe(m.Data, m.From, from.IsMQTT(), m.At) })
	stop()
	following.Wait()
	last := w.Close(time.Now())
	if err = cmp.Or(err, w.Update(s, last, true), folder.WriteSummary(s)); len(last.Rows) == 0 {
		_ = finishExport(s) // there is nothing in it
		folder.Discard()
		return cmp.Or(err, errors.New(strings.Join(append([]string{"no message from " + from.String() + " was measured"}, last.Warnings...), ": ")))
	}
	err = cmp.Or(a.show(s, flags.json), err)
	a.leaveReport(context.WithoutCancel(ctx), folder, s, flags.json)
	if breach := last.Breach(cmp.Or(flags.maxAge, math.MaxInt64)); breach != "" {
		err = cmp.Or(err, errors.New(breach))
	}
	return errors.Join(err, finishExport(s))
}

// followWatch draws the live table on a terminal, and keeps the stored summary up to date.
func (a *app) followWatch(ctx context.Context, stop func(), w *watch.Watcher, s *summary.Summary, flags *watchFlags) {
	const shown = 15
	drawn, nextStore, explained := 0, time.Now(), false
	erase := func() {
		if drawn > 0 {
			fmt.Fprintf(os.Stderr, "\x1b[%dA\x1b[J", drawn)
		}
		drawn = 0
	}
	defer erase()
	for ticks := time.Tick(500 * time.Millisecond); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		shot := w.Snapshot(time.Now())
		erase()
		if shot.Reading != "" && !explained {
			explained = true
			a.say(shot.Reading)
		}
		for _, warning := range w.NewWarnings() {
			a.say("warning: " + warning)
		}
		if a.progress.Terminal() {
			drawn = shot.WriteTable(a.stderr, shown)
		}
		if began := time.Now(); began.After(nextStore) {
			if w.Update(s, shot, false) == nil {
				_ = record.Folder(s.Folder).WriteSummary(s) // the last one reports a failure
			}
			nextStore = began.Add(max(900*time.Millisecond, 50*time.Since(began)))
		}
		if flags.maxAge > 0 && flags.duration == 0 && shot.Breach(flags.maxAge) != "" {
			stop()
		}
	}
}
