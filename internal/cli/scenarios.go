package cli

import (
	"encoding/json"
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/input/yamltext"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/scenarios"
)

func newScenariosCommand(a *app) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "scenarios [NAME]",
		GroupID: groupExperiment,
		Short:   "List the built-in scenarios, or print one to edit",
		Example: `  aoilab scenarios
  aoilab scenarios update-or-wait > mine.yaml`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(scenarios.Names(), cobra.ShellCompDirectiveNoFileComp),
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return a.listScenarios(asJSON)
			}
			return a.printScenario(args[0], asJSON)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func (a *app) printScenario(name string, asJSON bool) error {
	text, ok := scenarios.Text(name)
	if !ok {
		return scenario.Unknown(name)
	}
	if !asJSON {
		_, err := a.stdout.Write(text)
		return err
	}
	root, err := yamltext.Parse(name, text)
	if err != nil {
		return err
	}
	return printJSON(a, root)
}

func (a *app) listScenarios(asJSON bool) error {
	type entry struct {
		Name        string `json:"name"`
		Description string `json:"description"`
		Sweep       bool   `json:"sweep"`
	}
	var entries []entry
	for _, name := range scenarios.Names() {
		text, _ := scenarios.Text(name)
		root, err := yamltext.Parse(name, text)
		if err != nil {
			return err
		}
		entries = append(entries, entry{name, root.Nearest("description").Text, root.Child("sweep") != nil})
	}
	if asJSON {
		return printJSON(a, entries)
	}
	w := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	for i, heading := range []string{"For run, sim and solve:", "\nFor sweep:"} {
		fmt.Fprintln(w, heading)
		for _, e := range entries {
			if e.Sweep == (i == 1) {
				fmt.Fprintf(w, "  %s\t%s\n", e.Name, e.Description)
			}
		}
	}
	return w.Flush()
}

// printJSON prints a result that is not a summary.
func printJSON[T any](a *app, value T) error {
	encoder := json.NewEncoder(a.stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
