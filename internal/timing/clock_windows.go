package timing

import (
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"
)

// Go's own clocks on Windows move in steps of up to 16 ms.
var (
	kernel32       = windows.NewLazySystemDLL("kernel32.dll")
	counter        = kernel32.NewProc("QueryPerformanceCounter").Addr()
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
	var t windows.Filetime
	windows.GetSystemTimePreciseAsFileTime(&t)
	return Instant(t.Nanoseconds())
}
