package bindings

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/fit32/fit32/expr"
)

// A builder makes what a handle stands for.
type builder func(*Options) (any, error)

var registry = struct {
	sync.Mutex
	builders map[string]builder
}{builders: map[string]builder{"hand": newHandTracker, "ellipse": newEllipseTracker}}

// Register lets fit32_open build a model or a smoother by name. Call it from an init function, since a library's main never runs.
//
// build is called for each handle, perhaps on several threads at once, so it must make new slices each time.
// C reaches those by the names that build gave them. A name that is registered twice cannot be opened.
func Register[T *expr.Model | *expr.Smoother](name string, build func(*Options) (T, error)) {
	registry.Lock()
	defer registry.Unlock()
	if registry.builders[name] != nil {
		// A panic here would end the host while it loads the library.
		registry.builders[name] = func(*Options) (any, error) { return nil, errors.New("the name is registered twice") }
		return
	}
	registry.builders[name] = func(o *Options) (any, error) {
		built, err := build(o)
		if err == nil && built == nil {
			err = errors.New("its function returned nil")
		}
		return built, err
	}
}

// ShareGrid gives C a grid's cells as a buffer of that name. Call it in a function given to [Register], with that function's options.
// The grid must have its cells and its sizes by then, and keep them.
func ShareGrid[T uint8 | uint16 | float32](o *Options, name string, grid *expr.Grid[T]) {
	shared := sharedGrid{name: name, cells: grid.Cells, stride: cmp.Or(grid.Stride, grid.Width)}
	if grid.Depth > 0 {
		shared.height = grid.Height
	}
	o.grids = append(o.grids, shared)
}

type sharedGrid struct {
	name   string
	cells  any
	stride int
	height int // of a volume
}

func registeredNames() []string {
	registry.Lock()
	defer registry.Unlock()
	return slices.Sorted(maps.Keys(registry.builders))
}

// A nameError is for a name that nothing has.
type nameError struct{ error }

func unknownName(format string, args ...any) error { return nameError{fmt.Errorf(format, args...)} }

// build makes a registered object.
func build(name string, options *Options) (any, error) {
	registry.Lock()
	construct := registry.builders[name]
	registry.Unlock()
	if construct == nil {
		return nil, unknownName("there is no model %q; this library has %q", name, registeredNames())
	}
	object, err := construct(options)
	if err := options.check(err); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return object, nil
}
