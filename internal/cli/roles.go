package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/network/udp"
	"github.com/aoilab/aoilab/internal/role/session"
	"github.com/aoilab/aoilab/internal/run/realtime"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/internal/wire/seal"
)

// keyVariable holds the shared key, unless --key-file names a file with it.
const keyVariable = "AOILAB_KEY"

// roleFlags are those of every role.
type roleFlags struct {
	listen, keyFile, clock string
	wait, patience         time.Duration
}

func (f *roleFlags) register(cmd *cobra.Command, listenHelp string) {
	cmd.GroupID = groupRole
	cmd.Flags().StringVar(&f.listen, "listen", "", listenHelp)
	cmd.Flags().DurationVar(&f.wait, "wait", time.Minute, "how long to wait for the other roles to appear")
	cmd.Flags().DurationVar(&f.patience, "patience", 10*time.Second, "how long another role may stay silent during the run")
	cmd.Flags().StringVar(&f.keyFile, "key-file", "", "authenticate every datagram with the key in `FILE` (default: $"+keyVariable+", if set)")
}

// registerClock adds the flag that only members have.
func (f *roleFlags) registerClock(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.clock, "clock", string(session.Estimate),
		"`MODE` against the monitor's clock: estimate; synced, as under PTP; or shared, on one Linux kernel")
}

func (f *roleFlags) options(a *app) (realtime.Options, error) {
	o := realtime.Options{Wait: f.wait, Patience: f.patience, Say: a.say}
	if f.wait <= 0 {
		return o, badFlag("--wait", "must be positive")
	}
	if least := 500 * time.Millisecond; f.patience < least {
		return o, badFlag("--patience", "must be at least %v, which is five heartbeats", least)
	}
	var err error
	o.Key, err = readKey(f.keyFile)
	return o, err
}

// readKey returns the shared key, or nil if there is none.
func readKey(file string) ([]byte, error) {
	key, from := []byte(os.Getenv(keyVariable)), keyVariable
	if file != "" {
		var err error
		if key, err = textfile.ReadAll(file, 4096); err != nil {
			return nil, badFlag("--key-file", "%v", err)
		}
		from = file
	} else if len(key) == 0 {
		return nil, nil
	}
	if key = bytes.TrimSpace(key); len(key) < seal.MinKeySize {
		return nil, badFlag(from, "the key has %d bytes and needs at least %d; make one with: aoilab bridge key", len(key), seal.MinKeySize)
	}
	return key, nil
}

// resolve reads an address flag, and looks up its host.
func (a *app) resolve(ctx context.Context, flag, text string, wait time.Duration) (netip.AddrPort, error) {
	address, err := realtime.ParseAddress(flag, text)
	if err != nil {
		return netip.AddrPort{}, err
	}
	return address.Resolve(ctx, wait, a.say)
}

// resolvePeer is resolve for an address that datagrams are sent to.
func (a *app) resolvePeer(ctx context.Context, flag, text string, wait time.Duration) (netip.AddrPort, error) {
	addr, err := a.resolve(ctx, flag, text, wait)
	if err == nil && (addr.Port() == 0 || addr.Addr().IsUnspecified()) {
		err = badFlag(flag, "nothing can be sent to %v; name the other side's host and port", addr)
	}
	return addr, err
}

// open opens a role's socket, and says where it is.
func (a *app) open(name string, addr netip.AddrPort) (*udp.Socket, error) {
	socket, err := udp.Listen(addr, udp.Options{})
	if err != nil {
		return nil, err
	}
	if a.parent != nil {
		a.parent.Listening(socket.Addr())
	} else {
		a.say(fmt.Sprintf("%s listening on %v", name, socket.Addr()))
	}
	return socket, nil
}

// member runs the channel or a source process, whose peers are already in o.
func (a *app) member(ctx context.Context, name string, sc *scenario.Scenario, f *roleFlags, o realtime.MemberOptions) error {
	peers := []netip.AddrPort{o.Monitor}
	if o.Channel.IsValid() {
		peers = append(peers, o.Channel)
	}
	listen := realtime.LocalFor(peers...)
	if f.listen != "" {
		var err error
		if listen, err = a.resolve(ctx, "--listen", f.listen, f.wait); err != nil {
			return err
		}
	}
	for _, peer := range peers {
		local := listen.Addr()
		if !local.IsUnspecified() && local.Is6() != peer.Addr().Is6() {
			return badFlag("--listen", "%v cannot reach %v, as one is IPv4 and the other IPv6; listen on [::]:%d for both", listen, peer, listen.Port())
		}
	}
	socket, err := a.open(name, listen)
	if err != nil {
		return err
	}
	defer socket.Close()
	err = realtime.Member(ctx, sc, socket, o)
	if mismatch, ok := errors.AsType[*session.MismatchError](err); ok {
		return spec.Errorf(sc.Resolved.Place, "%v", mismatch)
	}
	return err
}

func (f *roleFlags) memberOptions(a *app) (realtime.MemberOptions, error) {
	shared, err := f.options(a)
	o := realtime.MemberOptions{Options: shared, Clock: session.ClockMode(f.clock)}
	if modes := []string{string(session.Estimate), string(session.Synced), string(session.Shared)}; !slices.Contains(modes, f.clock) {
		return o, badFlag("--clock", "unknown mode %q; %s", f.clock, spec.Suggest(f.clock, modes))
	}
	return o, err
}
