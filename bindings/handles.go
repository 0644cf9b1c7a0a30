package bindings

/*
#include <stdlib.h>
#include "fit32.h"

void fit32_set_error(const char *message);
*/
import "C"

import (
	"errors"
	"fmt"
	"image"
	"math"
	"runtime"
	"sync"
	"unsafe"

	"github.com/fit32/fit32/expr"
)

// An entry is what a handle stands for.
type entry struct {
	// inUse is only ever tried, so that a call never waits.
	inUse  sync.Mutex
	object any
	// C may keep a pointer to Go's memory only while that is pinned. owned is the C memory that goes with the handle.
	pinner  runtime.Pinner
	owned   []unsafe.Pointer
	buffers []C.fit32_buffer
	// These are room for a call's arguments, so that it need not allocate.
	keys  []int
	frame image.Gray
}

var handles = struct {
	sync.RWMutex
	entries map[C.fit32_handle]*entry
	last    C.fit32_handle
}{entries: map[C.fit32_handle]*entry{}}

func (e *entry) publish() C.fit32_handle {
	handles.Lock()
	defer handles.Unlock()
	handles.last++
	handles.entries[handles.last] = e
	return handles.last
}

// acquire returns a handle's entry, whose inUse the caller must unlock.
func acquire(handle C.fit32_handle) (*entry, error) {
	handles.RLock()
	defer handles.RUnlock()
	switch e := handles.entries[handle]; {
	case handle == 0:
		return nil, fail(C.FIT32_ERROR_HANDLE, "the handle is null")
	case e == nil:
		return nil, fail(C.FIT32_ERROR_HANDLE, "the handle is closed, or was never open")
	case !e.inUse.TryLock():
		return nil, fail(C.FIT32_ERROR_BUSY, "another thread is using the handle: give each thread its own")
	default:
		return e, nil
	}
}

// A failure is an error with its code.
type failure struct {
	error
	code C.fit32_error
}

func fail(code C.fit32_error, format string, args ...any) error {
	return failure{fmt.Errorf(format, args...), code}
}

// guard runs the body of an exported function, and turns its error or its panic into a code and a message.
func guard(body func() error) (code C.fit32_error) {
	defer func() {
		if cause := recover(); cause != nil {
			code = report(fail(C.FIT32_ERROR_PANIC, "panic: %v", cause))
		}
	}()
	if err := body(); err != nil {
		return report(err)
	}
	return C.FIT32_OK
}

func report(err error) C.fit32_error {
	message := C.CString(err.Error())
	defer C.free(unsafe.Pointer(message))
	C.fit32_set_error(message)
	if f, ok := errors.AsType[failure](err); ok {
		return f.code
	} else if _, ok := errors.AsType[nameError](err); ok {
		return C.FIT32_ERROR_NAME
	} else if errors.Is(err, expr.ErrNotInWindow) {
		return C.FIT32_ERROR_KEY
	}
	return C.FIT32_ERROR_ARGUMENT
}

// use is guard for a function that takes a handle to a T, which kind describes.
func use[T any](handle C.fit32_handle, kind string, body func(*entry, T) error) C.fit32_error {
	return guard(func() error {
		e, err := acquire(handle)
		if err != nil {
			return err
		}
		defer e.inUse.Unlock()
		if object, ok := e.object.(T); ok {
			return body(e, object)
		}
		return fail(C.FIT32_ERROR_HANDLE, "the handle is not %s", kind)
	})
}

// newArray returns zeros in C memory that goes with the handle.
func newArray[T any](e *entry, length int) []T {
	// Unlike calloc, cgo's malloc never returns nil.
	bytes := max(length, 1) * int(unsafe.Sizeof(*new(T)))
	memory := C.malloc(C.size_t(bytes))
	clear(unsafe.Slice((*byte)(memory), bytes))
	e.owned = append(e.owned, memory)
	return unsafe.Slice((*T)(memory), length)
}

func (e *entry) newString(text string) *C.char {
	copied := C.CString(text)
	e.owned = append(e.owned, unsafe.Pointer(copied))
	return copied
}

func (e *entry) release() {
	for _, memory := range e.owned {
		C.free(memory)
	}
	e.pinner.Unpin()
}

// borrowString returns a C string without a copy, for the length of a call. NULL is empty.
func borrowString(text *C.char) string {
	length := 0
	for text != nil && *(*byte)(unsafe.Add(unsafe.Pointer(text), length)) != 0 {
		length++
	}
	return unsafe.String((*byte)(unsafe.Pointer(text)), length)
}

// borrow returns a C array as a slice of the same bytes, for the length of a call.
func borrow[T, Element any](what string, array *Element, length C.size_t) ([]T, error) {
	if length > math.MaxInt32/C.size_t(unsafe.Sizeof(*array)) {
		return nil, fail(C.FIT32_ERROR_LENGTH, "the length of %s is %d, and an array can have 2 GiB at most", what, length)
	} else if array == nil && length > 0 {
		return nil, isNull(what)
	}
	return unsafe.Slice((*T)(unsafe.Pointer(array)), length), nil
}

func isNull(what string) error { return fmt.Errorf("%s is NULL", what) }

//export fit32GoOpen
func fit32GoOpen(name, options *C.char, handle *C.fit32_handle) C.fit32_error {
	return guard(func() error {
		if name == nil || handle == nil {
			return isNull("name or handle")
		}
		parsed := parseOptions(C.GoString(options))
		object, err := build(C.GoString(name), parsed)
		if err != nil {
			return err
		}
		e := &entry{object: object}
		if m, ok := object.(solvable); ok {
			e.shareBuffers(m.Buffers(), parsed.grids)
		}
		*handle = e.publish()
		return nil
	})
}

//export fit32GoClose
func fit32GoClose(handle C.fit32_handle) C.fit32_error {
	return use(handle, "open", func(e *entry, _ any) error {
		handles.Lock()
		delete(handles.entries, handle)
		handles.Unlock()
		e.release()
		return nil
	})
}
