package cli

import (
	"errors"

	"github.com/spf13/cobra"
)

const relayHelp = `Without SCENARIO, it is a relay for any UDP traffic.`

const relayExamples = `  aoilab channel --listen 127.0.0.1:9000 --to 127.0.0.1:2112 --delay 3.3ms`

// relayFlags describe the link on the command line.
type relayFlags struct{}

func (*relayFlags) register(*cobra.Command) {}

// asSets returns the --set arguments that these flags stand for beside a scenario.
func (*relayFlags) asSets(*cobra.Command) ([]string, error) { return nil, nil }

func (a *app) relay(*cobra.Command, *channelFlags) error {
	return errors.New("the channel needs a scenario")
}
