// Command channel is "aoilab channel" as a program of its own.
package main

import (
	"os"

	"github.com/aoilab/aoilab/internal/cli"
)

func main() { os.Exit(cli.MainRole("channel", os.Args[1:])) }
