package main

import (
	"fmt"
	"maps"
	"path"
	"strings"
)

// A privateSet is the kernels of one package, such as a tracker's. They are written into that
// package's folder, so that they stay out of the public API. There the twin of kernel Name is
// nameGeneric, its assembly is nameAssembly, and Name chooses between them.
type privateSet struct {
	folder  string // from the repository's root
	kernels func() []kernel
}

var privateSets []privateSet

// private lists a set for generation. Call it from the file that describes the kernels.
func private(folder string, kernels func() []kernel) {
	privateSets = append(privateSets, privateSet{folder, kernels})
}

func (s privateSet) addFiles(files map[string][]byte) error {
	pkg := path.Base(s.folder)
	var withAssembly, without strings.Builder
	fmt.Fprintf(&withAssembly, "//go:build !purego && (amd64 || arm64)\n\npackage %s\n\nimport %q\n\n", pkg, modulePath+"/f32")
	withAssembly.WriteString("var useAssembly = f32.Path() != \"go\"\n")
	fmt.Fprintf(&without, "//go:build purego || !(amd64 || arm64)\n\npackage %s\n", pkg)
	var symbols []kernel
	for _, k := range s.kernels() {
		stem := strings.ToLower(k.name[:1]) + k.name[1:]
		withAssembly.WriteString(k.wrapper(stem+"Assembly", stem+"Generic", "useAssembly"))
		fmt.Fprintf(&withAssembly, "\n//go:noescape\nfunc %sAssembly(%s) %s\n", stem, k.params, k.result)
		without.WriteString(k.wrapper("", stem+"Generic", ""))
		k.name = stem + "Assembly"
		symbols = append(symbols, k)
	}
	prefix := path.Join("..", s.folder, "kernels_")
	sources, err := formatted(map[string]string{prefix + "assembly.go": withAssembly.String(), prefix + "noassembly.go": without.String()})
	if err != nil {
		return err
	}
	maps.Copy(files, sources)
	files[prefix+"arm64.s"] = lowerNEON(symbols)
	files[prefix+"amd64.s"], err = lowerAVX2(symbols)
	return err
}
