package bindings

// #include "fit32.h"
import "C"

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"unsafe"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
)

// solvable is what a model and a smoother have in common.
type solvable interface {
	Buffers() []expr.Buffer
	Count(set string) (int, error)
	Fix(name string, item int, isFixed bool) error
	Bound(name string, low, high float32) error
}

const aSolvable, aSmoother = "a model or a smoother", "a smoother"

var typeNames = [...]string{C.FIT32_FLOAT: "FLOAT", C.FIT32_INDEX: "INDEX", C.FIT32_SWITCH: "SWITCH", C.FIT32_UINT8: "UINT8", C.FIT32_UINT16: "UINT16"}

func pin[T any](e *entry, values []T) (data unsafe.Pointer, length C.size_t) {
	if len(values) == 0 {
		return nil, 0
	}
	e.pinner.Pin(&values[0])
	return unsafe.Pointer(&values[0]), C.size_t(len(values))
}

func (e *entry) shareBuffers(buffers []expr.Buffer, grids []sharedGrid) {
	e.buffers, e.keys = newArray[C.fit32_buffer](e, len(buffers)+len(grids)), make([]int, 0, len(buffers))
	for k, b := range buffers {
		shared := &e.buffers[k]
		shared.name, shared.set, shared.size, shared.is_param = e.newString(b.Name), e.newString(b.Set), C.size_t(b.Size), C.bool(b.IsParam)
		switch {
		case b.Indices != nil:
			shared._type = C.FIT32_INDEX
			shared.data, shared.length = pin(e, b.Indices)
		case b.Switches != nil:
			shared._type = C.FIT32_SWITCH
			shared.data, shared.length = pin(e, b.Switches)
		default:
			shared._type = C.FIT32_FLOAT
			shared.data, shared.length = pin(e, b.Values)
		}
	}
	for k, g := range grids {
		shared := &e.buffers[len(buffers)+k]
		shared.name, shared.set, shared.size = e.newString(g.name), e.newString(""), C.size_t(max(g.stride, 1))
		shared.height = C.size_t(max(g.height, 0))
		switch cells := g.cells.(type) {
		case []uint8:
			shared._type = C.FIT32_UINT8
			shared.data, shared.length = pin(e, cells)
		case []uint16:
			shared._type = C.FIT32_UINT16
			shared.data, shared.length = pin(e, cells)
		case []float32:
			shared._type = C.FIT32_FLOAT
			shared.data, shared.length = pin(e, cells)
		}
	}
}

// paramSize returns the entries of a parameter, of one entry such as "pose[2]", or of all a set's parameters.
func (e *entry) paramSize(name string) (int, error) {
	ofEntry, ofSet := 0, 0
	for _, b := range e.buffers {
		switch rest, hasPrefix := strings.CutPrefix(name, borrowString(b.name)); {
		case !bool(b.is_param):
		case hasPrefix && rest == "":
			return int(b.size), nil
		case hasPrefix && rest[0] == '[':
			ofEntry = 1
		case name != "" && name == borrowString(b.set):
			ofSet += int(b.size)
		}
	}
	if size := cmp.Or(ofSet, ofEntry); size > 0 {
		return size, nil
	}
	return 0, unknownName("there is no parameter %q; the buffers are %q", name, e.bufferNames())
}

func (e *entry) bufferNames() (names []string) {
	for _, b := range e.buffers {
		names = append(names, borrowString(b.name))
	}
	return names
}

// countOf returns the items of a set, and tells an unknown name by its code.
func countOf(m solvable, set string) (int, error) {
	count, err := m.Count(set)
	if err != nil {
		return 0, nameError{err}
	}
	return count, nil
}

// narrow returns an item's number or key, which on a 32-bit CPU may not fit.
func narrow(item C.int64_t) (int, error) {
	if C.int64_t(int(item)) != item {
		return 0, fmt.Errorf("the item or key %d is beyond this CPU's int", item)
	}
	return int(item), nil
}

func checkLength(what string, length, needed int) error {
	if length != needed {
		return fail(C.FIT32_ERROR_LENGTH, "the length of %s is %d, and must be %d", what, length, needed)
	}
	return nil
}

//export fit32GoFindBuffer
func fit32GoFindBuffer(handle C.fit32_handle, name *C.char, wanted C.fit32_type, buffer *C.fit32_buffer) C.fit32_error {
	return use(handle, aSolvable, func(e *entry, _ solvable) error {
		at := slices.IndexFunc(e.buffers, func(b C.fit32_buffer) bool { return borrowString(b.name) == borrowString(name) })
		switch {
		case buffer == nil:
			return isNull("buffer")
		case at < 0:
			return unknownName("there is no buffer %q; there are %q", borrowString(name), e.bufferNames())
		case e.buffers[at]._type != wanted:
			return fmt.Errorf("the type of %q is FIT32_%s", borrowString(name), typeNames[e.buffers[at]._type])
		}
		*buffer = e.buffers[at]
		return nil
	})
}

//export fit32GoListBuffers
func fit32GoListBuffers(handle C.fit32_handle, buffers **C.fit32_buffer, count *C.size_t) C.fit32_error {
	return use(handle, aSolvable, func(e *entry, _ solvable) error {
		if buffers == nil || count == nil {
			return isNull("buffers or count")
		}
		*buffers, *count = unsafe.SliceData(e.buffers), C.size_t(len(e.buffers))
		return nil
	})
}

//export fit32GoResize
func fit32GoResize(handle C.fit32_handle, set *C.char, count C.size_t) C.fit32_error {
	return use(handle, "a model", func(_ *entry, m *expr.Model) error {
		if _, err := countOf(m, borrowString(set)); err != nil {
			return err
		} else if err := m.Resize(borrowString(set), int(min(count, math.MaxInt32))); err != nil {
			return failure{err, C.FIT32_ERROR_LENGTH}
		}
		return nil
	})
}

//export fit32GoCount
func fit32GoCount(handle C.fit32_handle, set *C.char, count *C.size_t) C.fit32_error {
	return use(handle, aSolvable, func(_ *entry, m solvable) error {
		if count == nil {
			return isNull("count")
		}
		items, err := countOf(m, borrowString(set))
		*count = C.size_t(items)
		return err
	})
}

// findParam checks a parameter's name and its item, and returns its size.
func (e *entry) findParam(name *C.char, item C.int64_t) (size, narrowItem int, err error) {
	if size, err = e.paramSize(borrowString(name)); err == nil {
		narrowItem, err = narrow(item)
	}
	return size, narrowItem, err
}

//export fit32GoFix
func fit32GoFix(handle C.fit32_handle, name *C.char, item C.int64_t, isFixed C.bool) C.fit32_error {
	return use(handle, aSolvable, func(e *entry, m solvable) error {
		_, item, err := e.findParam(name, item)
		if err != nil {
			return err
		}
		return m.Fix(borrowString(name), item, bool(isFixed))
	})
}

//export fit32GoBound
func fit32GoBound(handle C.fit32_handle, name *C.char, low, high C.float) C.fit32_error {
	return use(handle, aSolvable, func(e *entry, m solvable) error {
		if _, err := e.paramSize(borrowString(name)); err != nil {
			return err
		}
		return m.Bound(borrowString(name), float32(low), float32(high))
	})
}

// Both languages have promised their numbers for the statuses, and they are the same.
var _ = [1]int{}[lm.BeyondFloat32-C.FIT32_BEYOND_FLOAT32]

//export fit32GoSolve
func fit32GoSolve(handle C.fit32_handle, result *C.fit32_result) C.fit32_error {
	return use(handle, aSolvable, func(_ *entry, m solvable) error {
		if result == nil {
			return isNull("result")
		}
		var r lm.Result
		if smoother, ok := m.(*expr.Smoother); ok {
			r = smoother.Update()
		} else if r = m.(*expr.Model).Solve(); r.Status != lm.ModelFailed && r.Status != lm.NotFinite {
			r.Err = nil // it is only a remark on the status
		}
		*result = C.fit32_result{status: C.fit32_status(r.Status), iterations: C.int32_t(r.Iterations), cost: C.double(r.Cost)}
		return r.Err
	})
}

//export fit32GoCovariance
func fit32GoCovariance(handle C.fit32_handle, name *C.char, item C.int64_t, covariance *C.float, length C.size_t) C.fit32_error {
	return use(handle, aSolvable, func(e *entry, m solvable) error {
		size, item, nameErr := e.findParam(name, item)
		values, err := borrow[float32]("covariance", covariance, length)
		if err := cmp.Or(nameErr, err, checkLength("covariance", len(values), size*size)); err != nil {
			return err
		}
		matrix := f32.Matrix{Rows: size, Cols: size, Stride: size, Data: values}
		if smoother, ok := m.(*expr.Smoother); ok {
			return smoother.Covariance(matrix, borrowString(name), item)
		}
		_, err = m.(*expr.Model).Covariance(matrix, borrowString(name), item)
		return err
	})
}
