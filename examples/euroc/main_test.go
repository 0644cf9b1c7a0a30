package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fit32/fit32/examples/internal/oracle"
	"github.com/fit32/fit32/examples/internal/replay"
	"github.com/fit32/fit32/examples/internal/space"
	"github.com/fit32/fit32/internal/testkit"
)

func Example() {
	run, err := start(generate(15), replay.DefaultWindow)
	if err != nil {
		log.Fatal(err)
	}
	_, err = run.Play(151)
	fmt.Printf("the gyroscope's bias is %.2f, %v\n", run.Newest.State[9:12], err)
	// Output: the gyroscope's bias is [0.02 -0.03 0.04], <nil>
}

// between returns how far a motion is from a preintegration.
func between(p *preintegration, turn space.Rotation, velocity, distance space.Vec) (d deviation) {
	for j, v := range []space.Vec{turn.Mul(p.turn.Inverse()).Log(), velocity.Sub(p.velocity), distance.Sub(p.distance)} {
		copy(d[3*j:], v[:])
	}
	return d
}

func motionResidual(p *preintegration) oracle.Residual {
	whitening, dt := p.whitening(), p.duration
	return func(dst []float64, x [][]float64) []float64 {
		a, b := x[0], x[1]
		back, fall := space.Exp(space.Vec(a[3:])).Inverse(), space.Vec{0, 0, -gravity * dt}
		miss := between(p, back.Mul(space.Exp(space.Vec(b[3:]))), back.Apply(space.Vec(b[6:]).Sub(space.Vec(a[6:])).Sub(fall)),
			back.Apply(space.Vec(b).Sub(space.Vec(a)).Sub(space.Vec(a[6:]).Times(dt)).Sub(fall.Times(dt/2))))
		for j := range p.byBias {
			for i, slope := range &p.byBias[j] {
				miss[i] -= slope * (a[9+j] - p.bias[j/3][j%3])
			}
			dst = append(dst, (b[9+j]-a[9+j])/math.Sqrt(dt)/[]float64{gyroscopeWalk, accelerometerWalk}[j/3])
		}
		for i := range whitening {
			dst = append(dst, floats.Dot(whitening[i][:], miss[:]))
		}
		return dst
	}
}

func follow(t *testing.T, tables []*replay.Table, steps int) {
	r, err := newRecording(tables)
	require.NoError(t, err)
	var last *oracle.State
	oracle.Follow(t, oracle.Start(t, example, tables), func(o *oracle.Smoother, k int, start []float64) []*oracle.State {
		state, s := oracle.NewState(oracle.Pose, start...), r.steps[k]
		if k == 0 {
			guess := oracle.NewState(oracle.Pose, appendVecs(nil, widen(s.fix), s.truth[1], space.Vec{}, space.Vec{}, space.Vec{})...)
			o.Measure(0, func(dst []float64, x [][]float64) []float64 {
				for j, miss := range guess.StepFrom(x[0]) {
					dst = append(dst, miss/float64(startSigmas[j]))
				}
				return dst
			}, state)
		} else {
			var p preintegration
			p.integrate(s.readings, space.Vec(last.Value[9:]), space.Vec(last.Value[12:]))
			o.Measure(0, motionResidual(&p), last, state)
		}
		if s.fix != nil {
			o.Measure(0, func(dst []float64, x [][]float64) []float64 {
				miss := space.Vec(x[0]).Sub(widen(s.fix)).Times(1 / fixSigma)
				return append(dst, miss[:]...)
			}, state)
		}
		last = state
		return []*oracle.State{state}
	}, steps)
}

func TestOracleOnGeneratedData(t *testing.T) { follow(t, generate(6), max(testkit.Trials(60), 22)) }

func TestOracleOnTheRecording(t *testing.T) { follow(t, oracle.Recording(t, example, "euroc"), 120) }

func TestErrorsOnTheRecording(t *testing.T) {
	figures := oracle.Figures(t, oracle.Start(t, example, oracle.Recording(t, example, "euroc")))
	require.Less(t, figures["velocity_rms"], 0.2)
	require.Less(t, figures["gyroscope_bias_rms"], 0.002)
	require.Less(t, figures["accelerometer_bias_rms"], 0.1)
}

// The oracle shares the preintegration, so that has tests of its own.
func TestPreintegration(t *testing.T) {
	r, err := newRecording(generate(2))
	require.NoError(t, err)
	s, before := r.steps[7], r.steps[6].truth
	var p, other preintegration
	p.integrate(s.readings, before[3], before[4])
	require.Len(t, p.appendTo(nil), motionSize)

	t.Run("predicts the truth", func(t *testing.T) {
		state := appendVecs(nil, before[:]...)
		p.predict(state)
		require.InDeltaSlice(t, appendVecs(nil, s.truth[:3]...), state[:9], 3e-3)
	})
	t.Run("has the slopes of integrating again", func(t *testing.T) {
		const h = 1e-6
		for j, want := range p.byBias {
			bias := p.bias
			bias[j/3][j%3] += h
			other.integrate(s.readings, bias[0], bias[1])
			got := between(&p, other.turn, other.velocity, other.distance)
			floats.Scale(1/h, got[:])
			require.InDeltaSlice(t, want[:], got[:], 1e-6)
		}
	})
	t.Run("whitens the noise of its readings", func(t *testing.T) {
		const trials = 1000
		rng, whitening := rand.New(rand.NewPCG(1, 1)), p.whitening()
		var covariance [9]deviation
		for range trials {
			noisy := slices.Clone(s.readings)
			for i, r := range noisy {
				root := math.Sqrt(r.duration)
				noisy[i].rate, noisy[i].force = r.rate.Add(noise(rng, gyroscopeNoise/root)), r.force.Add(noise(rng, accelerometerNoise/root))
			}
			other.integrate(noisy, p.bias[0], p.bias[1])
			miss, white := between(&p, other.turn, other.velocity, other.distance), deviation{}
			for i := range white {
				white[i] = floats.Dot(whitening[i][:], miss[:])
			}
			for i := range white {
				floats.AddScaled(covariance[i][:], white[i]/trials, white[:])
			}
		}
		for i := range covariance {
			covariance[i][i]--
			require.Less(t, floats.Norm(covariance[i][:], math.Inf(1)), 0.15)
		}
	})
}

func TestReadingsAreCutAtAStatesTime(t *testing.T) {
	rows := [][]float64{{0, 0, 0, 0, 0, 0, 0}, {second, 4, 0, 0, 0, 0, 8}, {2 * second, 0, 0, 0, 0, 0, 0}}
	readings, rest := readingsBetween(rows, second/2, 2*second)
	require.Equal(t, []reading{{0.5, space.Vec{3, 0, 0}, space.Vec{0, 0, 6}}, {1, space.Vec{2, 0, 0}, space.Vec{0, 0, 4}}}, readings)
	require.Equal(t, rows[1:], rest)
}

func TestAStepAllocatesNothing(t *testing.T) { oracle.RequireNoAllocation(t, example, generate(2)) }

func TestBadRecordings(t *testing.T) {
	inUnitsOfG := generate(2)
	for _, row := range inUnitsOfG[0].Rows {
		floats.Scale(1/gravity, row[4:])
	}
	_, err := newRecording(inUnitsOfG)
	require.ErrorContains(t, err, "must be in m/s²")
	short := example
	short.Generate = func() []*replay.Table { return generate(2) }
	oracle.RequireRefusals(t, short,
		oracle.Fault{Table: 0, Row: 5, Column: 0, Cell: 0, Want: "later than"},
		oracle.Fault{Table: 0, Row: 0, Column: 0, Cell: -second, Want: "within 0.25 s"},
		oracle.Fault{Table: 0, Row: 5, Column: 2, Cell: 500, Want: "within ±100"},
		oracle.Fault{Table: 1, Row: 3, Column: 4, Cell: 2, Want: "quaternion"},
	)
}
