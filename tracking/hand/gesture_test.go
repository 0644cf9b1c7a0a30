package hand_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/tracking/hand"
	"github.com/fit32/fit32/tracking/synthetic"
)

func cross(a, b [3]float32) [3]float32 {
	return [3]float32{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

// along returns the length of the step from a to b along an axis that a quaternion has turned.
func along(q [4]float32, axis int, a, b [3]float32) (length float32) {
	var v [3]float32
	v[axis] = 1
	once := cross([3]float32(q[:3]), v)
	twice := cross([3]float32(q[:3]), once)
	for k := range v {
		length += (v[k] + 2*(q[3]*once[k]+twice[k])) * (b[k] - a[k])
	}
	return length
}

func TestThePalmHasOpenXRsAxes(t *testing.T) {
	const wrist, indexKnuckle, indexTip, middleKnuckle, littleKnuckle = 0, 5, 8, 9, 17
	random := rand.New(rand.NewPCG(5, 6))
	angles := [hand.AngleCount]float32{7: 1.4} // the index finger stands out of the palm
	for k := range 200 {
		side := hand.Side(k % 2)
		turn := func() float32 { return 2 * math.Pi * random.Float32() }
		pose, err := hand.NewPose(hand.Profile{}, side, [3]float32{0.1, -0.05, 0.5}, [3]float32{turn(), turn(), turn()}, angles)
		require.NoError(t, err)
		position, q := pose.Palm()
		joints := &pose.Joints
		require.InDelta(t, 1, q[0]*q[0]+q[1]*q[1]+q[2]*q[2]+q[3]*q[3], 1e-5)
		require.GreaterOrEqual(t, q[3], float32(0))
		require.InDelta(t, distance(joints[wrist], joints[middleKnuckle])/2, distance(position, joints[wrist]), 1e-5)
		require.InDelta(t, distance(position, joints[middleKnuckle]), distance(position, joints[wrist]), 1e-5)
		require.Greater(t, along(q, 2, joints[middleKnuckle], joints[wrist]), float32(64*mm), "+z is toward the wrist")
		require.Greater(t, along(q, 1, joints[indexTip], joints[indexKnuckle]), float32(70*mm), "+y is out of the back")
		toLittle := along(q, 0, joints[indexKnuckle], joints[littleKnuckle])
		require.Greater(t, toLittle*float32(1-2*int(side)), float32(50*mm), "+x is toward a right hand's little finger")
	}
}

func TestALostHandHasNeutralGestures(t *testing.T) {
	var lost hand.Result
	position, rotation := lost.Palm()
	assert.Equal(t, [4]float32{3: 1}, rotation)
	assert.Zero(t, position)
	assert.Zero(t, lost.Pinch())
	assert.Zero(t, lost.Grab())
}

func TestGrabRunsFromAnOpenHandToAFist(t *testing.T) {
	var last float32
	for _, closed := range []float32{0, 0.3, 0.5, 0.7, 1} {
		pose := shown(t, gesture{closed, closed, closed, closed, closed}, hand.Left, 0, 0)
		require.Equal(t, closed == 0, pose.Grab() == 0)
		require.GreaterOrEqual(t, pose.Grab(), last)
		last = pose.Grab()
	}
	assert.Equal(t, float32(1), last)
}

// touching returns a pose in which the thumb's tip just meets the index finger's.
func touching(t *testing.T, turn float32) (best hand.Pose) {
	open, least := shown(t, spread, hand.Right, turn, 0), math.Inf(1)
	random := rand.New(rand.NewPCG(7, 8))
	for range 3000 {
		angles, bend := open.Angles, 0.5+0.5*random.Float32()
		copy(angles[:], []float32{0.7 + 0.7*random.Float32(), 0.5 + 0.5*random.Float32(), 0.85, 0, 0.3, 0.3, 0.1, bend, bend, 0.6 * bend})
		pose, err := hand.NewPose(synthetic.HandProfile(), hand.Right, [3]float32{0, 0, 0.45}, [3]float32{0.15, turn, 0}, angles)
		require.NoError(t, err)
		const radii = 16 * mm
		if miss := math.Abs(float64(distance(pose.Joints[4], pose.Joints[8])) - radii); miss < least {
			best, least = pose, miss
		}
	}
	require.Less(t, least, 1*mm)
	return best
}

func TestATouchGivesAPinchNearZero(t *testing.T) {
	skipIfShort(t)
	for _, turn := range []float32{0, 0.9} {
		tracker := newTracker(t, hand.TrackerOptions{})
		open, _ := show(t, tracker, shown(t, spread, hand.Right, turn, 0), 6)
		assert.Greater(t, open.Pinch()[0], float32(40*mm))
		pinched, _ := show(t, tracker, touching(t, turn), 6)
		assert.Less(t, pinched.Pinch()[0], float32(4*mm))
		assert.Greater(t, pinched.Pinch()[3], float32(40*mm))
	}
}
