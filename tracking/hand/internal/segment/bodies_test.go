package segment

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

// balls returns an image of spheres, with pixels 2 mm wide at their distance.
func balls(spheres ...anatomy.Sphere) *Image {
	const size, focal = 200, 200
	m := &Image{Pix: make([]uint16, size*size), Width: size, Height: size, Stride: size, FX: focal, FY: focal, CX: size / 2, CY: size / 2, Unit: 1}
	for i := range m.Pix {
		ray, nearest := m.point(float32(i%size), float32(i/size), 1), float32(math.MaxUint16)
		for _, s := range spheres {
			a, b := ray.Dot(ray), ray.Dot(s.Centre)
			if square := b*b - a*(s.Centre.Dot(s.Centre)-s.Radius*s.Radius); square > 0 {
				nearest = min(nearest, (b-geom.Sqrt(square))/a+0.5)
				m.Pix[i] = uint16(nearest)
			}
		}
	}
	return m
}

func cut(t *testing.T, m *Image, seed anatomy.Sphere, scraps bool) *Patch {
	p, seeds := new(Patch), []anatomy.Sphere{seed}
	require.True(t, p.Cut(m, geom.V(0, 0, 400), 1, seeds, scraps))
	p.Split(seeds, nil, nil)
	p.FindLimb(0)
	return p
}

var large = anatomy.Sphere{Centre: geom.V(0, 0, 400), Radius: 50}

func TestThingsThatTouchAreSplitAtTheCrease(t *testing.T) {
	small := anatomy.Sphere{Centre: geom.V(70, 0, 400), Radius: 35}
	assert.Len(t, cut(t, balls(large), large, false).Bodies, 1)
	for _, order := range [][2]anatomy.Sphere{{large, small}, {small, large}} {
		p := cut(t, balls(large, small), order[0], false)
		require.Len(t, p.Bodies, 2)
		assert.InDelta(t, order[0].Centre.X, p.Bodies[Trunk].X, 5)
		assert.InDelta(t, order[1].Centre.X, p.Bodies[1].X, 5)
		assert.True(t, p.Covers(order[1], p.Others()))
		assert.False(t, p.Covers(order[0], p.Others()))
	}
}

func TestAPartNoWiderThanAFingerStaysWithItsBody(t *testing.T) {
	knob := anatomy.Sphere{Centre: geom.V(55, 0, 400), Radius: 13}
	assert.Len(t, cut(t, balls(large, knob), large, false).Bodies, 1)
}

func TestOnlyASmallSurfaceIsAttachedAcrossAStep(t *testing.T) {
	alone := cut(t, balls(large), large, true).filled
	tip, wall := anatomy.Sphere{Centre: geom.V(65, 0, 470), Radius: 13}, anatomy.Sphere{Centre: geom.V(90, 0, 520), Radius: 60}
	assert.Equal(t, alone, cut(t, balls(large, tip), large, false).filled)
	assert.Greater(t, cut(t, balls(large, tip), large, true).filled, alone+20)
	assert.Equal(t, alone, cut(t, balls(large, wall), large, true).filled)
}

func TestGapsAreBridgedWithoutWideningTheSilhouette(t *testing.T) {
	m := balls(large)
	whole := cut(t, m, large, false)
	for i := range m.Pix {
		if i%m.Width%8 == 3 || i/m.Width%8 == 3 {
			m.Pix[i] = 0
		}
	}
	gappy := cut(t, m, large, false)
	assert.InEpsilon(t, whole.filled, gappy.filled, 0.03)
	for _, cell := range gappy.queue[:gappy.filled] {
		require.InDelta(t, whole.own[cell], gappy.own[cell], 10, "cell %d", cell)
	}
}

func TestNoiseInDepthLeavesTheSampleInPlace(t *testing.T) {
	var samples [2][192]Point
	m := balls(large)
	for k := range samples {
		for i, z := range m.Pix {
			if z > 0 {
				m.Pix[i] += uint16(k * (i * i % 7 % 3))
			}
		}
		found, _ := new(Sampler).Sample(cut(t, m, large, false), m, samples[k][:], make([]Point, 64))
		require.True(t, found)
	}
	kept := 0
	for _, p := range &samples[0] {
		for _, q := range &samples[1] {
			if p.Unit().Sub(q.Unit()).Len() < 1e-4 {
				kept++
			}
		}
	}
	assert.InDelta(t, len(samples[0]), kept, 10)
}
