package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// An Output is a file or folder that a flag asks a command to write.
type Output struct {
	Flag string // such as "--out"
	Path string // empty if the flag was not given, and "-" for standard output
	// Updates is the input, if any, of which this is a newer version in the same
	// format. The output may take its place, and must then do so whole or not at all.
	Updates string
	// Contents matches the names that are written in Path, if that is a folder.
	Contents *regexp.Regexp
}

// pictureName matches the files of an input folder that are read.
var pictureName = regexp.MustCompile(`(?i)\.(png|jpe?g|jpe|jfif|bmp|tiff?|p[gpn]m)$`)

// CheckOutputs returns a usage error if an output would overwrite an input or another
// output, or add pictures to a folder that is read. It goes by the identity of files,
// so links and other spellings of a path are no way round it. Call it before any work.
//
// An input is a file, a folder of pictures, "-" for standard input, or empty.
func (s Streams) CheckOutputs(inputs []string, outputs ...Output) error {
	outputs = slices.DeleteFunc(slices.Clone(outputs), func(o Output) bool { return o.Path == "" })
	for i, o := range outputs {
		written := identify(o.Path, s.Out, o.Contents)
		updated := slices.Index(inputs, o.Updates)
		for k, input := range inputs {
			if input == "" || k == updated || len(written) == 0 || !written.overlaps(identify(input, s.In, pictureName)) {
				continue
			}
			if input == "-" {
				input = "the file on standard input"
			}
			if o.Contents != nil {
				return Usagef("%s %s holds the input, %s, which it would overwrite or join; give another path", o.Flag, o.Path, input)
			}
			return Usagef("%s %s would overwrite the input, %s; give another file", o.Flag, o.Path, input)
		}
		for _, other := range outputs[:i] {
			if o.collides(other) || other.collides(o) || written.overlaps(identify(other.Path, s.Out, other.Contents)) {
				return Usagef("%s %s and %s %s need different files, or one would overwrite the other", other.Flag, other.Path, o.Flag, o.Path)
			}
		}
		// A name such as /dev/stdout asks for just this.
		if o.Path != "-" && !strings.HasPrefix(o.Path, "/dev/") && written.overlaps(identify("-", s.Out, nil)) {
			return Usagef("%s %s would overwrite the results, as standard output goes to the same file; give another", o.Flag, o.Path)
		}
	}
	return nil
}

// collides reports whether other is o, or one of its contents, though neither may exist yet.
func (o Output) collides(other Output) bool {
	if o.Path == "-" || other.Path == "-" {
		return o.Path == other.Path
	}
	own, path := resolve(o.Path), resolve(other.Path)
	// FAT, on a board's memory card, does not tell capitals from small letters.
	return strings.EqualFold(own, path) || o.Contents != nil && strings.EqualFold(own, filepath.Dir(path)) && o.Contents.MatchString(filepath.Base(path))
}

// resolve returns an absolute path without symbolic links, of which the last parts need not exist.
func resolve(path string) string {
	const mostLinks = 40 // as in Linux
	if here, err := os.Getwd(); err == nil && !filepath.IsAbs(path) {
		path = here + string(filepath.Separator) + path // Join would cancel ".." against a link
	}
	missing := ""
	for links := 0; links < mostLinks; {
		if resolved, err := filepath.EvalSymlinks(path); err == nil {
			return filepath.Join(resolved, missing)
		}
		folder, name := filepath.Split(strings.TrimRight(filepath.FromSlash(path), string(filepath.Separator)))
		switch target, err := os.Readlink(path); {
		case name == "":
			return filepath.Join(path, missing)
		case err != nil:
			path, missing = folder, filepath.Join(name, missing)
		case filepath.IsAbs(target):
			path, links = target, links+1
		default:
			path, links = folder+target, links+1
		}
	}
	return filepath.Join(path, missing)
}

// A fileSet holds files that exist. Their keys let two large folders be compared quickly.
type fileSet map[uint64][]os.FileInfo

// identify returns the file at path, with those in it whose names match contents. For "-"
// it returns the stream, if that is a regular file. A device holds nothing to lose.
func identify(path string, stream any, contents *regexp.Regexp) fileSet {
	files := fileSet{}
	add := func(info os.FileInfo, err error) {
		if err == nil && info.Mode()&os.ModeCharDevice == 0 && (path != "-" || info.Mode().IsRegular()) {
			files[fileKey(info)] = append(files[fileKey(info)], info)
		}
	}
	if path == "-" {
		if file, ok := stream.(*os.File); ok {
			add(file.Stat())
		}
		return files
	}
	path = resolve(path)
	info, err := os.Stat(path)
	if add(info, err); err == nil && info.IsDir() && contents != nil {
		entries, _ := os.ReadDir(path) // an error comes again when the folder is used
		for _, entry := range entries {
			if contents.MatchString(entry.Name()) {
				add(os.Stat(filepath.Join(path, entry.Name())))
			}
		}
	}
	return files
}

func (f fileSet) overlaps(other fileSet) bool {
	for key, files := range f {
		for _, file := range files {
			if slices.ContainsFunc(other[key], func(o os.FileInfo) bool { return os.SameFile(file, o) }) {
				return true
			}
		}
	}
	return false
}
