package camera

import (
	"errors"
	"fmt"
	"path/filepath"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// v4l2 is the system of Linux. Tests stand in for boards that they lack.
type v4l2 struct {
	glob func(pattern string) ([]string, error)
	open func(path string) (node, error)
}

func thisSystem() system { return v4l2{filepath.Glob, openNode} }

func (v v4l2) paths() ([]string, error) { return v.glob("/dev/video[0-9]*") }

// A node is an open device file.
type node interface {
	ioctl(request uintptr, argument unsafe.Pointer) error
	mmap(offset, length uint32) ([]byte, error)
	munmap([]byte) error
	// wait returns when a buffer is ready or the time is up.
	wait(time.Duration) error
	close() error
}

type kernelNode struct{ fd int }

var errNotV4L2 = errors.New("not a V4L2 device")

func openNode(path string) (node, error) {
	var stat unix.Stat_t
	if err := unix.Stat(path, &stat); err == nil && stat.Mode&unix.S_IFMT != unix.S_IFCHR {
		return nil, errNotV4L2
	}
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC|unix.O_NOCTTY, 0)
	if err != nil {
		return nil, explain("open the device", err)
	}
	return kernelNode{fd}, nil
}

func (n kernelNode) ioctl(request uintptr, argument unsafe.Pointer) error {
	for {
		switch _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(n.fd), request, uintptr(argument)); errno {
		case 0:
			return nil
		case unix.EINTR:
		default:
			return errno
		}
	}
}

func (n kernelNode) mmap(offset, length uint32) ([]byte, error) {
	return unix.Mmap(n.fd, int64(offset), int(length), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
}

func (n kernelNode) munmap(memory []byte) error { return unix.Munmap(memory) }

func (n kernelNode) wait(timeout time.Duration) error {
	fds := [1]unix.PollFd{{Fd: int32(n.fd), Events: unix.POLLIN}}
	if _, err := unix.Poll(fds[:], int(timeout.Milliseconds())); err != nil && err != unix.EINTR {
		return err
	}
	if fds[0].Revents&(unix.POLLERR|unix.POLLHUP) != 0 {
		time.Sleep(timeout / 10) // the next request names the fault; if it does not, avoid spinning
	}
	return nil
}

func (n kernelNode) close() error { return unix.Close(n.fd) }

// explain adds the usual cause to a system call's error.
func explain(action string, err error) error {
	cause := ""
	switch err {
	case unix.ENOENT:
		cause = "; is the camera plugged in?"
	case unix.EACCES, unix.EPERM:
		cause = "; join the video group (sudo usermod -aG video $USER) and log in again"
	case unix.EBUSY:
		cause = "; another program is using the camera"
	case unix.ENODEV, unix.ENXIO:
		cause = "; the camera was unplugged"
	case unix.EIO, unix.EPROTO:
		cause = "; the camera failed or was unplugged: check its cable and power"
	case unix.EPIPE: // not wrapped: a caller would take it for its own output closing
		return fmt.Errorf("cannot %s: the camera refused the request (%v)", action, err)
	case unix.ENOSPC:
		cause = "; the USB bus lacks the bandwidth: try a smaller size or MJPEG"
	}
	return fmt.Errorf("cannot %s: %w%s", action, err, cause)
}
