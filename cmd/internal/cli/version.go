package cli

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/fit32/fit32/f32"
)

// linkedVersion is set by cross/Makefile. Other builds have Go's own stamp.
var linkedVersion string

// Version names the build, the platform and the kernel path in use.
func Version() string {
	build := linkedVersion
	if info, ok := debug.ReadBuildInfo(); ok && build == "" {
		build = info.Main.Version
	}
	return fmt.Sprintf("%s %s %s/%s, kernels: %s", cmp.Or(build, "(devel)"), runtime.Version(), runtime.GOOS, runtime.GOARCH, f32.Path())
}
