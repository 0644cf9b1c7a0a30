// Package synthetic renders recordings whose truth is known exactly, to try the
// trackers without a camera.
//
// [Hand] is a depth recording of a hand that turns, closes and pinches above a
// desk. Its proportions are not the tracker's built-in ones, and its sensor is noisy.
//
// [RenderEye] draws an infrared video of an eye with what troubles a tracker:
// saccades, a pupil that dilates and foreshortens, glints, lids with lashes,
// blinks, uneven light and noise.
package synthetic
