package main

import (
	"cmp"

	"github.com/fit32/fit32/examples/internal/replay"
	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/lm"
)

// The recording's IMU, by its published noise densities, in metres, seconds and radians.
const (
	gyroscopeNoise, accelerometerNoise = 1.6968e-4, 2e-3
	gyroscopeWalk, accelerometerWalk   = 1.9393e-5, 3e-3
	gravity                            = 9.81 // along -z
	fixSigma                           = 0.05
)

// A state is a position, a rotation's vector, a velocity, and the biases of the gyroscope and of the accelerometer.
const stateSize = 15

// startSigmas say what is known of the first state: its attitude to a degree, and that the rest are as small as a drone's and a cheap IMU's.
var startSigmas = [stateSize]float32{1, 1, 1, 0.02, 0.02, 0.02, 1, 1, 1, 0.1, 0.1, 0.1, 0.2, 0.2, 0.2}

// A drone finds its pose, its velocity and its IMU's biases.
type drone struct {
	smoother *expr.Smoother
	replay.Newest
	motion preintegration
	values []float32
}

func newDrone(startPose []float32, window int) (d *drone, err error) {
	problem := expr.NewProblem()
	states := problem.NewSet("states", window)
	pose, velocity, bias := states.ParamPose("pose", 3, nil), states.ParamVec("velocity", 3, nil), states.ParamVec("bias", 6, nil)

	starts := problem.NewSet("starts", 1)
	first, guess := starts.Index("first", nil), starts.DataPose("guess", 3, nil)
	offGuess := append(guess.Between(pose.At(first)).Vector(), append(velocity.At(first), bias.At(first)...)...)
	for j, sigma := range startSigmas {
		offGuess[j] = offGuess[j].Times(1 / sigma)
	}
	starts.Residual(offGuess...)

	// The data are in the order of preintegration.appendTo.
	motions := problem.NewSet("motions", window)
	from, to := motions.Index("from", nil), motions.Index("to", nil)
	dt, a, b := motions.Data("duration", nil), pose.At(from), pose.At(to)
	back, fall := a.Rotation.Inverse(), expr.ConstVec(0, 0, -gravity).Scale(dt)
	turned := back.Mul(b.Rotation).Mul(motions.DataRotation("turn", 3, nil).Inverse()).Vector()
	sped := back.Apply(velocity.At(to).Sub(velocity.At(from)).Sub(fall)).Sub(motions.DataVec("velocity gained", 3, nil))
	coasted := velocity.At(from).Add(fall.Times(0.5)).Scale(dt)
	moved := back.Apply(b.Translation.Sub(a.Translation).Sub(coasted)).Sub(motions.DataVec("distance gained", 3, nil))
	biasChange := bias.At(from).Sub(motions.DataVec("bias assumed", 6, nil))
	miss := append(append(turned, sped...), moved...).Sub(motions.DataMat("by bias", 9, 6, nil).Apply(biasChange))
	triangle, whitened := motions.DataVec("whitening", 9*10/2, nil), make(expr.Vec, 9)
	for i := range whitened {
		whitened[i] = triangle[i*(i+1)/2:][:i+1].Dot(miss[:i+1])
	}
	motions.Residual(whitened...)
	walked := bias.At(to).Sub(bias.At(from)).Div(dt.Sqrt())
	motions.Residual(append(walked[:3].Times(1/gyroscopeWalk), walked[3:].Times(1/accelerometerWalk)...)...)

	fixes := problem.NewSet("fixes", window)
	fixes.Residual(pose.Translation.At(fixes.Index("of", nil)).Sub(fixes.DataVec("fix", 3, nil)).Times(1 / fixSigma)...)

	d = &drone{Newest: replay.NewNewest(stateSize), values: make([]float32, 0, motionSize)}
	copy(d.State, startPose)
	d.smoother, err = problem.CompileSmoother(expr.Window{Set: "states", Lag: window - 1}, lm.Options{})
	return d, err
}

// advance adds state k, and estimates it. readings lead to it from the last, and fix may be nil. It allocates nothing.
func (d *drone) advance(k int, readings []reading, fix []float32) (err error) {
	s := d.smoother
	if k == 0 {
		err = cmp.Or(s.Add("states", []int{0}, d.State...), s.Add("starts", []int{0}, d.State[:6]...))
	} else {
		d.motion.integrate(readings, widen(d.State[9:]), widen(d.State[12:]))
		d.motion.predict(d.State)
		err = cmp.Or(s.Add("states", []int{k}, d.State...), s.Add("motions", []int{k - 1, k}, d.motion.appendTo(d.values)...))
	}
	if fix != nil {
		err = cmp.Or(err, s.Add("fixes", []int{k}, fix...))
	}
	d.Result = s.Update()
	return cmp.Or(err, d.Result.Err, s.Estimate(d.State, "states", k), s.Covariance(d.Covariance, "states", k))
}
