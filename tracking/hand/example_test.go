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
