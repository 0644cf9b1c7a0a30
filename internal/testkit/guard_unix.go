//go:build unix

package testkit

import (
	"os"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// Guarded returns whole pages with room for n values, and with an unreadable page on either side.
// T must hold no pointers.
func Guarded[T any](t testing.TB, n int) []T {
	page, each := os.Getpagesize(), int(unsafe.Sizeof(*new(T)))
	size := (each*max(n, 1) + page - 1) / page * page
	memory, err := unix.Mmap(-1, 0, size+2*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, unix.Munmap(memory)) })
	require.NoError(t, unix.Mprotect(memory[page:page+size], unix.PROT_READ|unix.PROT_WRITE))
	return unsafe.Slice((*T)(unsafe.Pointer(&memory[page])), size/each)
}
