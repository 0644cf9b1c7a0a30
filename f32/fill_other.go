//go:build purego || !amd64

package f32

import "github.com/fit32/fit32/kernels"

func fill(dst []float32, value float32) { kernels.Fill(dst, value) }
