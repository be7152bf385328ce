package cli

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/run/gym"
	"github.com/aoilab/aoilab/internal/run/scenario"
)

func newEnvCommand(*app) *cobra.Command {
	var sets []string
	var count int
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
			return gym.Serve(sc, count, gym.Eager(os.Stdin), os.Stdout)
		},
	}
	cmd.Flags().StringArrayVar(&sets, "set", nil, "change the scenario, as `key=value`")
	cmd.Flags().IntVar(&count, "count", 1, "step `N` environments together")
	return cmd
}
