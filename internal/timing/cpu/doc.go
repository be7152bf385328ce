// Package cpu asks the system's scheduler for what makes waits precise: one core,
// short time slices, or real-time priority.
package cpu
