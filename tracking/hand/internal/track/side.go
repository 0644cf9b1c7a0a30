package track

import "github.com/fit32/fit32/tracking/hand/internal/geom"

// sideJudge adds up, over the frames, how much better one hand has fitted than the other. One frame may not tell:
// a flat left palm looks much like the back of a right hand, and a fist like any other.
type sideJudge struct {
	evidence float32 // for the hand being followed, in shares of a frame's cost
	lead     float32 // what this frame has shown so far
	fixed    bool    // the caller has named the side; the other is still tried, to tell when that is a mistake
	upset    bool    // a side that had evidence has been overturned, and the new one has none yet
	weighed  bool    // both hands have been fitted to this frame
}

const (
	someEvidence    = 0.6 // more than one frame can give
	settledEvidence = 3   // from which on the other hand is tried only now and then
	mostEvidence    = 6   // so that a real change of hand soon wears it down
	evidenceCost    = 0.1 // the share of the other hand's cost that is added for each unit of evidence
)

func sideIndex(left bool) int {
	if left {
		return 1
	}
	return 0
}

// open reports whether both hands still need trying in every frame.
func (j *sideJudge) open() bool { return j.evidence < settledEvidence }

// prefers compares the cost of the other hand with that of the followed one, and reports whether to change over.
func (j *sideJudge) prefers(other, followed float32) bool {
	const widest = 0.5 // a greater lead may only show that the search for the other hand failed
	j.lead, j.weighed = geom.Clamp((other-followed)/min(other, followed), -2*widest, widest), true
	if j.fixed || other*(1+evidenceCost*j.evidence) >= followed {
		return false
	}
	j.upset = j.upset || j.evidence > someEvidence
	j.evidence, j.lead = 0, min(-j.lead, widest)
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
	j.weighed, j.upset = false, j.upset && j.evidence < someEvidence
}

// disputed reports whether the other hand has fitted clearly better, in this frame or of late, without taking over,
// or has only just lost its place.
func (j *sideJudge) disputed() bool {
	const clearly = 0.15
	return j.upset || j.weighed && j.lead < -clearly || j.evidence < -2*clearly
}
