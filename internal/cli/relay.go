package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/network/relay"
)

const relayHelp = `Without SCENARIO, it is a link emulator for any UDP traffic, and needs no root.
With --tcp it carries TCP connections instead, as real packets (Linux only).
Clients send to --listen in place of the server at --to, and get its replies.
Each packet is delayed on its own, so jitter reorders packets unless you give
--keep-order. The link's flags impair the forward direction; each has a twin for
the way back, such as --reverse-delay, and --both applies them to both.
A bare time is in milliseconds; "aoilab help delays" lists the distributions.
On Ctrl-C it prints its counters and its own timing error.`

const relayExamples = `  aoilab channel --listen 9000 --to 2112 --delay 3.3ms
  aoilab channel --listen 9000 --to 2112 --delay 20ms --erasure 0.01 --both
  aoilab channel --listen 9000 --to 2112 --delay '{dist: exponential, mean: 10ms}' --keep-order
  aoilab channel --tcp --listen 1884 --to 1883 --delay 50ms --loss 5% --both
  aoilab channel --listen 9000 --to 2112 --rate 10Mbit --buffer 100 --reverse-delay 15ms
  aoilab channel --listen 9000 --to 2112 --delay-trace ping.txt --rate-trace lte.up --json`

// relay runs the channel without a scenario.
func (a *app) relay(cmd *cobra.Command, flags *channelFlags) error {
	config, notes, err := flags.relay.config(cmd, flags.sets)
	if err != nil {
		return err
	}
	ctx := cmd.Context()
	listen, err := a.resolve(ctx, "--listen", flags.role.listen, flags.role.wait)
	if err != nil {
		return err
	}
	server, err := a.resolvePeer(ctx, "--to", flags.to, flags.role.wait)
	if err != nil {
		return err
	}
	if flags.relay.duration > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, flags.relay.duration)
		defer cancel()
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	open := a.openUDP
	if flags.tcp {
		open = a.openTCP
	}
	r, listen, finish, err := open(ctx, listen, server, config, flags.pcap)
	if err != nil {
		return err
	}
	if err := cmp.Or(flags.relay.prioritize(), (&controlFlags{flags.control.address, flags.role.keyFile}).serve(ctx, a, r)); err != nil {
		return errors.Join(err, finish())
	}
	a.announce(fmt.Sprintf("channel listening on %v, relaying to %v", listen, server), config, notes)
	report, err := r.Run(ctx)
	report.Listen, report.To = listen.String(), cmp.Or(report.To, server.String())
	err = errors.Join(err, finish())
	err = errors.Join(err, a.print(report, flags.json))
	for _, warning := range report.Warnings {
		a.say("warning: " + warning)
	}
	return err
}

func (a *app) openUDP(_ context.Context, listen, server netip.AddrPort, c relay.Config, pcap string) (*relay.Relay, netip.AddrPort, func() error, error) {
	if pcap != "" {
		a.say("warning: --pcap stores nothing without a scenario or --tcp")
	}
	r, err := relay.Listen(listen, server, c)
	if err != nil {
		return nil, listen, nil, err
	}
	return r, r.Addr(), func() error { return nil }, nil
}

func (a *app) openTCP(ctx context.Context, listen, server netip.AddrPort, c relay.Config, pcap string) (*relay.Relay, netip.AddrPort, func() error, error) {
	server, _, err := relay.Route(listen, server)
	if err != nil {
		return nil, listen, nil, err
	}
	clients, err := new(net.ListenConfig).Listen(ctx, "tcp", listen.String())
	if err != nil {
		return nil, listen, nil, err
	}
	t, finish, err := openTunnel(c, nil, pcap)
	if err != nil {
		return nil, listen, nil, errors.Join(err, clients.Close())
	}
	var once sync.Once
	failed := func(err error) {
		once.Do(func() { a.say("warning: a connection could not be carried on, and was reset: " + err.Error()) })
	}
	if err := t.Forward(ctx, clients, server, failed); err != nil {
		return nil, listen, nil, errors.Join(err, clients.Close(), finish())
	}
	return t.Relay, netip.AddrPortFrom(listen.Addr(), clients.Addr().(*net.TCPAddr).AddrPort().Port()), finish, nil
}

// announce says what was understood of the link's flags.
func (a *app) announce(what string, c relay.Config, notes []string) {
	for _, note := range notes {
		a.say(note)
	}
	a.say(fmt.Sprintf("%s\n  forward: %s\n  reverse: %s", what, relay.Describe(c.Forward), relay.Describe(c.Reverse)))
}

// printable is a result that has a form for terminals and one in JSON.
type printable interface{ WriteText(io.Writer) error }

func (a *app) print(result printable, asJSON bool) error {
	if asJSON {
		return printJSON(a, result)
	}
	return result.WriteText(a.stdout)
}
