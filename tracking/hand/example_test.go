package hand_test

import (
	"fmt"
	"log"
	"math"

	"github.com/fit32/fit32/tracking/hand"
	"github.com/fit32/fit32/tracking/synthetic"
)

func Example() {
	tracker, err := hand.NewTracker(hand.TrackerOptions{
		Side: hand.Auto, Intrinsics: hand.Intrinsics{Fx: 240, Fy: 240, Cx: 159.5, Cy: 119.5}})
	if err != nil {
		log.Fatal(err)
	}
	var camera synthetic.Hand // stands in for a depth camera
	for i := range 3 {
		depth, _ := camera.Frame(i)
		result, err := tracker.Track(depth, 320, 240, 320)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%v: the index finger's tip is %.1f m away\n", result.Status, result.Joints[8][2])
	}
	// Output:
	// ok: the index finger's tip is 0.4 m away
	// ok: the index finger's tip is 0.4 m away
	// ok: the index finger's tip is 0.4 m away
}

func ExampleLandmarkFitter() {
	const indexMiddleJoint = 8
	angles := [hand.AngleCount]float32{0.5, 0.7, 0.85, 0, 0.2, 0.2, 0, 0.8, 1, 0.6}
	pose, err := hand.NewPose(hand.Profile{}, hand.Right, [3]float32{0, 0, 0.5}, [3]float32{}, angles)
	if err != nil {
		log.Fatal(err)
	}
	landmarks := hand.Landmarks(pose.Joints)
	landmarks[15][0] = float32(math.NaN()) // the detector missed one

	fitter, err := hand.NewLandmarkFitter(hand.LandmarkOptions{})
	if err != nil {
		log.Fatal(err)
	}
	result := fitter.Fit(&landmarks)
	fmt.Printf("%v: %s is %.1f\n", result.Status, hand.AngleNames()[indexMiddleJoint], result.Angles[indexMiddleJoint])
	// Output: ok: index_pip_flex is 1.0
}

func ExampleTracker_Hands() {
	tracker, err := hand.NewTracker(hand.TrackerOptions{Side: hand.Both, Intrinsics: synthetic.HandIntrinsics()})
	if err != nil {
		log.Fatal(err)
	}
	right, left := &synthetic.Hand{Shift: [3]float32{-0.11}}, &synthetic.Hand{Side: hand.Left, Shift: [3]float32{0.11}}
	for i := range 3 {
		a, b := right.Pose(i), left.Pose(i)
		depth := right.Render(b.Surface(a.Surface(nil)), i)
		if _, err := tracker.Track(depth, 320, 240, 320); err != nil {
			log.Fatal(err)
		}
	}
	for _, result := range tracker.Hands() {
		position, _ := result.Palm()
		fmt.Printf("%v: %v at x = %.1f m, grab %.1f\n", result.Side(), result.Status, position[0], result.Grab())
	}
	// Output:
	// right: ok at x = -0.1 m, grab 0.0
	// left: ok at x = 0.1 m, grab 0.0
}
