// Command source is "aoilab source" as a program of its own.
package main

import (
	"os"

	"github.com/aoilab/aoilab/internal/cli"
)

func main() { os.Exit(cli.MainRole("source", os.Args[1:])) }
