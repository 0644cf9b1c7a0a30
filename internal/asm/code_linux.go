//go:build !purego && (amd64 || arm64)

package asm

import (
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"
)

// CanMap says that Map may succeed on this kind of system.
const CanMap = true

func mapExecutable(text []byte) ([]byte, error) {
	memory, err := unix.Mmap(-1, 0, len(text), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, fmt.Errorf("mapping memory for code: %w", err)
	}
	copy(memory, text)
	if err := unix.Mprotect(memory, unix.PROT_READ|unix.PROT_EXEC); err != nil {
		unmap(memory)
		return nil, fmt.Errorf("making memory executable: %w", err)
	}
	flushCaches(memory)
	return memory, nil
}

// unmap can fail only for want of kernel memory, and then there is nothing to do but leave the pages.
func unmap(memory []byte) { _ = unix.Munmap(memory) }

// flushCaches lets every core fetch as instructions what was stored as data.
//
//go:noescape
func flushCaches(code []byte)

// enter jumps to code, which returns to enter's caller.
//
//go:noescape
func enter(code *byte, spills, table unsafe.Pointer, count int)
