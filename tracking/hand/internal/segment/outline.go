package segment

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// measureOutline finds each cell's distance to the edge of empty space. What is outside the image, or near enough to
// hide the hand, is not empty.
func (p *Patch) measureOutline() {
	solid, distance := p.solid[:], p.distance[:]
	simd.Nearer(solid, p.depth[:], p.Middle.Z+seedRange*p.Scale)
	for _, cell := range p.queue[:p.filled] {
		solid[cell] = 1
	}
	left, right, top, bottom := int(p.first[0]), int(p.last[0])+1, int(p.first[1]), int(p.last[1])+1
	f32.Fill(solid[:top*side], 1)
	f32.Fill(solid[bottom*side:], 1)
	for y := top; y <= bottom; y++ {
		f32.Fill(solid[(y-1)*side+right:y*side+left], 1)
	}
	simd.MarkOutline(distance[side:cells-side], solid[side:], solid[side-1:], solid[side+1:], solid, solid[2*side:], solid[side-2:], solid[side+2:])
	spread(distance, side)
	simd.NegateInside(distance[side:cells-side], distance[side:], solid[side:])
}

// A Glance is what the camera saw along the line of sight through a point.
type Glance struct {
	Outside  float32  // how far the point is outside the silhouette, across that line; negative inside
	Gradient geom.Vec // of Outside
	Surface  float32  // the nearest attached depth round that line, or simd.NoDepth
	Framed   bool     // the line is in the picture
}

// Look returns what is known about the space at q. Where that is hidden or out of range, Outside is far below zero.
func (p *Patch) Look(q geom.Vec) Glance {
	x, y := p.cellAt(q)
	if !(q.Z > Nearest/2 && x > p.first[0]-0.5 && x < p.last[0]+0.5 && y > p.first[1]-0.5 && y < p.last[1]+0.5) {
		return Glance{Outside: -simd.NoDepth, Surface: simd.NoDepth}
	}
	column, row := int(x), int(y)
	cell, fx, fy := row*side+column, x-float32(column), y-float32(row)
	own, d := (*[side + 2]float32)(p.own[cell:]), (*[side + 2]float32)(p.distance[cell:])
	g := Glance{Surface: min(own[0], own[1], own[side], own[side+1]), Framed: true}
	if q.Z > p.far || g.Surface == simd.NoDepth && p.depth[cell] < q.Z {
		g.Outside = -simd.NoDepth
		return g
	}
	upper, lower := d[0]+fx*(d[1]-d[0]), d[side]+fx*(d[side+1]-d[side])
	outside := (upper + fy*(lower-upper)) * p.pitch
	dx, dy := d[1]-d[0]+fy*(d[side+1]-d[side]-d[1]+d[0]), lower-upper
	g.Outside, g.Gradient = outside*q.Z, geom.V(dx, dy, outside-dx*(p.left+x*p.pitch)-dy*(p.top+y*p.pitch))
	return g
}

// HasCompany reports whether the sampled patch holds a good deal besides the hand: a foreign body, or a surface that is
// not attached.
func (p *Patch) HasCompany() bool {
	const fewestCells, stride = 400, 13 // a stride that shares no factor with the side visits every column
	count := 0
	for cell := 0; cell < cells; cell += stride {
		if p.depth[cell] < p.own[cell] {
			count += stride
		}
	}
	return p.Foreign != 0 || count > fewestCells
}
