package bindings

// #include "fit32.h"
import "C"

import (
	"cmp"
	"slices"

	"github.com/fit32/fit32/expr"
)

// itemSize returns how many keys and values an item of a set is added with.
func (e *entry) itemSize(set string) (keys, values int) {
	own := 0
	for _, b := range e.buffers {
		if borrowString(b.set) != set {
			continue
		} else if b._type == C.FIT32_INDEX {
			keys++
		} else if b._type == C.FIT32_FLOAT {
			values += int(b.size)
		}
		if b.is_param {
			own = 1
		}
	}
	return own + keys, values
}

//export fit32GoAdd
func fit32GoAdd(handle C.fit32_handle, set *C.char, keys *C.int64_t, keyCount C.size_t, values *C.float, length C.size_t) C.fit32_error {
	return use(handle, aSmoother, func(e *entry, s *expr.Smoother) error {
		_, nameErr := countOf(s, borrowString(set))
		wideKeys, keysErr := borrow[C.int64_t]("keys", keys, keyCount)
		numbers, err := borrow[float32]("values", values, length)
		if err := cmp.Or(nameErr, keysErr, err); err != nil {
			return err
		}
		neededKeys, neededValues := e.itemSize(borrowString(set))
		if err := cmp.Or(checkLength("keys", len(wideKeys), neededKeys), checkLength("values", len(numbers), neededValues)); err != nil {
			return err
		}
		narrowKeys := e.keys[:len(wideKeys)]
		for k, key := range wideKeys {
			if narrowKeys[k], err = narrow(key); err != nil {
				return err
			}
		}
		return s.Add(borrowString(set), narrowKeys, numbers...)
	})
}

//export fit32GoHas
func fit32GoHas(handle C.fit32_handle, set *C.char, key C.int64_t, has *C.bool) C.fit32_error {
	return use(handle, aSmoother, func(_ *entry, s *expr.Smoother) error {
		if has == nil {
			return isNull("has")
		}
		_, nameErr := countOf(s, borrowString(set))
		key, err := narrow(key)
		err = cmp.Or(nameErr, err)
		*has = C.bool(err == nil && s.Has(borrowString(set), key))
		return err
	})
}

//export fit32GoEstimate
func fit32GoEstimate(handle C.fit32_handle, name *C.char, key C.int64_t, values *C.float, length C.size_t) C.fit32_error {
	return use(handle, aSmoother, func(e *entry, s *expr.Smoother) error {
		size, key, nameErr := e.findParam(name, key)
		numbers, err := borrow[float32]("values", values, length)
		if err := cmp.Or(nameErr, err, checkLength("values", len(numbers), size)); err != nil {
			return err
		}
		return s.Estimate(numbers, borrowString(name), key)
	})
}

//export fit32GoMarginalize
func fit32GoMarginalize(handle C.fit32_handle, set *C.char, key C.int64_t) C.fit32_error {
	return use(handle, aSmoother, func(_ *entry, s *expr.Smoother) error {
		_, nameErr := countOf(s, borrowString(set))
		key, err := narrow(key)
		if err := cmp.Or(nameErr, err); err != nil {
			return err
		}
		return s.Marginalize(borrowString(set), key)
	})
}

//export fit32GoShift
func fit32GoShift(handle C.fit32_handle, name *C.char, offset *C.float, length C.size_t) C.fit32_error {
	return use(handle, aSmoother, func(e *entry, s *expr.Smoother) error {
		numbers, err := borrow[float32]("offset", offset, length)
		switch at := slices.IndexFunc(e.buffers, func(b C.fit32_buffer) bool { return borrowString(b.name) == borrowString(name) }); {
		case err != nil:
			return err
		case at < 0:
			return unknownName("there is no buffer %q; there are %q", borrowString(name), e.bufferNames())
		case length > e.buffers[at].size:
			return checkLength("offset", len(numbers), int(e.buffers[at].size))
		}
		return s.Shift(borrowString(name), numbers...)
	})
}
