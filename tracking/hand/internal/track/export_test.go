package track

const CalmWork, FullWork = calmWork, fullWork

// Work returns what the last frame counted.
func (t *Tracker) Work() int { return t.depth.Work }
