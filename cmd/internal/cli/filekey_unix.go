//go:build unix

package cli

import (
	"os"
	"syscall"
)

// fileKey is the same for every name of a file, even while a recorder adds to it.
func fileKey(info os.FileInfo) uint64 { return uint64(info.Sys().(*syscall.Stat_t).Ino) }
