package camera

import (
	"cmp"
	"fmt"
	"image/color"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

var (
	readableExtensions = []string{".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".bmp", ".tif", ".tiff", ".pgm", ".ppm", ".pnm"}
	otherExtensions    = []string{".gif", ".webp", ".heic", ".avif", ".exr", ".jp2", ".jxl", ".dng", ".tga", ".pbm", ".pfm", ".dcm"}
)

const readableFormats = "PNG, JPEG, BMP, TIFF, PGM or PPM"

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// listPictures returns a folder's frames in order, and a warning for each kind of picture that it leaves out.
func listPictures(folder string, kind Kind) (paths, warnings []string, err error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, nil, err
	}
	var subfolder string
	for _, entry := range entries {
		switch name := entry.Name(); {
		case name[0] == '.':
		case entry.IsDir():
			subfolder = cmp.Or(subfolder, name)
		case slices.Contains(readableExtensions, extension(name)) || slices.Contains(otherExtensions, extension(name)):
			paths = append(paths, filepath.Join(folder, name))
		}
	}
	slices.SortFunc(paths, func(a, b string) int { return compareNatural(filepath.Base(a), filepath.Base(b)) })
	leaveOut := func(reason string, isLeftOut func(path string) bool) {
		var out []string
		paths = slices.DeleteFunc(paths, func(path string) bool {
			if !isLeftOut(path) {
				return false
			}
			out = append(out, filepath.Base(path))
			return true
		})
		if len(out) == 1 {
			warnings = append(warnings, fmt.Sprintf("%s: %q is left out: %s", folder, out[0], reason))
		} else if len(out) > 1 {
			warnings = append(warnings, fmt.Sprintf("%s: %d pictures, from %q to %q, are left out: %s", folder, len(out), out[0], out[len(out)-1], reason))
		}
	}
	leaveOut("frames must be "+readableFormats, func(path string) bool { return slices.Contains(otherExtensions, extension(path)) })
	if kind == Depth {
		leaveOut("depth frames must be 16-bit grey", cannotHoldDepth)
	}
	isOther := func(path string) bool { return extension(path) != ".png" }
	if pngs := len(slices.DeleteFunc(slices.Clone(paths), isOther)); 3*pngs >= len(paths) || kind == Depth && pngs > 0 {
		leaveOut("the PNG files are the frames; to read the others, give them a folder of their own", isOther)
	}
	stems := map[string]bool{}
	leaveOut("the same name has been read in another format", func(path string) bool {
		stem := strings.TrimSuffix(path, filepath.Ext(path))
		isTwin := stems[stem] && isOther(path)
		stems[stem] = true
		return isTwin
	})
	switch {
	case len(paths) > 0:
		return paths, warnings, nil
	case len(warnings) > 0:
		return nil, nil, fmt.Errorf("there are no frames in %s", strings.Join(warnings, "; "))
	case subfolder != "":
		return nil, nil, fmt.Errorf("%s: the folder has no %s files; folders inside it, such as %q, are not searched", folder, readableFormats, subfolder)
	}
	return nil, nil, fmt.Errorf("%s: the folder has no %s files", folder, readableFormats)
}

// cannotHoldDepth is false for a damaged file of a format that can: that is reported when its turn comes.
func cannotHoldDepth(path string) bool {
	if strings.HasPrefix(extension(path), ".j") || extension(path) == ".bmp" {
		return true
	}
	file, err := openRegular(path)
	if err != nil {
		return false
	}
	defer file.Close()
	p, err := openPicture(file, place{}, map[int64]bool{})
	return err == nil && p.ColorModel != color.Gray16Model
}

// compareNatural orders names without regard to case, and runs of digits by value.
func compareNatural(a, b string) int {
	x, y := strings.ToLower(a), strings.ToLower(b)
	for x != "" && y != "" {
		m, n := leadingDigits(x), leadingDigits(y)
		var order int
		if m > 0 && n > 0 {
			p, q := strings.TrimLeft(x[:m], "0"), strings.TrimLeft(y[:n], "0")
			order = cmp.Or(cmp.Compare(len(p), len(q)), cmp.Compare(p, q))
		} else {
			m, n, order = 1, 1, cmp.Compare(x[0], y[0])
		}
		if order != 0 {
			return order
		}
		x, y = x[m:], y[n:]
	}
	return cmp.Or(cmp.Compare(x, y), cmp.Compare(a, b))
}

func leadingDigits(s string) int { return len(s) - len(strings.TrimLeft(s, "0123456789")) }
