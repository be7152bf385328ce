// Package cli holds the commands, a file each. Results go to standard output;
// progress and warnings go to standard error.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	_ "time/tzdata" // for --zone and TZ, where the system has no zones

	"github.com/spf13/cobra"

	"github.com/aoilab/aoilab/internal/input/spec"
	"github.com/aoilab/aoilab/internal/input/usertext"
	"github.com/aoilab/aoilab/internal/run/launch"
	"github.com/aoilab/aoilab/internal/run/provenance"
	"github.com/aoilab/aoilab/internal/view/console"
)

// The exit statuses.
const (
	exitDone     = 0
	exitFailed   = 1
	exitBadInput = 2
)

// The groups of commands in the help text.
const (
	groupExperiment = "experiment"
	groupResults    = "results"
	groupLink       = "link"
	groupData       = "data"
	groupRole       = "role"
	groupOther      = "other"
)

// commands lists every command, in the order of the help text.
var commands = []func(*app) *cobra.Command{
	newRunCommand,
	newSimCommand,
	newSolveCommand,
	newSweepCommand,
	newScenariosCommand,
	newFitCommand,
	newReportCommand,
	newAnalyzeCommand,
	newServeCommand,
	newExportCommand,

	newShellCommand,
	newControlCommand,
	newWatchCommand,
	newBridgeCommand,
	newMonitorCommand,
	newChannelCommand,
	newSourceCommand,

	newDoctorCommand,
	newVersionCommand,
	newEnvCommand,
}

// app is what the commands share.
type app struct {
	// stdout and stderr are for text, and escape what could drive a terminal.
	stdout, stderr io.Writer
	progress       *console.Progress
	// parent is set in a role that another aoilab process started.
	parent *launch.Parent
	// args is this process's command line, without the program.
	args []string
}

// say tells the user something beside the result.
func (a *app) say(text string) {
	a.progress.Clear()
	fmt.Fprintln(a.stderr, text)
}

// Main runs aoilab with these arguments, and returns its exit status.
func Main(args []string) int {
	a := newApp(args)
	return a.execute(a.root())
}

// roles are the commands that are also programs of their own.
var roles = []string{"source", "channel", "monitor"}

// MainByName is Main for a whole command line. Through a link or a copy that
// bears a role's name, the program is that role.
func MainByName(commandLine []string) int {
	name := strings.TrimSuffix(strings.ToLower(filepath.Base(commandLine[0])), ".exe")
	if slices.Contains(roles, name) {
		return MainRole(name, commandLine[1:])
	}
	return Main(commandLine[1:])
}

// MainRole runs one role's command as a program of its own.
func MainRole(role string, args []string) int {
	a := newApp(args)
	all := a.root().Commands()
	cmd := all[slices.IndexFunc(all, func(c *cobra.Command) bool { return c.Name() == role })]
	cmd.Parent().RemoveCommand(cmd)
	cmd.CompletionOptions.DisableDefaultCmd = true
	return a.execute(cmd)
}

func newApp(args []string) *app {
	return &app{stdout: usertext.Guard(os.Stdout), stderr: usertext.Guard(os.Stderr), progress: console.NewProgress(os.Stderr), args: args}
}

func (a *app) root() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "aoilab",
		Short: "An Age-of-Information testbed",
		Long: `aoilab measures how fresh data really is, and does three jobs with that: study a
policy beside its theory, test a program on a bad link, and keep your data fresh.

Exit status: 0 done, 1 the run failed, 2 bad input.`,
		Example: `  aoilab run                     # the demo, about 20 seconds
  aoilab scenarios               # what else is built in
  aoilab shell --loss 5%         # a shell behind a lossy link
  aoilab watch mqtt://localhost  # the live age of your own messages`,
	}
	root.AddGroup(
		&cobra.Group{ID: groupExperiment, Title: "Study a policy:"},
		&cobra.Group{ID: groupLink, Title: "Test a program on a bad link:"},
		&cobra.Group{ID: groupData, Title: "Keep your data fresh:"},
		&cobra.Group{ID: groupResults, Title: "Results:"},
		&cobra.Group{ID: groupRole, Title: "Roles, to start by hand or on separate hosts:"},
		&cobra.Group{ID: groupOther, Title: "Other:"},
	)
	root.SetHelpCommandGroupID(groupOther)
	root.SetCompletionCommandGroupID(groupOther)
	for _, command := range commands {
		root.AddCommand(command(a))
	}
	root.AddCommand(helpTopics()...)
	return root
}

func (a *app) execute(root *cobra.Command) int {
	ctx, stop := interruptible(launch.IsChild())
	defer stop()
	if launch.IsChild() {
		ctx, a.parent = launch.Attach(ctx)
	}
	// An error before any command has begun is in the command line itself.
	begun := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := cmd.ValidateRequiredFlags()
		begun = err == nil
		return err
	}
	root.Version, root.SilenceErrors, root.SilenceUsage = provenance.Version(), true, true
	root.SetArgs(append([]string{}, a.args...))
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)

	cmd, err := root.ExecuteContextC(ctx)
	a.progress.Clear()
	if err == nil {
		return exitDone
	}
	if status, passed := errors.AsType[exitStatus](err); passed {
		return int(status)
	}
	a.say("aoilab: " + err.Error())
	if !begun {
		a.say(fmt.Sprintf("See: %s --help", cmd.CommandPath()))
		return exitBadInput
	}
	if _, bad := errors.AsType[*spec.Error](err); bad {
		return exitBadInput
	}
	return exitFailed
}

// errInterrupted is the cause of the context's end on Ctrl-C and the like.
var errInterrupted = errors.New("interrupted")

// interruptible returns a context that the first signal ends; a second one ends
// the process. A child leaves the terminal's signals to its parent, which gets them too.
func interruptible(child bool) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 4)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	go func() {
		for s := range signals {
			if !child || s == syscall.SIGTERM {
				cancel(errInterrupted)
				signal.Stop(signals)
			}
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		close(signals)
	}
}
