package timing

import (
	"syscall"
	"unsafe"
)

// Go's own clocks on Windows move in steps of up to 16 ms.
var (
	kernel32       = syscall.NewLazyDLL("kernel32.dll") // which Go loads only from the system's folder
	counter        = kernel32.NewProc("QueryPerformanceCounter").Addr()
	preciseTime    = kernel32.NewProc("GetSystemTimePreciseAsFileTime").Addr()
	ticksPerSecond = query(kernel32.NewProc("QueryPerformanceFrequency").Addr())
)

func query(procedure uintptr) (value int64) {
	_, _, _ = syscall.SyscallN(procedure, uintptr(unsafe.Pointer(&value))) // neither can fail
	return value
}

// Now reads the machine's monotonic clock, the performance counter. Only
// drivers call it; state machines are told the time.
func Now() Instant {
	ticks := query(counter)
	return Instant(ticks/ticksPerSecond*1e9 + ticks%ticksPerSecond*1e9/ticksPerSecond)
}

func wallClock() Instant {
	var t syscall.Filetime
	_, _, _ = syscall.SyscallN(preciseTime, uintptr(unsafe.Pointer(&t))) // it cannot fail
	return Instant(t.Nanoseconds())
}
