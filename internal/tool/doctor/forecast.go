package doctor

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"text/tabwriter"
	"time"

	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/result/summary"
	"github.com/aoilab/aoilab/internal/run/experiment"
	"github.com/aoilab/aoilab/internal/run/scenario"
)

// Forecast is a scenario's theory with this machine's usual overhead put in. It leaves out stalls.
type Forecast struct {
	Scenario string       `json:"scenario"`
	Units    []Duration   `json:"units"`
	Policies []Prediction `json:"policies"`
}

// Prediction is a policy's objective without overhead, and then with it at each unit.
type Prediction struct {
	Policy    string    `json:"policy"`
	Ideal     float64   `json:"ideal"` // in theory, or else in the twin
	Predicted []float64 `json:"predicted"`
}

// Predict replays the measured overhead in the twin of a scenario, at its own unit and at
// others. Slotted time gets no forecast, since overhead within a slot costs nothing.
func (r *Report) Predict(ctx context.Context, sc *scenario.Scenario) error {
	if sc.Slotted {
		return nil
	}
	e, err := experiment.Simulate(ctx, sc, "", nil)
	if err != nil {
		return err
	}
	f := &Forecast{Scenario: sc.Name}
	for _, factor := range []float64{0.1, 0.2, 0.4, 1, 2} {
		f.Units = append(f.Units, Duration{sc.Unit.Duration(factor)})
	}
	for i, result := range e.Summary.Results {
		m := result.Metrics.Get(result.Objective)
		p := Prediction{Policy: result.Policy}
		for _, unit := range f.Units {
			// A smaller unit is the same as longer lags.
			lag := func(micros float64) time.Duration {
				return time.Duration(micros * 1e3 * float64(sc.Unit) / float64(unit.Duration))
			}
			if part := e.Predict(ctx, i, [5]time.Duration{2: lag(r.Forward.Median), 3: lag(r.Update.Median - r.Forward.Median)}); part != nil {
				p.Ideal = *cmp.Or(m.Theory, m.Simulated)
				p.Predicted = append(p.Predicted, p.Ideal+*part*math.Abs(*m.Simulated))
			}
		}
		if len(p.Predicted) == len(f.Units) {
			f.Policies = append(f.Policies, p)
		}
	}
	r.Forecast = f
	return context.Cause(ctx)
}

func (f *Forecast) write(w io.Writer) {
	fmt.Fprintf(w, "\nWhat %s should measure here, if the machine does not stall:\n", usertext.Printable(f.Scenario))
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, "unit\tideal")
	for _, unit := range f.Units {
		fmt.Fprint(table, "\t", unit)
	}
	for _, p := range f.Policies {
		fmt.Fprintf(table, "\n%s\t%s", usertext.Printable(p.Policy), summary.Number(p.Ideal))
		for _, value := range p.Predicted {
			fmt.Fprint(table, "\t", summary.Number(value))
		}
	}
	fmt.Fprintln(table)
	_ = table.Flush() // w is in memory
}
