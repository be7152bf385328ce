//go:build !linux

package cpu

// Confine does nothing here.
func Confine(uint32) (release func()) { return func() {} }
