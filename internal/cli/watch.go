package cli

import (
	"cmp"
	"context"
	"errors"
	"math"
	"net/http"
	"net/netip"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/input/field"
	"github.com/aoilab/aoilab/internal/input/table"
	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/model"
	"github.com/aoilab/aoilab/internal/network/endpoint"
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/tool/watch"
	"github.com/aoilab/aoilab/internal/view/report"
)

type watchFlags struct {
	watch.Options

	unit, zone, out, metrics string
	duration                 time.Duration
	recordMiB                int
	json, noFolder           bool
	check                    checkFlags
	influx                   influxFlags
}

func newWatchCommand(a *app) *cobra.Command {
	var flags watchFlags
	cmd := &cobra.Command{
		Use:     "watch ENDPOINT",
		GroupID: groupData,
		Short:   "Show the live age of your own UDP, MQTT, MAVLink or JSON messages",
		Long: `Watch shows how stale each source of your traffic is, and the age keeps growing
while a source is silent. ENDPOINT is udp://HOST:PORT to listen on, - for lines on
standard input, or a subscription mqtt://[USER@]HOST:PORT/FILTER. That may begin
with mqtts, ws or wss, and end in ?client_id=ID&ca=FILE&cert=FILE&key=FILE. Its
password is $` + endpoint.PasswordVariable + `.

MAVLink is recognized, and the fields of JSON are guessed from their names and
values. In another binary message a field is OFFSET:LENGTH. On Ctrl-C it prints a
summary, and stores it like a run.`,
		Example: `  aoilab watch 'mqtt://localhost/sensors/#'
  aoilab watch udp://127.0.0.1:9000 --generated header.stamp --source id --metrics 9464
  aoilab watch udp://127.0.0.1:14550 --expect 1/1/HEARTBEAT --max-age 2s --duration 1m
  my-program | aoilab watch - --max-age 500ms --max-age 'gps*=2s'`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return a.watch(cmd.Context(), args[0], &flags) },
	}
	f := cmd.Flags()
	f.StringVar(&flags.Generated, "generated", "", "the `FIELD` with the time of generation, or none")
	f.StringVar(&flags.Source, "source", "", "the `FIELD` that tells the sources apart (default: a guess, the topic or the sender)")
	f.StringVar(&flags.Sequence, "sequence", "", "the `FIELD` of sequence numbers, whose gaps are losses, or none")
	f.StringVar(&flags.unit, "unit", "", "the timestamp's `unit`: ns, us, ms or s (default: the one that makes it a recent Unix time)")
	f.StringVar(&flags.zone, "zone", "", zoneUsage)
	f.DurationVar(&flags.Offset, "offset", 0, "add this `TIME` to every receipt, to undo a clock offset")
	f.DurationVar(&flags.duration, "duration", 0, "stop after this `TIME` (default: on Ctrl-C)")
	flags.check.register(cmd, ", at once or after --duration")
	f.IntVar(&flags.MaxSources, "max-sources", model.MaxSources, "measure at most `N` sources")
	f.IntVar(&flags.recordMiB, "max-record", 256, "store at most `MIB` mebibytes of single messages")
	f.StringVar(&flags.metrics, "metrics", "", "serve Prometheus metrics at `ADDR`; a bare port is on loopback")
	f.StringVar(&flags.out, "out", "", "store the results in `DIR`: a new or empty one, or that of an earlier watch (default runs/watch-TIME)")
	f.BoolVar(&flags.noFolder, "no-folder", false, "store nothing")
	f.BoolVar(&flags.json, "json", false, "print the summary as JSON, alone, on standard output")
	flags.influx.register(cmd, "also write to the InfluxDB at `URL`, as it goes")
	exclude(cmd, "no-folder", "out", "that names a folder")
	return cmd
}

func (a *app) endpoint(flag, text string) (*endpoint.Endpoint, error) {
	e, err := endpoint.Parse(flag, text)
	if err == nil {
		e.Say, e.In, e.Out = a.say, os.Stdin, os.Stdout
	}
	return e, err
}

// read checks the flags, and completes the options.
func (f *watchFlags) read() (err error) {
	f.Unit = table.ParseUnit(f.unit)
	f.MaxRecord = int64(f.recordMiB) << 20
	switch {
	case f.unit != "" && f.Unit == 0:
		return badFlag("--unit", "must be ns, us, ms or s")
	case f.MaxSources < 1 || f.MaxSources > model.MaxSources:
		return badFlag("--max-sources", "must be from 1 to %d", model.MaxSources)
	case f.recordMiB < 1 || f.recordMiB > 1<<20:
		return badFlag("--max-record", "must be from 1 to %d; --no-folder stores nothing", 1<<20)
	case f.duration < 0:
		return badFlag("--duration", "must not be negative")
	}
	if f.zone != "" {
		if f.Zone, err = field.ParseZone(f.zone); err != nil {
			return badFlag("--zone", "%v", err)
		}
	}
	err = f.check.read()
	f.Rules = f.check.rules
	f.Ignore = usertext.NewPatterns(f.check.ignored)
	return err
}

// watchFolder returns where to store, which is empty for nowhere, and what lets go of it.
func (a *app) watchFolder(flags *watchFlags) (folder record.Folder, release func(), err error) {
	switch {
	case flags.noFolder && flags.influx.url != "": // the export reads the record
		dir, err := os.MkdirTemp("", "aoilab-watch-")
		return record.Folder(dir), func() { _ = os.RemoveAll(dir) }, err
	case flags.noFolder:
		return "", func() {}, nil
	case flags.out == "":
		if folder, err = createFolder("", "watch"); err != nil {
			err = errors.Join(err, errors.New("or store nothing, with --no-folder"))
		}
		return folder, func() {}, err
	}
	service, err := record.OpenService(flags.out, report.File)
	if err != nil {
		return "", nil, err
	}
	if service.Earlier != "" {
		a.say("the earlier run in that folder is now in " + string(service.Earlier))
	}
	return service.Folder, service.Close, nil
}

func (a *app) watch(ctx context.Context, address string, flags *watchFlags) error {
	from, err := a.endpoint("ENDPOINT", address)
	if err = cmp.Or(err, flags.read()); err != nil {
		return err
	}
	if _, err := field.NewPicker(flags.Names); err != nil {
		return badFlag("watch", "%v", err)
	}
	server, err := flags.influx.connect(ctx)
	if err != nil {
		return err
	}
	folder, release, err := a.watchFolder(flags)
	if err != nil {
		return err
	}
	defer release()
	w, _ := watch.New(flags.Options, time.Now()) // its names have been checked
	session := &watching{app: a, Watcher: w, flags: flags, from: from, folder: folder, summary: w.Summary(from.String())}
	if err := session.begin(ctx); err != nil {
		session.discard()
		return err
	}
	finishExport := a.mirror(ctx, server, folder)
	err = session.receive(ctx)
	return session.end(ctx, err, finishExport)
}

// watching is one use of the command.
type watching struct {
	*app
	*watch.Watcher

	flags   *watchFlags
	from    *endpoint.Endpoint
	folder  record.Folder // may be empty
	summary *summary.Summary
}

func (w *watching) begin(ctx context.Context) error {
	if address := w.flags.metrics; address != "" {
		if err := w.serveHTTP(ctx, "--metrics", address, "/metrics", func(netip.AddrPort) (http.Handler, error) { return w.Watcher, nil }); err != nil {
			return err
		}
	}
	if w.folder == "" {
		return nil
	}
	return w.Store(w.folder, w.summary)
}

func (w *watching) discard() {
	if w.folder != "" {
		w.folder.Discard()
	}
}

// receive returns when the time is up, the input has ended, or a check without a duration has failed.
func (w *watching) receive(ctx context.Context) error {
	ctx, stop := context.WithTimeout(ctx, cmp.Or(w.flags.duration, math.MaxInt64))
	var following sync.WaitGroup
	defer following.Wait()
	defer stop()
	following.Go(func() { w.follow(ctx, stop) })
	w.from.OnConnection = w.SetConnected
	origin := w.from.Origin()
	err := w.from.Receive(ctx, func(m *endpoint.Message) {
		w.Observe(watch.Message{Data: m.Data, From: m.From, Origin: origin, At: m.At, Retained: m.Retained})
	})
	if hasEndedEarly := err == nil && ctx.Err() == nil && w.flags.duration > 0; hasEndedEarly && w.flags.Rules != nil {
		w.say("the input has ended, so the check counts the rest of --duration as a silence")
		w.EndInput(w.flags.duration)
	}
	return err
}

// keep brings the summary up to date, also in the folder.
func (w *watching) keep(shot *watch.Snapshot, isOver bool) error {
	err := w.Update(w.summary, shot, isOver)
	if w.folder == "" || err != nil && !isOver {
		return err
	}
	return cmp.Or(err, w.folder.WriteSummary(w.summary))
}

// end prints the results, and returns what has failed.
func (w *watching) end(ctx context.Context, received error, finishExport func(*summary.Summary) error) error {
	s, last := w.summary, w.Close(time.Now())
	err := cmp.Or(received, w.keep(last, true))
	if !last.HasSources {
		_ = finishExport(s) // there is nothing in it
		w.discard()
		return cmp.Or(err, w.nothing(last))
	}
	if w.flags.noFolder {
		s.Folder = ""
	}
	err = cmp.Or(w.show(s, w.flags.json), err)
	w.leaveReport(context.WithoutCancel(ctx), w.folder, s, w.flags.json)
	return errors.Join(err, s.Check.Err(), finishExport(s))
}

// nothing returns the error of a watch that has no source.
func (w *watching) nothing(last *watch.Snapshot) error {
	causes := append([]string{"no message from " + w.from.String() + " was measured"}, last.Warnings...)
	if !last.Connected {
		causes = append(causes, "it is not connected")
	}
	if w.flags.json && last.Check != nil {
		w.summary.Folder = ""
		_ = w.summary.Write(w.stdout) // the exit status says it too
	}
	return errors.Join(errors.New(strings.Join(causes, ": ")), last.Check.Err())
}
