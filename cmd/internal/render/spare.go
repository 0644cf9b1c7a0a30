package render

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
)

var frameName = regexp.MustCompile(`(?i)^frame-\d{6,}\.png$`)

// CheckSpares fails if rendering to path would overwrite the file or folder
// that is being read, or put pictures among its frames.
func CheckSpares(path, input string) error {
	if path == "" {
		return nil
	}
	harmed := isSame(path, input) || isSame(filepath.Clean(path), input) || isOverwritten(path, input)
	entries, _ := os.ReadDir(input) // none, for a file
	for _, entry := range entries {
		harmed = harmed || entry.Type()&os.ModeSymlink != 0 && isOverwritten(path, filepath.Join(input, entry.Name()))
	}
	if harmed {
		return fmt.Errorf("%s holds the input, which the drawings would overwrite or join; give another folder, or a .gif file", path)
	}
	return nil
}

// isOverwritten reports whether a file is, or links to, one that rendering to a folder writes.
func isOverwritten(folder, file string) bool {
	target, err := filepath.EvalSymlinks(file)
	return err == nil && frameName.MatchString(filepath.Base(target)) && isSame(filepath.Dir(target), filepath.Clean(folder))
}

func isSame(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}
