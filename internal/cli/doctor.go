package cli

import (
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/run/provenance"
	"github.com/aoilab/aoilab/internal/run/scenario"
	"github.com/aoilab/aoilab/internal/tool/doctor"
)

func newDoctorCommand(a *app) *cobra.Command {
	var asJSON bool
	var length time.Duration
	cmd := &cobra.Command{
		Use:   "doctor [SCENARIO]",
		Short: "Measure this machine's timing, and the smallest unit it can serve",
		Long: `Doctor times this machine's waits, and real updates on loopback from a source
through a channel to a monitor and back. From their overhead it works out the
smallest unit that a scenario should have here. It also puts that overhead into
the theory of SCENARIO, or of the demo, to predict a real run at several units.`,
		Example: `  aoilab doctor
  aoilab doctor --duration 30s    # a better look at the rare stalls
  aoilab doctor mine.yaml --json`,
		GroupID: groupOther,
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if least, most := 500*time.Millisecond, time.Hour; length < least || length > most {
				return badFlag("--duration", "must be from %v to %v, not %v", least, most, length)
			}
			name := append(args, "update-or-wait")[0]
			sc, err := scenario.Load(name)
			if err != nil {
				return err
			}
			report, err := doctor.Examine(cmd.Context(), length)
			if err == nil {
				err = report.Predict(cmd.Context(), sc)
			}
			if err != nil {
				return err
			}
			return a.print(diagnosis{1, provenance.Describe(), report}, asJSON)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the findings as JSON")
	cmd.Flags().DurationVar(&length, "duration", 3*time.Second, "measure for this `TIME`")
	return cmd
}

// diagnosis is the doctor's report with the machine that it is about.
type diagnosis struct {
	Format  int             `json:"format"`
	Machine summary.Machine `json:"machine"`
	*doctor.Report
}

func (d diagnosis) WriteText(w io.Writer) error {
	m := d.Machine
	if _, err := fmt.Fprintf(w, "aoilab %s on %s/%s, %d cores\n", m.Version, m.OS, m.Arch, m.Cores); err != nil {
		return err
	}
	return d.Report.WriteText(w)
}
