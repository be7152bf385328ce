package cli

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/result/influx"
	"github.com/aoilab/aoilab/internal/result/record"
	"github.com/aoilab/aoilab/internal/run/realtime"
	"github.com/aoilab/aoilab/internal/tool/sweep"
	"github.com/aoilab/aoilab/internal/tool/workbench"
	"github.com/aoilab/aoilab/internal/view/serve"
)

const tokenVariable = "AOILAB_TOKEN"

type serveFlags struct {
	listen, monitor string
	workbench       bool
	influx          influxFlags
}

func newServeCommand(a *app) *cobra.Command {
	var flags serveFlags
	cmd := &cobra.Command{
		Use:     "serve [DIR]",
		GroupID: groupResults,
		Short:   "Browse the stored runs, and watch a running one live",
		Long: `Serve lists the runs and sweeps in DIR (default: in ` + record.DefaultParent + ` and ` + sweep.DefaultParent + `) in a web
browser, opens their reports, and shows a run that is under way against its theory
line. It reads nothing outside them, and changes nothing. Ctrl-C stops it.
With --workbench you can also edit, solve and run scenarios there. That needs the
token which it prints; $` + tokenVariable + ` sets it.`,
		Example: `  aoilab serve
  aoilab serve --workbench
  aoilab serve results --listen 127.0.0.1:9000`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return a.serve(cmd.Context(), record.DefaultParent, sweep.DefaultParent, &flags)
			}
			return a.serve(cmd.Context(), args[0], "", &flags)
		},
	}
	cmd.Flags().StringVar(&flags.listen, "listen", "127.0.0.1:8080", "listen on this `ADDR`; a port alone is on loopback, and port 0 is any free one")
	cmd.Flags().BoolVar(&flags.workbench, "workbench", false, "also edit and run scenarios in the browser, behind a token")
	cmd.Flags().StringVar(&flags.monitor, "monitor", "", "for the workbench's runs, start only a monitor at `ADDR`, and wait for roles that run elsewhere")
	flags.influx.register(cmd, "write the workbench's runs to the InfluxDB at `URL`")
	return cmd
}

func (a *app) serve(ctx context.Context, dir, sweeps string, flags *serveFlags) error {
	listen := flags.listen
	options, err := flags.workbenchOptions(ctx, dir)
	if err != nil {
		return err
	}
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return spec.Errorf(spec.Place{File: dir}, "not a folder; serve takes the folder that holds the runs")
	}
	if _, err := strconv.Atoi(listen); err == nil {
		listen = "127.0.0.1:" + listen
	}
	address, err := net.ResolveTCPAddr("tcp", listen)
	if err != nil || listen == "" {
		return badFlag("--listen", "%q is not an address such as 127.0.0.1:8080", listen)
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --listen", err)
	}
	loopback := address.IP.IsLoopback()
	server := &http.Server{Handler: serve.Handler(dir, sweeps, loopback), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })() // its runs end by themselves

	where := listener.Addr().String()
	if _, port, _ := net.SplitHostPort(where); address.IP == nil || address.IP.IsUnspecified() {
		where = "localhost:" + port
	}
	fmt.Fprintf(a.stdout, "Serving %s at http://%s/\n", usertext.Printable(dir), where)
	if flags.workbench {
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return errors.Join(err, listener.Close())
		}
		bench := workbench.New(ctx, options, server.Handler)
		defer bench.Close()
		server.Handler = bench
		fmt.Fprintf(a.stdout, "Workbench at http://%s%s?token=%s\n", where, workbench.Route, url.QueryEscape(options.Token))
	} else if !loopback {
		a.say(fmt.Sprintf("warning: there is no password, so anyone who can reach %s can read these runs", listen))
	}
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// workbenchOptions checks now what each real run will be given.
func (f *serveFlags) workbenchOptions(ctx context.Context, dir string) (workbench.Options, error) {
	o := workbench.Options{Dir: dir, Token: cmp.Or(os.Getenv(tokenVariable), rand.Text()), Monitor: f.monitor}
	if !f.workbench && f.monitor+f.influx.url != "" {
		return o, badFlag("--monitor and --influx", "are for the runs of --workbench")
	} else if _, err := realtime.ParseAddress("--monitor", f.monitor); f.monitor != "" && err != nil {
		return o, err
	}
	defer os.Setenv(influx.TokenVariable, os.Getenv(influx.TokenVariable)) // the runs need it
	server, err := f.influx.connect(ctx)
	if server != nil {
		server.Close()
		o.RunFlags = []string{"--influx", f.influx.url, "--bucket", f.influx.bucket, "--org", f.influx.org}
	}
	return o, err
}
