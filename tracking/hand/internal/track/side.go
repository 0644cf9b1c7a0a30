package track

import "github.com/fit32/fit32/tracking/hand/internal/geom"

// sideJudge adds up, over the frames, how much better one hand has fitted than the other. One frame may not tell:
// a flat left palm looks much like the back of a right hand, and a fist like any other.
type sideJudge struct {
	evidence float32 // for the hand being followed, in shares of a frame's cost
	lead     float32 // by how much the followed hand fitted better in the latest comparison
	fixed    bool    // the caller has named the side; the other is still tried, to tell when that is a mistake
	upset    bool    // the side has changed against earlier evidence, and the new one has little yet
	settled  bool    // the evidence has reached settledEvidence, and has not halved since
	weighed  bool    // both hands have been fitted to this frame
}

const (
	someEvidence    = 0.6  // more than one frame can give
	settledEvidence = 3    // from which on the other hand is tried only now and then
	clearly         = 0.15 // a lead that is more than chance
	mostEvidence    = 6    // a cap, so that a real change of hand is followed within a few frames
	evidenceCost    = 0.1  // how much better the other hand must fit, for each unit of evidence, to take over
)

func sideIndex(left bool) int {
	if left {
		return 1
	}
	return 0
}

// open reports whether both hands still need trying in every frame.
func (j *sideJudge) open() bool { return !j.settled }

// prefers compares the cost of the other hand with that of the followed one, and reports whether to change over.
func (j *sideJudge) prefers(other, followed float32) bool {
	const widest = 0.5    // a greater lead may only show that the search for the other hand failed
	const fairCost = 1800 // two fits that both cost more say little about the side
	j.lead, j.weighed = geom.Clamp((other-followed)/min(other, followed), -2*widest, widest), true
	if quality := fairCost / min(other, followed); quality < 1 {
		j.lead *= quality * quality
	}
	if j.fixed || -j.lead <= evidenceCost*j.evidence {
		return false
	}
	j.upset = j.upset || j.evidence > someEvidence
	j.evidence, j.lead, j.settled = 0, min(-j.lead, widest), false
	return true
}

// endFrame counts what the frame has shown. A fit that does not explain its frame is no evidence for its side,
// and a frame counts for less the less of the digits is seen.
func (j *sideJudge) endFrame(explained bool, seen float32) {
	const fading = 0.2
	if !explained {
		j.evidence, j.lead = (1-fading*seen)*j.evidence, min(j.lead, 0)
	}
	if j.weighed {
		j.evidence = geom.Clamp(j.evidence+j.lead*min(0.2+seen, 1), -settledEvidence, mostEvidence)
	}
	if !j.fixed {
		j.evidence = max(j.evidence, 0)
	}
	j.settled = j.evidence >= settledEvidence || j.settled && j.evidence > settledEvidence/2.0
	j.weighed, j.upset = false, j.upset && j.evidence < someEvidence
}

// disputed reports whether the other hand has fitted clearly better, in the latest trial or of late, without taking over,
// or the side has only just changed.
func (j *sideJudge) disputed() bool {
	return j.upset || j.lead < -clearly || j.evidence < -2*clearly
}

// confirmed reports whether a fit may be trusted to be of its side. The side must have led if the caller named it,
// since the nearest hand may be the other one, and if the hand is partly covered, since both sides then fit more easily.
func (j *sideJudge) confirmed(covered bool) bool {
	return !j.disputed() && (!j.fixed && !covered || j.evidence > someEvidence || j.lead > 2*clearly)
}
