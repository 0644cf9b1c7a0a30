package bindings

// #include "fit32.h"
import "C"

import (
	"cmp"
	"fmt"
	"runtime"
	"sync"
	"unsafe"

	"github.com/fit32/fit32/f32"
)

// linkedVersion is set by cross/Makefile.
var linkedVersion string

// lastingStrings are pinned for as long as the process lives. In C's memory, a host's leak checker would report them.
var lastingStrings = struct {
	sync.Mutex
	runtime.Pinner
	byText map[string]*C.char
}{byText: map[string]*C.char{}}

func lasting(text string) *C.char {
	s := &lastingStrings
	s.Lock()
	defer s.Unlock()
	if s.byText[text] == nil {
		s.byText[text] = (*C.char)(unsafe.Pointer(&[]byte(text + "\x00")[0]))
		s.Pin(s.byText[text])
	}
	return s.byText[text]
}

//export fit32GoVersion
func fit32GoVersion() *C.char {
	return lasting(fmt.Sprintf("%s %s %s/%s, kernels: %s", cmp.Or(linkedVersion, "(devel)"), runtime.Version(), runtime.GOOS, runtime.GOARCH, f32.Path()))
}

//export fit32GoModelName
func fit32GoModelName(index C.size_t) *C.char {
	if names := registeredNames(); index < C.size_t(len(names)) {
		return lasting(names[index])
	}
	return nil
}
