// Package bindings gives C, C++ and Python the models of a Go program, the trackers, and curves from text.
//
// Write a package main that imports this one, and calls [Register] from an init function. Build it with
// -buildmode=c-shared, or with "make -C cross lib MAIN=FOLDER", and the library has all the functions of fit32.h.
// The folder libfit32 is such a program. docs/bindings.md is the manual.
//
// This is the only package that uses cgo. Without cgo it still builds, and exports nothing to C.
package bindings
