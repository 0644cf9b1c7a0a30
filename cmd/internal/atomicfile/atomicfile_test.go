package atomicfile_test

import (
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/cmd/internal/atomicfile"
)

func Example() {
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)
	err = atomicfile.Write(filepath.Join(folder, "result.txt"), func(w io.Writer) error {
		fmt.Fprintln(w, "half of it")
		return io.ErrUnexpectedEOF
	})
	left, _ := os.ReadDir(folder)
	fmt.Println(err, len(left))
	// Output: unexpected EOF 0
}

func contents(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

func TestOldFileStaysUntilCommit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	require.NoError(t, os.WriteFile(path, []byte("old"), 0o600))
	file, err := atomicfile.Create(path)
	require.NoError(t, err)
	fmt.Fprintf(file, "%100000s", "new")
	assert.Equal(t, "old", contents(t, path))
	require.NoError(t, file.Commit())
	file.Discard()
	assert.Len(t, contents(t, path), 100000)
	entries, err := os.ReadDir(filepath.Dir(path))
	require.NoError(t, err)
	assert.Len(t, entries, 1)
}

func TestLinkAndModeSurvive(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs symbolic links and modes")
	}
	target, link := filepath.Join(t.TempDir(), "target"), filepath.Join(t.TempDir(), "link")
	require.NoError(t, os.WriteFile(target, nil, 0o600))
	require.NoError(t, os.Symlink(target, link))
	require.NoError(t, atomicfile.Write(link, func(w io.Writer) error { _, err := io.WriteString(w, "new"); return err }))
	assert.Equal(t, "new", contents(t, target))
	info, err := os.Stat(target)
	require.NoError(t, err)
	assert.EqualValues(t, 0o600, info.Mode().Perm())
}

func TestBadPathsAreNamed(t *testing.T) {
	folder := t.TempDir()
	_, err := atomicfile.Create(folder)
	assert.ErrorContains(t, err, "is a folder")
	path := filepath.Join(folder, "missing", "out")
	_, err = atomicfile.Create(path)
	assert.ErrorIs(t, err, os.ErrNotExist)
	assert.ErrorContains(t, err, path)
}
