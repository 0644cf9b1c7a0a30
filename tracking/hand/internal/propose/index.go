// Package propose suggests poses for a hand from one frame, by looking its picture up among renders of the built-in
// hand. The command train makes that index. Lengths are millimetres.
package propose

import (
	_ "embed"
	"math"
	"sync"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// The entries lie in lists of like ones, and a search reads only the lists whose centres are nearest.
const (
	Lists      = 192
	ListLength = 128
	Entries    = Lists * ListLength

	searchedLists = 12

	// RecordBytes is the size of an entry's number, low byte first, and the signed x, y and z of its palm's centre.
	RecordBytes = 5
)

// The parts of the index, in order, after a first byte that holds [Version].
const (
	Version = 1

	BasisAt   = 1                                     // for each number of a code, a signed byte for each feature
	MeanAt    = BasisAt + simd.CodeBytes*FeatureCount // the mean features, as signed bytes of MeanUnit
	CentresAt = MeanAt + FeatureCount                 // the codes of the lists' centres
	CodesAt   = CentresAt + Lists*simd.CodeBytes      // the entries' codes
	RecordsAt = CodesAt + Entries*simd.CodeBytes      // the entries' records
	Size      = RecordsAt + Entries*RecordBytes

	MeanUnit  = 1.0 / 100
	BasisUnit = 1.0 / 400
	codeUnit  = 1.0 / 14
)

//go:generate go run ../train -index index.bin

//go:embed index.bin
var index []byte

// An Encoder shortens features to their principal components.
type Encoder struct {
	basis [simd.CodeBytes]Features
	mean  [simd.CodeBytes]float32
}

// NewEncoder reads the start of an index.
func NewEncoder(index []byte) *Encoder {
	e := new(Encoder)
	for k := range e.basis {
		for i := range FeatureCount {
			e.basis[k][i] = float32(int8(index[BasisAt+k*FeatureCount+i])) * (BasisUnit / codeUnit)
			e.mean[k] += e.basis[k][i] * float32(int8(index[MeanAt+i])) * MeanUnit
		}
	}
	return e
}

// Encode returns the code of some features.
func (e *Encoder) Encode(f *Features) (code simd.Code) {
	for k := range e.basis {
		x := geom.Clamp(f32.Dot(e.basis[k][:], f[:])-e.mean[k], -simd.MaxCode, simd.MaxCode)
		code[k/4][k%4] = byte(int(x+simd.MaxCode+0.5) - simd.MaxCode)
	}
	return code
}

var encoder = sync.OnceValue(func() *Encoder { return NewEncoder(index) })

// A Match is an entry that looks like a view.
type Match struct {
	View     View
	Distance uint32
	entry    int
}

// Pose sets the pose and size of s to the match's.
func (m *Match) Pose(s *anatomy.State) {
	record, frame := index[RecordsAt+m.entry*RecordBytes:], &m.View.Frame
	Exemplar(int(record[0])|int(record[1])<<8, s)
	s.Base = geom.Frame{X: frame.Apply(s.Base.X), Y: frame.Apply(s.Base.Y), Z: frame.Apply(s.Base.Z)}
	centre := geom.V(float32(int8(record[2])), float32(int8(record[3])), float32(int8(record[4])))
	s.MoveTo(m.View.End.AddScaled(m.View.Scale, frame.Apply(centre)))
	s.Params[anatomy.Size] = m.View.Scale - 1
}

// Proposer searches the index. It allocates nothing after [New].
type Proposer struct {
	encoder   *Encoder
	distances [max(Lists, ListLength)]uint32
}

// New returns a proposer.
func New() Proposer { return Proposer{encoder: encoder()} }

// Search fills matches, up to searchedLists of them, with the entries that look most like some features, best first.
func (p *Proposer) Search(f *Features, v *View, matches []Match) {
	const entryBits = 16
	query := p.encoder.Encode(f)
	var lists, room [searchedLists]uint32
	entries := room[:len(matches)]
	for i := range lists {
		lists[i], room[i] = math.MaxUint32, math.MaxUint32
	}
	scan := func(best []uint32, codesAt, first, count int) {
		simd.CodeDistances(p.distances[:count], index[codesAt+first*simd.CodeBytes:], &query)
		worst := best[len(best)-1] >> entryBits
		for i, distance := range p.distances[:count] {
			if distance < worst {
				key, at := distance<<entryBits|uint32(first+i), len(best)-1
				for ; at > 0 && key < best[at-1]; at-- {
					best[at] = best[at-1]
				}
				best[at] = key
				worst = best[len(best)-1] >> entryBits
			}
		}
	}
	scan(lists[:], CentresAt, 0, Lists)
	for _, list := range lists {
		scan(entries, CodesAt, int(uint16(list))*ListLength, ListLength)
	}
	for i, key := range entries {
		matches[i] = Match{*v, key >> entryBits, int(uint16(key))}
	}
}

// QueryWork is about how many thousand instructions it takes to describe a view and search for it.
const QueryWork = 95
