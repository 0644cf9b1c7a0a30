package main

import (
	"cmp"
	"slices"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/propose"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

type entry struct {
	number int
	centre geom.Vec
	code   *[simd.CodeBytes]float32
	rank   float32
}

// signedByte rounds x to a byte in two's complement.
func signedByte(x float32) byte { return byte(int(geom.Clamp(x, -127, 127)+127.5) - 127) }

func buildIndex() []byte {
	entries, features := make([]entry, 0, propose.Entries), make([]propose.Features, propose.Entries)
	s := new(studio)
	for number := 0; len(entries) < propose.Entries; number++ {
		if centre, ok := s.describe(number, &features[len(entries)]); ok {
			entries = append(entries, entry{number: number, centre: centre, code: new([simd.CodeBytes]float32)})
		}
	}
	index := make([]byte, propose.Size)
	index[0] = propose.Version
	const sample = 8192
	mean, basis := principalComponents(features[:sample])
	for i, x := range mean {
		index[propose.MeanAt+i] = signedByte(x / propose.MeanUnit)
	}
	for i, x := range basis.Data {
		index[propose.BasisAt+i] = signedByte(x / propose.BasisUnit)
	}
	encoder := propose.NewEncoder(index)
	for i := range entries {
		code := encoder.Encode(&features[i])
		for k := range entries[i].code {
			entries[i].code[k] = float32(int8(code[k/4][k%4]))
		}
	}
	partition(entries)
	putCode := func(at, i int, code [simd.CodeBytes]float32) {
		for k, x := range code {
			index[at+simd.CodeWord(i, k/4)+k%4] = signedByte(x)
		}
	}
	for list := range propose.Lists {
		putCode(propose.CentresAt, list, meanCode(entries[list*propose.ListLength:][:propose.ListLength]))
	}
	for i, e := range entries {
		putCode(propose.CodesAt, i, *e.code)
		copy(index[propose.RecordsAt+i*propose.RecordBytes:],
			[]byte{byte(e.number), byte(e.number >> 8), signedByte(e.centre.X), signedByte(e.centre.Y), signedByte(e.centre.Z)})
	}
	return index
}

// principalComponents returns the mean of some features, and the directions in which they vary most, as columns.
func principalComponents(features []propose.Features) (mean propose.Features, basis f32.Matrix) {
	const size, rounds = propose.FeatureCount, 40
	for i := range features {
		f32.Combine(mean[:], 1, mean[:], 1/float32(len(features)), features[i][:], 0)
	}
	centred, covariance := f32.NewMatrix(len(features), size), f32.NewMatrix(size, size)
	for i := range features {
		for j, x := range features[i] {
			centred.Set(i, j, x-mean[j])
		}
	}
	f32.AddGram(covariance, 1, centred)
	for i := range size {
		for j := range i {
			covariance.Set(i, j, covariance.At(j, i))
		}
	}
	// Orthogonal iteration, from some of the features themselves.
	basis = f32.NewMatrix(size, simd.CodeBytes)
	for k := range basis.Cols {
		copy(basis.Col(k), features[k][:])
	}
	for range rounds {
		for k := range basis.Cols {
			var next propose.Features
			for i := range next {
				next[i] = f32.Dot(covariance.Col(i), basis.Col(k))
			}
			for before := range k {
				f32.Combine(next[:], 1, next[:], -f32.Dot(next[:], basis.Col(before)), basis.Col(before), 0)
			}
			f32.Affine(basis.Col(k), 1/f32.Norm(next[:]), next[:], 0)
		}
	}
	return mean, basis
}

func meanCode(entries []entry) (mean [simd.CodeBytes]float32) {
	for i := range entries {
		f32.Combine(mean[:], 1, mean[:], 1/float32(len(entries)), entries[i].code[:], 0)
	}
	return mean
}

// partition orders entries into lists of like ones: it parts them in two, by two-means with fixed sizes, and each
// part again.
func partition(entries []entry) {
	const rounds = 6
	if len(entries) <= propose.ListLength {
		return
	}
	half := len(entries) / propose.ListLength / 2 * propose.ListLength
	direction := *entries[0].code
	for range rounds {
		for i := range entries {
			entries[i].rank = f32.Dot(entries[i].code[:], direction[:])
		}
		slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.rank, b.rank) })
		low, high := meanCode(entries[:half]), meanCode(entries[half:])
		f32.Sub(direction[:], high[:], low[:])
	}
	partition(entries[:half])
	partition(entries[half:])
}
