package main

import (
	"math"

	"github.com/fit32/fit32/examples/internal/space"
)

// A reading is the IMU's mean rate of turn and specific force, over a short time.
type reading struct {
	duration    float64
	rate, force space.Vec
}

// A preintegration is the motion that some readings add up to, in the axes of the body at their start, and without gravity.
// It depends on no state but the biases (Forster, Carlone, Dellaert, Scaramuzza, 2017).
type preintegration struct {
	duration           float64
	turn               space.Rotation
	velocity, distance space.Vec
	bias               [2]space.Vec // the gyroscope's and the accelerometer's, as they were assumed
	byBias             [6]deviation
	covariance         [9]deviation
}

// A deviation is a small change of a preintegration: a turn about the first axes, a velocity, and a distance.
type deviation [9]float64

// motionSize is how many numbers appendTo gives.
const motionSize = 1 + 9 + 6 + 9*6 + 9*10/2

// propagate carries a deviation through a reading that adds gained to the velocity.
func (d *deviation) propagate(gained space.Vec, dt float64) {
	for i, tilted := range space.Vec(d[:3]).Cross(gained) {
		d[6+i] += (d[3+i] + tilted/2) * dt
		d[3+i] += tilted
	}
}

func (p *preintegration) integrate(readings []reading, gyroscopeBias, accelerometerBias space.Vec) {
	*p = preintegration{turn: space.Rotation{W: 1}, bias: [2]space.Vec{gyroscopeBias, accelerometerBias}}
	for _, r := range readings {
		dt, half := r.duration, space.Exp(r.rate.Sub(gyroscopeBias).Times(r.duration/2))
		midway := p.turn.Mul(half)
		gained := midway.Apply(r.force.Sub(accelerometerBias).Times(dt))
		p.duration, p.turn = p.duration+dt, midway.Mul(half)
		p.distance, p.velocity = p.distance.Add(p.velocity.Add(gained.Times(0.5)).Times(dt)), p.velocity.Add(gained)
		p.propagateSlopes(midway, gained, dt)
		p.propagateCovariance(gained, dt)
	}
}

func (p *preintegration) propagateSlopes(midway space.Rotation, gained space.Vec, dt float64) {
	for j := range 3 {
		var axis space.Vec
		axis[j] = -dt
		axis = midway.Apply(axis)
		byGyroscope, byAccelerometer := &p.byBias[j], &p.byBias[3+j]
		for i, change := range axis {
			byGyroscope[i] += change / 2
		}
		byGyroscope.propagate(gained, dt)
		byAccelerometer.propagate(gained, dt)
		for i, change := range axis {
			byGyroscope[i] += change / 2
			byAccelerometer[3+i] += change
			byAccelerometer[6+i] += change * dt / 2
		}
	}
}

// propagateCovariance replaces C by A C Aᵀ, which is A (A C)ᵀ, and adds a reading's noise.
func (p *preintegration) propagateCovariance(gained space.Vec, dt float64) {
	c := &p.covariance
	for i := range c {
		c[i].propagate(gained, dt)
		for j := range i {
			c[i][j], c[j][i] = c[j][i], c[i][j]
		}
	}
	for i := range c {
		c[i].propagate(gained, dt)
	}
	variance := accelerometerNoise * accelerometerNoise * dt
	for i := range 3 {
		c[i][i] += gyroscopeNoise * gyroscopeNoise * dt
		c[3+i][3+i] += variance
		c[3+i][6+i] += variance * dt / 2
		c[6+i][3+i] += variance * dt / 2
		c[6+i][6+i] += variance * dt * dt / 3
	}
}

// whitening returns the rows of the lower triangle W for which W C Wᵀ is the identity. It orthonormalises the axes under C.
func (p *preintegration) whitening() (w [9]deviation) {
	var products [9]deviation // each row of W, times C
	for i := range w {
		w[i][i], products[i] = 1, p.covariance[i]
		for k := range i {
			overlap := products[k][i]
			for j := range w {
				w[i][j] -= overlap * w[k][j]
				products[i][j] -= overlap * products[k][j]
			}
		}
		scale := 1 / math.Sqrt(products[i][i])
		for j := range w {
			w[i][j] *= scale
			products[i][j] *= scale
		}
	}
	return w
}

// predict moves a state to the end of the motion.
func (p *preintegration) predict(state []float32) {
	attitude, velocity, fall := space.Exp(widen(state[3:])), widen(state[6:]), space.Vec{0, 0, -gravity * p.duration}
	position := widen(state).Add(velocity.Add(fall.Times(0.5)).Times(p.duration)).Add(attitude.Apply(p.distance))
	appendVecs(state[:0], position, attitude.Mul(p.turn).Log(), velocity.Add(fall).Add(attitude.Apply(p.velocity)))
}

// appendTo appends the data of one of the model's motions.
func (p *preintegration) appendTo(values []float32) []float32 {
	values = appendVecs(append(values, float32(p.duration)), p.turn.Log(), p.velocity, p.distance, p.bias[0], p.bias[1])
	for i := range 9 {
		for j := range p.byBias {
			values = append(values, float32(p.byBias[j][i]))
		}
	}
	for i, row := range p.whitening() {
		for _, entry := range row[:i+1] {
			values = append(values, float32(entry))
		}
	}
	return values
}

func widen(x []float32) space.Vec { return space.Vec{float64(x[0]), float64(x[1]), float64(x[2])} }

func appendVecs(dst []float32, vectors ...space.Vec) []float32 {
	for _, v := range vectors {
		dst = append(dst, float32(v[0]), float32(v[1]), float32(v[2]))
	}
	return dst
}
