//go:build purego || !linux || !(amd64 || arm64)

package asm

import (
	"errors"
	"unsafe"
)

// CanMap says that Map may succeed on this kind of system.
const CanMap = false

func mapExecutable([]byte) ([]byte, error) { return nil, errors.ErrUnsupported }

// With no Code, nothing calls these.
func unmap([]byte)                                     {}
func enter(*byte, unsafe.Pointer, unsafe.Pointer, int) {}
