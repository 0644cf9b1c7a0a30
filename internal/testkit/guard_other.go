//go:build !unix

package testkit

import "testing"

// Guarded returns room for n values. Only Unix systems get the unreadable pages round it.
func Guarded[T any](_ testing.TB, n int) []T { return make([]T, n) }
