// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// A File collects buffered output beside its destination, and takes the
// destination's place on Commit.
type File struct {
	buffer    *bufio.Writer
	file      *os.File
	name      string // as the caller gave it
	target    string // name with symbolic links resolved
	temporary string // empty when writing straight to a device or pipe
}

// Create starts a file. Calling it before a long job finds a bad path early.
// A device or named pipe cannot be replaced, so it is written directly.
func Create(path string) (*File, error) {
	f := &File{name: path, target: path}
	info, err := os.Stat(path)
	exists := err == nil
	switch {
	case path == "":
		return nil, errors.New("cannot write a file with an empty name")
	case exists && info.IsDir():
		return nil, fmt.Errorf("cannot write %s: it is a folder", path)
	case exists && !info.Mode().IsRegular():
		f.file, err = os.OpenFile(path, os.O_WRONLY, 0)
	default:
		if resolved, err := filepath.EvalSymlinks(path); err == nil {
			f.target = resolved
		}
		f.temporary = filepath.Join(filepath.Dir(f.target), fmt.Sprintf(".fit32-%016x.tmp", rand.Uint64()))
		f.file, err = os.OpenFile(f.temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err == nil && exists {
			_ = f.file.Chmod(info.Mode().Perm()) // some file systems have no modes
		}
	}
	if err != nil {
		return nil, f.explain(err)
	}
	f.buffer = bufio.NewWriterSize(f.file, 64<<10)
	return f, nil
}

// Write implements io.Writer. After a failure, Commit fails too.
func (f *File) Write(p []byte) (int, error) {
	n, err := f.buffer.Write(p)
	return n, f.explain(err)
}

// Commit puts the file in place.
func (f *File) Commit() error {
	defer f.Discard()
	err := f.buffer.Flush()
	if err == nil && f.temporary != "" {
		err = f.file.Sync() // boards lose power without warning
	}
	if err == nil {
		err = f.file.Close()
	}
	if err == nil && f.temporary != "" {
		err = os.Rename(f.temporary, f.target)
	}
	return f.explain(err)
}

// Discard leaves the destination as it was. It does nothing after Commit, so
// it can be deferred.
func (f *File) Discard() {
	f.file.Close()
	if f.temporary != "" {
		os.Remove(f.temporary)
	}
}

// explain names the destination in place of the temporary file.
func (f *File) explain(err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", f.name, err)
}

// Write creates path with what fill writes, unless fill fails.
func Write(path string, fill func(io.Writer) error) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	defer f.Discard()
	if err := fill(f); err != nil {
		return err
	}
	return f.Commit()
}
