//go:build !unix

package cli

import "os"

// fileKey is the same for every name of a file.
func fileKey(info os.FileInfo) uint64 { return uint64(info.Size()) }
