package simd

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

func TestPixelKernelsMatchTheirTwins(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	const most = 70
	var depth, mask, distance [most + 8]float32
	var steps [most]int32
	for i := range depth {
		depth[i], mask[i], distance[i] = 400+30*random.Float32(), float32(i/5%2), 9*random.Float32()
		if random.IntN(5) == 0 {
			depth[i] = NoDepth
		}
		steps[i%most] = random.Int32N(1500)
	}
	z, m, d := depth[:], mask[:], distance[:]
	for name, run := range map[string]func(got, want []float32){
		"Clip": func(got, want []float32) {
			Clip(got, steps[:], d, 0.5, 80, 700, 1e-4, 1e-3)
			clipGeneric(want, steps[:], d, 0.5, 80, 700, 1e-4, 1e-3)
		},
		"FillDropouts": func(got, want []float32) {
			FillDropouts(got, z, z[1:], z[2:], z[3:], z[4:])
			fillDropoutsGeneric(want, z, z[1:], z[2:], z[3:], z[4:])
		},
		"Nearer": func(got, want []float32) { Nearer(got, z, 415); nearerGeneric(want, z, 415) },
		"MarkOutline": func(got, want []float32) {
			MarkOutline(got, m[2:], m[1:], m[3:], m[2:], m[3:], m, m[4:])
			markOutlineGeneric(want, m[2:], m[1:], m[3:], m[2:], m[3:], m, m[4:])
		},
		"MarkBreaks": func(got, want []float32) {
			MarkBreaks(got, z, z[1:], z[2:], z[3:], z[4:], 10, 0.03)
			markBreaksGeneric(want, z, z[1:], z[2:], z[3:], z[4:], 10, 0.03)
		},
		"Spread": func(got, want []float32) {
			Spread(got, d, d[1:], d[2:], d[3:], d[4:], d[5:])
			spreadGeneric(want, d, d[1:], d[2:], d[3:], d[4:], d[5:])
		},
		"NegateInside": func(got, want []float32) { NegateInside(got, d, m); negateInsideGeneric(want, d, m) },
	} {
		for n := range most {
			var got, want [most + 1]float32
			run(got[:n], want[:n])
			require.Equal(t, want, got, "%s of %d", name, n)
		}
	}
}

func TestCodeDistancesMatchTheirTwin(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var codes [3 * Block * CodeBytes]byte
	var query Code
	for i := range codes {
		codes[i] = byte(random.IntN(2*MaxCode+1) - MaxCode)
		query[i/4%8][i%4] = byte(MaxCode * (random.IntN(3) - 1))
	}
	var got, want [3*Block + 1]uint32
	CodeDistances(got[:3*Block], codes[:], &query)
	codeDistancesGeneric(want[:3*Block], codes[:], &query)
	assert.Equal(t, want, got)
}

func randomVec(random *rand.Rand, size float32) geom.Vec {
	return geom.V(random.Float32()-0.5, random.Float32()-0.5, random.Float32()-0.5).Scale(size)
}

func TestSurfaceKernelsMatchTheirTwins(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	var capsules [7]Capsule
	for k := range capsules {
		SetCapsule(&capsules[k], k+20, randomVec(random, 60), randomVec(random, 1).Unit(), randomVec(random, 1).Unit(), 30, 12, -0.1, 2)
	}
	var points Points
	var before Keys
	for i := range before {
		p := randomVec(random, 80)
		points[0][i], points[1][i], points[2][i], points[3][i], before[i] = p.X, p.Y, p.Z, p.Dot(p), 900
	}
	type search = func(dst, before *Keys, points *Points, count int, capsules []Capsule)
	for _, pair := range [][2]search{{NearestSurface, nearestSurfaceGeneric}, {NearestOutline, nearestOutlineGeneric}} {
		for _, count := range []int{0, Block, MaxPoints} {
			var got, want Keys
			pair[0](&got, &before, &points, count, capsules[:])
			pair[1](&want, &before, &points, count, capsules[:])
			require.InDeltaSlice(t, want[:], got[:], 0.05)
			for i := range got {
				require.Equal(t, Index(want[i]), Index(got[i]))
			}
			assert.InDelta(t, misfitGeneric(&want, count, 4, 15), Misfit(&want, count, 4, 15), 0.02)
		}
	}
}

func TestRowKernelsMatchTheirTwins(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	const count = 77
	pairs, got, want := new(Pairs), new(Rows), new(Rows)
	var moved [MaxRows]float32
	for i := range count {
		for k, v := range [...]geom.Vec{randomVec(random, 60), randomVec(random, 9), randomVec(random, 1).Unit(), randomVec(random, 1).Unit()} {
			pairs[3*k][i], pairs[3*k+1][i], pairs[3*k+2][i] = v.X, v.Y, v.Z
		}
		pairs[PairLength][i], pairs[PairRadius][i], pairs[PairSlope][i] = 20, 9, 0.1
		pairs[PairSolid][i], pairs[PairWeight][i], moved[i] = float32(i%2), random.Float32(), float32(i%3)
	}
	Pull(got, pairs, count, 4, 20)
	pullGeneric(want, pairs, count, 4, 20)
	for plane := range got {
		require.InDeltaSlice(t, want[plane][:count], got[plane][:count], 1e-3, "plane %d", plane)
	}
	var wrenches [6 * MaxRows]float32
	for i := range wrenches {
		wrenches[i] = random.Float32()
	}
	screws := []Screw{{{1, 2, 3}, {4, 5, 6, 0}}, {{-1, 3, 2}, {2, 1, -7, 1}}}
	var gotColumns, wantColumns [2 * MaxRows]float32
	Hinges(gotColumns[:], wrenches[:], moved[:count], screws)
	hingesGeneric(wantColumns[:], wrenches[:], moved[:count], screws)
	assert.InDeltaSlice(t, wantColumns[:], gotColumns[:], 1e-4)
}

func TestTransformMatchesItsTwin(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	var columns [24][24]float32
	var x, got, want [24]float32
	for i := range 24 * 24 {
		columns[i/24][i%24], x[i%24] = random.Float32(), random.Float32()
	}
	Transform(&got, &columns, &x)
	transformGeneric(&want, &columns, &x)
	assert.InDeltaSlice(t, want[:], got[:], 1e-5)
}

func Example() {
	var capsule Capsule
	SetCapsule(&capsule, 3, geom.Vec{}, geom.V(1, 0, 0), geom.V(0, 0, 1), 40, 10, 0, 0)
	points := Points{{20}, {0}, {-15}, {20*20 + 15*15}}
	keys := Keys{NoDepth}
	NearestSurface(&keys, &keys, &points, Block, []Capsule{capsule})
	fmt.Printf("%.1f from capsule %d\n", geom.Sqrt(keys[0]), Index(keys[0]))
	// Output: 5.0 from capsule 3
}
