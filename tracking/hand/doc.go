// Package hand fits an articulated hand to depth frames, point clouds or landmarks, in float32 and with no neural
// network.
//
// A [Tracker] finds a hand, or both, in unsegmented depth frames or points, and follows it while it estimates its shape.
// A [LandmarkFitter] fits the same skeleton to the 21 landmarks of a detector such as MediaPipe. Both give a [Result]
// a frame, and a [Smoother] takes the jitter out of a run of those. A result's [Pose] also gives the palm's pose, pinch
// gaps and a grab. Lengths are metres and angles radians.
//
// Each of the three allocates only when it is made, and is for one goroutine at a time; separate ones share nothing.
package hand
