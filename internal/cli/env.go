package cli

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/run/gym"
	"github.com/aoilab/aoilab/internal/run/scenario"
)

func newEnvCommand(*app) *cobra.Command {
	var sets []string
	var options gym.Options
	cmd := &cobra.Command{
		Use:     "env SCENARIO",
		Hidden:  true,
		Short:   "Step the twin for the Python package's environments, over the standard streams",
		Example: "  aoilab env query-paper --count 256",
		Args:    cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			sc, err := scenario.Load(args[0], sets...)
			if err != nil {
				return err
			}
			return gym.Serve(sc, options, gym.Eager(os.Stdin), os.Stdout)
		},
	}
	cmd.Flags().StringArrayVar(&sets, "set", nil, "change the scenario, as `key=value`")
	cmd.Flags().IntVar(&options.Count, "count", 1, "step `N` environments together")
	cmd.Flags().IntVar(&options.MaxSteps, "max-steps", 0, "end an episode after `N` steps")
	return cmd
}
