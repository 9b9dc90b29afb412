package serial

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// Read waits in Go's poller. A terminal gives at most 4 kB at a time, and the library blocks a thread in two system
// calls for each, which costs a fast board's run a sixth of its CPU. The library still judges all that is not data.
func (t terminal) Read(buffer []byte) (n int, err error) {
	const busyBytes = 1 << 10 // After a read this large, more is likely to be there.
	raw, err := t.SyscallConn()
	if err != nil {
		return 0, err
	}
	_ = raw.Read(func(fd uintptr) (done bool) {
		for n < len(buffer) {
			// The descriptor never blocks, so the scheduler need not be told.
			got, _, errno := unix.RawSyscall(unix.SYS_READ, fd, uintptr(unsafe.Pointer(&buffer[n])), uintptr(len(buffer)-n))
			if errno != 0 {
				return n > 0 || errno != unix.EAGAIN
			}
			if n += int(got); got < busyBytes {
				break
			}
		}
		return true
	})
	if n > 0 {
		return n, nil
	}
	return t.port.Read(buffer)
}
