// Package memory gives the commands their memory limit: from the user, or from the machine.
package memory

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"strconv"
	"strings"
)

// fallback is the limit on a system that does not say what is free.
const fallback = 4e9

// Available returns the bytes that can be taken without swapping, or passing a container's limit or a ulimit.
func Available() int64 { return available(os.DirFS("/")) }

func available(root fs.FS) int64 {
	free := int64(fallback)
	if kibibytes, ok := numberAfter(root, "proc/meminfo", "MemAvailable:"); ok {
		free = kibibytes << 10
	}
	for _, file := range []string{"sys/fs/cgroup/memory.max", "sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		if limit, ok := numberAfter(root, file, ""); ok {
			free = min(free, limit)
		}
	}
	for name, usage := range map[string]string{"Max data size": "VmData:", "Max address space": "VmSize:"} {
		if limit, ok := numberAfter(root, "proc/self/limits", name); ok {
			kibibytes, _ := numberAfter(root, "proc/self/status", usage)
			free = min(free, max(limit-kibibytes<<10, 1))
		}
	}
	return free
}

// numberAfter reads the word that follows a label in a file, and reports whether it is a number.
func numberAfter(root fs.FS, file, label string) (n int64, ok bool) {
	text, _ := fs.ReadFile(root, file) // a system without the file has no such limit
	_, rest, _ := strings.Cut(string(text), label)
	words := strings.Fields(rest)
	if len(words) == 0 {
		return 0, false
	}
	n, err := strconv.ParseInt(words[0], 10, 64)
	return n, err == nil
}

var units = map[string]float64{
	"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40,
}

// ParseSize reads a number of bytes, such as 1000000, 500MB, 1.5G or 64MiB.
func ParseSize(text string) (int64, error) {
	text = strings.TrimSuffix(strings.ToLower(text), "b")
	number := strings.TrimRight(text, "kmgti")
	value, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if value *= units[text[len(number):]]; err != nil || !(value >= 1 && value < math.MaxInt64) {
		return 0, errors.New("want a size such as 500MB or 2GB")
	}
	return int64(value), nil
}
