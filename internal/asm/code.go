package asm

import (
	"runtime"
	"sync/atomic"
	"unsafe"
)

// Code is an Object in executable memory, which is freed once nothing refers to the Code.
type Code struct{ memory []byte }

var mapped atomic.Int64

// Mapped returns how many Codes hold memory.
func Mapped() int { return int(mapped.Load()) }

// Map returns the object's code, which must be for this CPU. It fails on a system that has no
// executable memory to give. No page is ever writable and executable at once.
func (o *Object) Map() (*Code, error) {
	memory, err := mapExecutable(o.text)
	if err != nil {
		return nil, err
	}
	mapped.Add(1)
	c := &Code{memory}
	runtime.AddCleanup(c, func(memory []byte) {
		unmap(memory)
		mapped.Add(-1)
	}, memory)
	return c, nil
}

// Call runs the function at entry. spills needs the object's SpillBytes, and is best aligned to a vector.
//
// The code uses no stack and cannot be preempted, so the caller must bound its work.
func (c *Code) Call(entry int, spills, table unsafe.Pointer, count int) {
	enter(&c.memory[entry], spills, table, count)
	runtime.KeepAlive(c)
}
