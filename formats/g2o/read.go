package g2o

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/fit32/fit32/internal/textfile"
)

// Header holds the counts of what has been read so far. The format declares none.
type Header struct {
	Vertices, Edges int
}

const (
	maxLine = 1 << 20 // bytes
	// acceptEvery is how many lines are read between two calls of accept.
	acceptEvery = 256
)

// Read parses a g2o file that is plain or gzip. A # starts a comment, and the lines may come in any order.
// If accept is not nil, it sees the counts as they grow and at the end, and may refuse them.
//
// An error names its line: an unknown tag, a vertex that is missing or defined twice, a number
// that float32 cannot hold, or an information matrix that is not positive definite.
func Read(in io.Reader, accept func(Header) error) (*Graph, error) {
	text, r := textfile.NewReader(in, maxLine), reader{indexOf: map[int64]int{}}
	var words []string
	for count := 1; ; count++ {
		line, err := text.Next()
		atEnd := err == io.EOF
		if err == nil {
			content, _, _ := strings.Cut(line.Text, "#")
			r.line, words = line.Number, slices.AppendSeq(words[:0], strings.FieldsSeq(content))
			err = r.readLine(words)
		}
		if err != nil && !atEnd {
			return nil, err
		}
		if accept != nil && (atEnd || count%acceptEvery == 0) {
			if err := accept(Header{max(len(r.Vertices), len(r.fixed)), len(r.Edges)}); err != nil {
				return nil, r.errorf("%w", err)
			}
		}
		if atEnd {
			return r.finish()
		}
	}
}

type reader struct {
	Graph
	line      int
	firstLine int // of the first vertex or edge, which sets Planar
	indexOf   map[int64]int
	// The IDs that edges, two each, and FIX lines name. They may come before their vertices.
	ends, fixed []mention
	targets     []*float64
}

type mention struct {
	id   int64
	line int
}

func (r *reader) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %w", r.line, fmt.Errorf(format, args...))
}

func (r *reader) readLine(words []string) error {
	if len(words) == 0 {
		return nil
	}
	tag, words := words[0], words[1:]
	isPlanar := tag == planar.vertexTag || tag == planar.edgeTag
	switch {
	case tag == fixTag && len(words) == 0:
		return r.errorf("FIX names no vertex")
	case tag == fixTag:
		return r.readIDs(&r.fixed, words)
	case !isPlanar && tag != spatial.vertexTag && tag != spatial.edgeTag:
		known := strings.Join([]string{planar.vertexTag, planar.edgeTag, spatial.vertexTag, spatial.edgeTag}, ", ")
		return r.errorf("unknown tag %.40q: a pose graph has %s and %s", tag, known, fixTag)
	case r.firstLine == 0:
		r.firstLine, r.Planar = r.line, isPlanar
	case isPlanar != r.Planar:
		return r.errorf("%s does not go with line %d: a graph is either in the plane or in space", tag, r.firstLine)
	}
	if tag == r.dialect().vertexTag {
		return r.readVertex(words)
	}
	return r.readEdge(words)
}

func (r *reader) readVertex(words []string) error {
	d := r.dialect()
	if len(words) != 1+d.poseNumbers {
		return r.errorf("%s takes an ID and %d numbers, and has %d fields", d.vertexTag, d.poseNumbers, len(words))
	}
	id, err := r.readID(words[0])
	if err != nil {
		return err
	}
	if _, isKnown := r.indexOf[id]; isKnown {
		return r.errorf("vertex %d is defined twice", id)
	}
	r.indexOf[id], r.Vertices = len(r.Vertices), append(r.Vertices, Vertex{ID: id})
	pose := &r.Vertices[len(r.Vertices)-1].Pose
	r.targets = pose.numbers(r.targets[:0], r.Planar)
	return r.readNumbers(words[1:], pose)
}

func (r *reader) readEdge(words []string) error {
	d := r.dialect()
	if len(words) != 2+d.poseNumbers+d.informationNumbers() {
		return r.errorf("%s takes two IDs, %d numbers of a pose and %d of information, and has %d fields",
			d.edgeTag, d.poseNumbers, d.informationNumbers(), len(words))
	}
	if err := r.readIDs(&r.ends, words[:2]); err != nil {
		return err
	}
	if ends := r.ends[len(r.ends)-2:]; ends[0].id == ends[1].id {
		return r.errorf("the edge joins vertex %d to itself", ends[0].id)
	}
	r.Edges = append(r.Edges, Edge{})
	e := &r.Edges[len(r.Edges)-1]
	r.targets = e.numbers(r.targets[:0], &r.Graph)
	if err := r.readNumbers(words[2:], &e.Pose); err != nil {
		return err
	}
	if !e.takeRoot(new([6][6]float32), d.size) {
		return r.errorf("the information matrix is not positive definite (its upper triangle goes row by row)")
	}
	return nil
}

func (r *reader) readID(word string) (int64, error) {
	id, err := strconv.ParseInt(word, 10, 64)
	if err != nil {
		return 0, r.errorf("the vertex ID %.30q is not a whole number of 64 bits", word)
	}
	return id, nil
}

func (r *reader) readIDs(dst *[]mention, words []string) error {
	for _, word := range words {
		id, err := r.readID(word)
		if err != nil {
			return err
		}
		*dst = append(*dst, mention{id, r.line})
	}
	return nil
}

// readNumbers fills r.targets, among which are the numbers of pose.
func (r *reader) readNumbers(words []string, pose *Pose) error {
	for k, word := range words {
		value, err := strconv.ParseFloat(word, 64)
		switch {
		case errors.Is(err, strconv.ErrSyntax) && strings.Contains(word, ","):
			return r.errorf("%.30q is not a number: the decimal mark must be a point", word)
		case errors.Is(err, strconv.ErrSyntax):
			return r.errorf("%.30q is not a number", word)
		case !fitsFloat32(value):
			return r.errorf("%.30q is not finite in float32", word)
		}
		*r.targets[k] = value
	}
	if !r.Planar && quaternion(pose.Quaternion).length() == 0 {
		return r.errorf("the quaternion is zero")
	}
	return nil
}

// finish turns IDs into indices.
func (r *reader) finish() (*Graph, error) {
	if r.firstLine == 0 {
		return nil, errors.New("the file has no vertices and no edges")
	}
	hasVertices := len(r.Vertices) > 0
	if !hasVertices {
		r.listVerticesOfEdges()
	}
	for k, m := range slices.Concat(r.ends, r.fixed) {
		index, isKnown := r.indexOf[m.id]
		switch {
		case !isKnown:
			return nil, fmt.Errorf("line %d: vertex %d is missing: no %s line defines it", m.line, m.id, r.dialect().vertexTag)
		case k >= len(r.ends):
			r.Fixed = append(r.Fixed, index)
		case k%2 == 0:
			r.Edges[k/2].From = index
		default:
			r.Edges[k/2].To = index
		}
	}
	g := r.Graph
	if hasVertices {
		return &g, nil
	}
	g.followOdometry()
	for _, v := range g.Vertices {
		if !fitsFloat32(v.Position[0]) || !fitsFloat32(v.Position[1]) || !fitsFloat32(v.Position[2]) {
			return nil, fmt.Errorf("the odometry takes vertex %d beyond the range of float32", v.ID)
		}
	}
	return &g, nil
}

func (r *reader) listVerticesOfEdges() {
	ids := make([]int64, len(r.ends))
	for k, m := range r.ends {
		ids[k] = m.id
	}
	slices.Sort(ids)
	for k, id := range slices.Compact(ids) {
		r.indexOf[id], r.Vertices = k, append(r.Vertices, Vertex{ID: id})
	}
}
