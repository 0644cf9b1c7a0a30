// Package arm64 holds the NEON kernels, which ../gen writes. Call them through
// package kernels, which first asks the CPU whether it can run them.
package arm64
