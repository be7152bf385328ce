package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/input/textfile"
	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/network/control"
)

// controlFlags open the route by which a running link is changed.
type controlFlags struct{ address, keyFile string }

func (f *controlFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.address, "control", "", "let aoilab control change the link, at `ADDR`; a bare port is on loopback, and any other host needs a key")
}

// serve answers on the route until ctx ends, if it was asked for.
func (f *controlFlags) serve(ctx context.Context, a *app, link control.Link) error {
	if f.address == "" {
		return nil
	}
	return a.serveHTTP(ctx, "--control", f.address, control.Route, func(addr netip.AddrPort) (http.Handler, error) {
		key, err := readKey(f.keyFile)
		if err == nil && key == nil && !addr.Addr().IsLoopback() {
			err = badFlag("--control", "whoever reaches %v could change the link, so it needs a key in --key-file or $%s; make one with: openssl rand -hex 32", addr, keyVariable)
		}
		return control.Handler(link, string(key)), err
	})
}

// serveHTTP answers at the address that a flag gives, until ctx ends.
func (a *app) serveHTTP(ctx context.Context, flag, address, route string, handler func(netip.AddrPort) (http.Handler, error)) error {
	addr, err := a.resolve(ctx, flag, address, 0)
	if err != nil {
		return err
	}
	server := &http.Server{ReadTimeout: 10 * time.Second, IdleTimeout: time.Minute}
	if server.Handler, err = handler(addr); err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", addr.String())
	if err != nil {
		return fmt.Errorf("%s: %w", flag, err)
	}
	context.AfterFunc(ctx, func() { server.Close() })
	go server.Serve(listener) //nolint:errcheck // it ends when it is closed
	a.say(fmt.Sprintf("%s at http://%v%s", flag[2:], listener.Addr(), route))
	return nil
}

func newControlCommand(a *app) *cobra.Command {
	var link relayFlags
	var keyFile string
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "control ADDR [link flags]",
		GroupID: groupLink,
		Short:   "Show or change the link of a running shell or channel",
		Long: `Control talks to an aoilab shell or channel that was started with --control ADDR.
It changes the settings that you give, leaves the others, and prints what is in
force with the counters. The link loses no packet that it holds. A bad change
changes nothing. "none" takes away a rate, a timeline or the hops.`,
		Example: `  aoilab control 9100                        # only look
  aoilab control 9100 --loss 100% --both     # an outage
  aoilab control 9100 --loss 0 --delay 80ms --both`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			addr, err := a.resolvePeer(cmd.Context(), "ADDR", args[0], 0)
			if err != nil {
				return err
			}
			key, err := readKey(keyFile)
			if err != nil {
				return err
			}
			change, err := link.change(cmd)
			if err != nil {
				return err
			}
			state, err := control.Call(cmd.Context(), addr, string(key), change)
			if err != nil {
				return err
			}
			for _, note := range state.Notes {
				a.say(note)
			}
			return a.print(state, asJSON)
		},
	}
	link.registerLink(cmd)
	cmd.Flags().StringVar(&keyFile, "key-file", "", "send the key in `FILE` (default: $"+keyVariable+", if set)")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the settings and counters as JSON, alone, on standard output")
	return cmd
}

// change returns the given flags as JSON, or nil if there are none. The link
// opens no file, so a timeline's is read here.
func (f *relayFlags) change(cmd *cobra.Command) ([]byte, error) {
	settings := f.settings(cmd, "forward", "reverse")
	if len(settings) == 0 {
		return nil, nil
	}
	for i, s := range settings {
		if strings.HasSuffix(s.key, ".timeline") && s.value != "none" && !strings.ContainsAny(s.value, "[{") {
			text, err := textfile.ReadAll(s.value, control.MaxChange)
			if err != nil {
				return nil, badFlag(s.flag, "%v", err)
			}
			root, err := yamltext.Parse(s.value, text)
			if err != nil {
				return nil, err
			}
			settings[i].value = cmp.Or(root.Child("timeline"), root).Flow()
		}
	}
	root, err := treeOf(settings)
	if err != nil {
		return nil, err
	}
	return json.Marshal(root)
}
