package main

import (
	"os"
	"syscall"
)

// peakMegabytes is the most memory that a process, or any one of its children, held.
func peakMegabytes(state *os.ProcessState) float64 {
	return float64(state.SysUsage().(*syscall.Rusage).Maxrss) / 1024
}
