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

// ErrIndefinite is the cause of an error that Options.ClipInformation would avoid.
var ErrIndefinite = errors.New("the information matrix is not positive semidefinite")

const maxLine = 1 << 20 // bytes

// A record is one line, with its vertices still known by their IDs.
type record struct {
	line int
	tag  *tag // nil for FIX, and for an attachment
	// ids is valid until the next line is read.
	ids []int64
	Edge
	attachment string
}

func (r *record) vertex() Vertex {
	return Vertex{ID: r.ids[0], Pose: r.Pose, Tag: r.Tag, euler: r.euler}
}

// A parser reads records. It sets what they say of the whole graph, but adds none to it.
type parser struct {
	Graph
	text *textfile.Reader
	record
	firstLine           int // of the first record with a tag, which sets Planar
	sawOffset, sawEdge2 bool
	words               []string
	targets             []*float64
}

func newParser(in io.Reader, options Options) *parser {
	return &parser{Graph: Graph{Options: options}, text: textfile.NewReader(in, maxLine)}
}

func lineErrorf(line int, format string, args ...any) error {
	return fmt.Errorf("line %d: %w", line, fmt.Errorf(format, args...))
}

func (p *parser) errorf(format string, args ...any) error { return lineErrorf(p.line, format, args...) }

func (p *parser) warn(warning string) {
	if !slices.Contains(p.Warnings, warning) {
		p.Warnings = append(p.Warnings, warning)
	}
}

// next reads p.record from the next line that is not blank, or returns io.EOF.
func (p *parser) next() error {
	for {
		line, err := p.text.Next()
		if err != nil {
			return err
		}
		content, _, _ := strings.Cut(line.Text, "#")
		if p.words = slices.AppendSeq(p.words[:0], strings.FieldsSeq(content)); len(p.words) > 0 {
			p.record = record{line: line.Number, ids: p.ids[:0]}
			return p.parse(p.words[0], p.words[1:])
		}
	}
}

func (p *parser) parse(name string, words []string) error {
	switch p.tag = tagsByName[name]; {
	case name == fixTag && len(words) == 0:
		return p.errorf("FIX names no vertex")
	case name == fixTag:
		return p.readIDs(words)
	case p.tag == nil && slices.Contains(attachmentTags, name):
		p.attachment = strings.Join(p.words, " ")
		p.warn(name + " lines play no part in the cost")
		return nil
	case p.tag == nil:
		return p.errorf("unknown tag %.40q: %s", name, adviceOn(name))
	case p.firstLine == 0:
		p.firstLine, p.Planar = p.line, p.tag.dimensions == 2
	case p.tag.dimensions != p.dimensions():
		return p.errorf("%s does not go with line %d: a graph is either in the plane or in space", name, p.firstLine)
	}
	p.Tag, p.Pose, p.sawOffset = p.tag.field(), p.origin(), p.sawOffset || p.tag.role == offsetRole
	words, err := p.checkCount(words)
	if err != nil {
		return err
	}
	ids := p.tag.ids()
	if err := p.readIDs(words[:ids+len(p.tag.offsets)]); err != nil {
		return err
	}
	copy(p.Edge.Offsets[:], p.ids[ids:])
	if p.ids = p.ids[:ids]; ids == 2 && p.ids[0] == p.ids[1] {
		return p.errorf("the edge joins vertex %d to itself", p.ids[0])
	}
	return p.readMeasurement(words[ids+len(p.tag.offsets):])
}

func adviceOn(unknown string) string {
	switch {
	case strings.Contains(unknown, "SWITCH"):
		return "switchable edges are not read; export the graph without them, and solve it with a robust loss"
	case strings.ContainsAny(unknown, ",;"):
		return "fields must be parted by spaces or tabs"
	}
	return "a graph has poses, points, offsets and priors, as in VERTEX_SE2, EDGE_SE2, VERTEX_SE3:QUAT, EDGE_SE3:QUAT and FIX"
}

// unitInformation is the identity in space, for the files of TORO that give none.
var unitInformation = strings.Fields("1 0 0 0 0 0 1 0 0 0 0 1 0 0 0 1 0 0 1 0 1")

// checkCount returns exactly the fields that the tag takes.
func (p *parser) checkCount(words []string) ([]string, error) {
	t := p.tag
	want := t.ids() + len(t.offsets) + t.poseNumbers() + t.informationNumbers()
	switch {
	case len(words) == want:
		return words, nil
	case t.isTORO && t.dimensions == 3 && len(words) == want-len(unitInformation):
		p.warn("an EDGE3 without information has the identity")
		return append(words, unitInformation...), nil
	case len(words) == want+1 && t.role >= edgeRole && p.sawOffset:
		// RTAB-Map starts with an offset, and adds the type of each link.
		if _, err := strconv.ParseUint(words[want], 10, 8); err == nil {
			p.linkType = strings.Clone(words[want])
			return words[:want], nil
		}
	}
	if t.role < edgeRole {
		return nil, p.errorf("%s takes an ID and %d numbers, and has %d fields", t.name, t.poseNumbers(), len(words))
	}
	return nil, p.errorf("%s takes %s%s, %d numbers of a measurement and %d of information, and has %d fields", t.name,
		[...]string{1: "an ID", 2: "two IDs"}[t.ids()], [...]string{"", ", an offset's ID", ", two offsets' IDs"}[len(t.offsets)],
		t.poseNumbers(), t.informationNumbers(), len(words))
}

func (p *parser) readIDs(words []string) error {
	for _, word := range words {
		id, err := strconv.ParseInt(word, 10, 64)
		if err != nil {
			return p.errorf("the vertex ID %.30q is not a whole number of 64 bits", word)
		}
		p.ids = append(p.ids, id)
	}
	return nil
}

func (p *parser) readMeasurement(words []string) error {
	if err := p.readNumbers(words); err != nil {
		return err
	}
	switch t := p.tag; {
	case t.rotation == eulerAngles:
		p.Quaternion = fromEuler(p.euler)
	case t.rotation == unitQuaternion && quaternion(p.Quaternion).length() == 0:
		return p.errorf("the quaternion is zero")
	case t.isTORO && !p.sawEdge2:
		p.sawEdge2 = true
		p.chooseEdge2Order(words)
	}
	switch {
	case p.isSemidefinite(p.tag.size()):
	case p.Options.ClipInformation:
		p.warn("some information matrices have negative eigenvalues, which are taken as zero")
	case p.tag.isTORO && p.Planar && !p.edge2ByRows:
		return p.errorf("%w (TORO's order is xx, xy, yy, θθ, xθ, yθ)", ErrIndefinite)
	default:
		return p.errorf("%w (its upper triangle goes row by row)", ErrIndefinite)
	}
	return nil
}

// chooseEdge2Order follows the first EDGE2. RTAB-Map writes g2o's order under TORO's tag, and read in TORO's that is indefinite.
func (p *parser) chooseEdge2Order(words []string) {
	for _, byRows := range []bool{false, true, false} {
		p.edge2ByRows = byRows
		_ = p.readNumbers(words) // they have been read once
		if p.isSemidefinite(p.tag.size()) {
			break
		}
	}
	if p.edge2ByRows {
		p.warn(p.tag.name + "'s information is read row by row, as it is not valid in TORO's order")
	}
}

func (p *parser) readNumbers(words []string) error {
	p.targets = p.tag.numbers(p.targets[:0], &p.Edge, p.edge2ByRows)
	for k, word := range words {
		value, err := strconv.ParseFloat(word, 64)
		switch {
		case errors.Is(err, strconv.ErrSyntax) && strings.Contains(word, ","):
			return p.errorf("%.30q is not a number: the decimal mark must be a point", word)
		case errors.Is(err, strconv.ErrSyntax):
			return p.errorf("%.30q is not a number", word)
		case !fitsFloat32(value):
			return p.errorf("%.30q is not finite in float32", word)
		}
		*p.targets[k] = value
	}
	return nil
}

// addOffset takes in the present record, which defines one.
func (p *parser) addOffset(byID map[int64]Pose) error {
	if _, isKnown := byID[p.ids[0]]; isKnown {
		return p.errorf("offset %d is defined twice", p.ids[0])
	}
	byID[p.ids[0]], p.Graph.Offsets = p.Pose, append(p.Graph.Offsets, p.vertex())
	return nil
}

// checkOffsets returns an error if an edge names an offset that is not defined.
func (p *parser) checkOffsets(e *Edge, t *tag, line int, byID map[int64]Pose) error {
	for k, use := range t.offsets {
		offset, isKnown := byID[e.Offsets[k]]
		if !isKnown {
			return lineErrorf(line, "offset %d is missing: no %s line defines it", e.Offsets[k], usualTags[t.dimensions][offsetRole].name)
		}
		if use == unused && (offset.Position != [3]float64{} || offset.Angle != 0) {
			p.warn(t.name + " names an offset, which is left out of its error, as in g2o")
		}
	}
	return nil
}

// checkKind returns an error if a vertex is not what an end of an edge must be.
func (t *tag) checkKind(want vertexKind, v *Vertex, line int) error {
	if want == poseOrPoint || v.IsPoint() == (want == aPoint) {
		return nil
	}
	names := [...]string{aPose: "a pose", aPoint: "a point"}
	return lineErrorf(line, "vertex %d is %s, and %s takes %s there", v.ID, names[aPoint-want], t.name, names[want])
}
