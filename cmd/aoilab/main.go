// Command aoilab is an Age-of-Information testbed.
package main

import (
	"os"

	"github.com/aoilab/aoilab/internal/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:])) }
