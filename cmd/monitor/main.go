// Command monitor is "aoilab monitor" as a program of its own.
package main

import (
	"os"

	"github.com/aoilab/aoilab/internal/cli"
)

func main() { os.Exit(cli.MainRole("monitor", os.Args[1:])) }
