//go:build !linux

package timing

// Confine does nothing here.
func Confine(uint32) (release func()) { return func() {} }
