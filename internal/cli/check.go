package cli

import (
	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/result/check"
)

// checkFlags hold traffic to limits on its age.
type checkFlags struct {
	maxAges, expected, ignored []string
	rules                      *check.Rules // nil without a check
}

// register adds the flags. when ends the sentence on the exit status.
func (f *checkFlags) register(cmd *cobra.Command, when string) {
	cmd.Flags().StringArrayVar(&f.maxAges, "max-age", nil,
		"exit with 1 unless every age is shown to stay within this `TIME`"+when+"; PATTERN=TIME is for the sources that fit; repeatable")
	cmd.Flags().StringArrayVar(&f.expected, "expect", nil, "exit with 1 unless there is a source of this `NAME` or pattern, whose age counts from the start; repeatable")
	cmd.Flags().StringArrayVar(&f.ignored, "ignore", nil, "leave out the sources that fit this `PATTERN`; repeatable")
}

func (f *checkFlags) read() (err error) {
	f.rules, err = check.ReadRules(f.maxAges, f.expected)
	return err
}
