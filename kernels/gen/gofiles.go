package main

import (
	"fmt"
	"go/format"
	"strings"
)

const (
	modulePath  = "github.com/fit32/fit32"
	kernelsPath = modulePath + "/kernels"
)

// goFiles returns the declarations of the assembly functions and the wrappers
// that choose between them and their twins.
func goFiles(kernels []kernel) (map[string][]byte, error) {
	sources := map[string]string{
		"amd64/kernels_amd64.go": declarations("amd64", kernels),
		"arm64/kernels_arm64.go": declarations("arm64", kernels),
		"dispatch_amd64.go":      dispatch("amd64", kernels),
		"dispatch_arm64.go":      dispatch("arm64", kernels),
		"dispatch_generic.go":    dispatch("", kernels),
	}
	return formatted(sources)
}

func formatted(sources map[string]string) (map[string][]byte, error) {
	files := map[string][]byte{}
	for name, source := range sources {
		text, err := format.Source([]byte(generatedHeader + source))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		files[name] = text
	}
	return files, nil
}

func declarations(arch string, kernels []kernel) string {
	var b strings.Builder
	fmt.Fprintf(&b, "//go:build !purego\n\npackage %s\n", arch)
	for _, k := range kernels {
		fmt.Fprintf(&b, "\n// %s is the assembly form of generic.%[1]s.\n//\n//go:noescape\nfunc %[1]s(%s) %s\n", k.name, k.params, k.result)
	}
	return b.String()
}

// dispatch writes the wrappers for arch, or for CPUs without assembly if arch is empty.
func dispatch(arch string, kernels []kernel) string {
	var b strings.Builder
	if arch == "" {
		fmt.Fprintf(&b, "//go:build purego || !(amd64 || arm64)\n\npackage kernels\n\nimport %q\n", kernelsPath+"/generic")
	} else {
		fmt.Fprintf(&b, "//go:build !purego\n\npackage kernels\n\nimport (\n%q\n%q\n)\n", kernelsPath+"/"+arch, kernelsPath+"/generic")
	}
	for _, k := range kernels {
		assembly := ""
		if arch != "" {
			assembly = arch + "." + k.name
		}
		b.WriteString(k.wrapper(assembly, "generic."+k.name, "useAssembly"))
	}
	return b.String()
}

// wrapper writes the function that calls assembly if there is any and condition holds, and else the twin.
func (k kernel) wrapper(assembly, twin, condition string) string {
	var names []string
	for _, param := range k.parameters() {
		names = append(names, param.name)
	}
	call := func(function string) string {
		text := fmt.Sprintf("%s(%s)\n", function, strings.Join(names, ", "))
		if k.result != "" {
			return "return " + text
		}
		return text
	}
	body := call(twin)
	switch {
	case assembly == "":
	case k.result != "":
		body = fmt.Sprintf("if %s {\n%s}\n%s", condition, call(assembly), body)
	default:
		body = fmt.Sprintf("if %s {\n%s} else {\n%s}\n", condition, call(assembly), body)
	}
	return fmt.Sprintf("\n// %s runs %s on the path in use.\nfunc %[1]s(%[3]s) %s {\n%s}\n", k.name, twin, k.params, k.result, body)
}

// A parameter is an argument and its place in Go's stack calling convention.
type parameter struct {
	name, typ string
	offset    int
}

func (p parameter) isSlice() bool { return strings.HasPrefix(p.typ, "[]") }

func (p parameter) size() int {
	switch {
	case p.isSlice():
		return 24
	case p.typ == "float32" || p.typ == "uint32":
		return 4
	}
	return 8
}

func roundUp(n, to int) int { return (n + to - 1) / to * to }

func (k kernel) parameters() []parameter {
	var params []parameter
	offset := 0
	for field := range strings.SplitSeq(k.params, ", ") {
		var p parameter
		p.name, p.typ, _ = strings.Cut(field, " ")
		p.offset = roundUp(offset, min(p.size(), 8))
		offset = p.offset + p.size()
		params = append(params, p)
	}
	return params
}

// frame returns the offset of the result and the size of all arguments.
func (k kernel) frame() (resultOffset, size int) {
	params := k.parameters()
	last := params[len(params)-1]
	size = last.offset + last.size()
	if k.result == "" {
		return 0, size
	}
	return roundUp(size, 8), roundUp(size, 8) + 4
}
