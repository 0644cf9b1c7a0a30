package main

import (
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/tracking/hand/internal/propose"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// Rounding differs between CPUs, so this renders some entries again and does not compare whole files.
func TestTheIndexIsFresh(t *testing.T) {
	index, err := os.ReadFile("../propose/index.bin")
	require.NoError(t, err)
	require.Len(t, index, propose.Size)
	require.Less(t, len(index), 1_000_000)
	require.EqualValues(t, propose.Version, index[0])
	const samples = 12
	encoder, s, total := propose.NewEncoder(index), new(studio), uint32(0)
	for k := range samples {
		entry := k * (propose.Entries / samples)
		record := index[propose.RecordsAt+entry*propose.RecordBytes:]
		var features propose.Features
		_, ok := s.describe(int(record[0])|int(record[1])<<8, &features)
		require.True(t, ok)
		code := encoder.Encode(&features)
		var distances [simd.Block]uint32
		simd.CodeDistances(distances[:], index[propose.CodesAt+entry*simd.CodeBytes:], &code)
		total += distances[0]
	}
	assert.Less(t, total, uint32(10*samples), "run go generate ./tracking/hand/...")
}

func Example() {
	poses := [][n]float32{{0: 0.2, 1: 0.2}, {0: 0.8, 1: 0.8}}
	mean, root, _ := normalOf(poses)
	fmt.Printf("mean %.1f; tied: %v\n", mean[0], root.At(0, 1) < 0)
	// Output: mean 0.5; tied: true
}
