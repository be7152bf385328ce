// Command aoilab is an Age-of-Information testbed. Under the name source, channel
// or monitor, it is that role.
package main

import (
	"os"

	"github.com/aoilab/aoilab/internal/cli"
)

func main() { os.Exit(cli.MainByName(os.Args)) }
