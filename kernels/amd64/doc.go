// Package amd64 holds the AVX2 kernels, which ../gen writes. Call them through
// package kernels, which first asks the CPU whether it can run them.
package amd64
