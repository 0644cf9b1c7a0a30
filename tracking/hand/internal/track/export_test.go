package track

const CalmWork, FullWork, FirstWork = calmWork, fullWork, firstWork
