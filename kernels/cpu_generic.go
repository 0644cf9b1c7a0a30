//go:build purego || !(amd64 || arm64)

package kernels

const assemblyName = ""

var useAssembly = false
