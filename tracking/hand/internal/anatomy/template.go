package anatomy

import (
	"slices"

	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

// Joints is the number of joints. They are the first nodes, in MediaPipe's order.
const Joints = 21

// Joint returns the node of a digit's joint: 0 is its base and 3 its tip.
func Joint(digit, joint int) int { return 1 + 4*digit + joint }

// The nodes after the joints are spheres that only shape the surface.
const (
	Wrist = 0 // the joint, which is at the base of the middle metacarpal

	heelIndex = Joints + iota - 1
	heelMiddle
	heelRing
	heelLittle
	heelThumb
	gapIndex // between two knuckles
	gapMiddle
	gapRing
	padIndex // the ridge of the palm under the fingers
	padLittle
	web    // where the thumb's web meets the palm
	carpus // where the forearm is hinged
	wristRadial
	wristMiddle
	armMiddle
	wristUlnar
	armRadial
	armUlnar
	Nodes
)

// ArmStub is the length of forearm that the model has.
const ArmStub = 70

// palmCentre is the point, measured from the carpus, that the hand turns about.
var palmCentre = geom.V(0, 55, 0)

// A hinge is one rotation of a joint about an axis of the frame reached so far.
type hinge struct {
	param int
	axis  geom.Axis
	sign  float32
}

// A stretch moves a node, in its bone's frame, in proportion to a shape parameter.
type stretch struct {
	param int
	by    geom.Vec
}

// A node is a sphere carried by a bone.
type node struct {
	parent    int     // the node that offset starts from; -1 for the palm's centre
	hinges    []hinge // the rotations at the parent that lead to this node's frame
	offset    geom.Vec
	stretches []stretch
	radius    float32
	girth     int   // the parameter that scales radius
	params    []int // all that move this node or change its radius, ascending, without Position and Turn
}

// Capsule is the surface swept by a sphere that moves and grows linearly from one node to another.
type Capsule struct {
	A, B          int
	Digit         int // or OnPalm or OnArm
	Chain, Hinges int // the digit, or OnPalm or OnArm, whose angles move B, and how many of them do
	params        []int
}

// Values of [Capsule.Digit] beside the digits.
const (
	OnPalm = Digits + iota
	OnArm
)

// Parts is the number of capsules.
const Parts = 29

// Phalanx returns the capsule of a digit's bone, counted from its base.
func Phalanx(digit, bone int) int { return 3*digit + bone }

// Metacarpal returns the capsule of the palm that ends at the knuckle of digit 1 to 4.
func Metacarpal(digit int) int { return 3*Digits + digit - 1 }

var (
	nodes = buildNodes()
	// Capsules is the surface.
	Capsules = buildCapsules()
)

// digits has an adult's usual proportions. A tip is the centre of the sphere that ends its digit.
var digits = [Digits]struct {
	base  geom.Vec
	bones [3]float32
	radii [4]float32
}{
	{geom.V(27, 30, 6), [3]float32{33, 32, 24}, [4]float32{13.7, 14, 11, 8.8}},
	{geom.V(24, 89, 0), [3]float32{38, 24, 19}, [4]float32{11, 9.1, 8.4, 7.4}},
	{geom.V(2, 91, -2), [3]float32{42, 27, 20}, [4]float32{11, 9.1, 8.4, 7.4}},
	{geom.V(-17, 85, 0), [3]float32{39, 26, 19}, [4]float32{10.5, 8.6, 7.9, 7.1}},
	{geom.V(-34, 76, 3), [3]float32{30, 20, 18}, [4]float32{10, 7.8, 7.4, 6.7}},
}

func palmNode(at geom.Vec, radius float32) node {
	offset := at.Sub(palmCentre)
	width := PalmWidth
	if at.Y < palmCentre.Y {
		width = HeelWidth
	}
	return node{parent: -1, offset: offset, radius: radius, girth: PalmGirth,
		stretches: []stretch{{width, geom.Vec{X: offset.X}}, {PalmLength, geom.Vec{Y: offset.Y}}}}
}

func armNode(hinges []hinge, at geom.Vec, radius float32) node {
	return node{parent: carpus, hinges: hinges, offset: at, radius: radius, girth: ArmGirth,
		stretches: []stretch{{ArmWidth, geom.Vec{X: 2 * at.X}}}}
}

func digitHinges(digit int) [3][]hinge {
	if digit == 0 {
		return [3][]hinge{
			{{ThumbOppose, geom.AxisY, -1}, {ThumbSpread, geom.AxisZ, -1}, {ThumbTwist, geom.AxisY, -1}},
			{{ThumbFlex, geom.AxisX, 1}, {ThumbSide, geom.AxisZ, -1}},
			{{ThumbTipFlex, geom.AxisX, 1}},
		}
	}
	return [3][]hinge{
		{{FingerAngle(digit, Knuckle), geom.AxisX, 1}, {FingerAngle(digit, Spread), geom.AxisZ, -1}},
		{{FingerAngle(digit, Middle), geom.AxisX, 1}},
		{{FingerAngle(digit, Last), geom.AxisX, 1}},
	}
}

func buildNodes() (n [Nodes]node) {
	n[Wrist] = palmNode(geom.V(2, 26, 2), 15)
	n[Wrist].stretches = append(n[Wrist].stretches, stretch{WristShift, geom.Vec{Y: BaseUnit}})
	n[carpus] = palmNode(geom.V(-3.5, 1, -2.5), 16)
	for d, digit := range digits {
		base := palmNode(digit.base, digit.radii[0])
		for i, by := range [...]geom.Vec{{X: BaseUnit}, {Y: BaseUnit}, {Z: BaseUnit}} {
			base.stretches = append(base.stretches, stretch{DigitBase + 3*d + i, by})
		}
		n[Joint(d, 0)] = base
		for b, hinges := range digitHinges(d) {
			bone := geom.Vec{Y: digit.bones[b]}
			n[Joint(d, b+1)] = node{parent: Joint(d, b), hinges: hinges, offset: bone,
				radius: digit.radii[b+1], girth: FingerGirth,
				stretches: []stretch{{DigitLength + d, bone}, {BoneLength + 3*d + b, bone}}}
		}
	}
	for joint := 1; joint < 4; joint++ {
		n[Joint(0, joint)].girth = ThumbGirth
	}
	n[heelThumb] = palmNode(geom.V(16, 16, 11.5), 17.5)
	n[heelIndex] = palmNode(geom.V(15, 13, -6), 16.5)
	n[heelMiddle] = palmNode(geom.V(2, 11, -6), 16.5)
	n[heelRing] = palmNode(geom.V(-11, 13, -5), 16.5)
	n[heelLittle] = palmNode(geom.V(-21.5, 21, 0), 16.5)
	n[gapIndex] = palmNode(geom.V(13, 91, 1), 11.5)
	n[gapMiddle] = palmNode(geom.V(-8, 89, 1), 11.5)
	n[gapRing] = palmNode(geom.V(-26, 80, 3), 11)
	n[padIndex] = palmNode(geom.V(20, 94, 5), 10)
	n[padLittle] = palmNode(geom.V(-30, 81, 7), 10)
	n[web] = palmNode(geom.V(25, 73, -3), 12)
	arm := []hinge{{ArmFlex, geom.AxisX, -1}, {ArmSide, geom.AxisZ, 1}}
	n[wristRadial] = armNode(arm, geom.V(14, -4, 0), 14.7)
	n[wristMiddle] = armNode(arm, geom.V(0, -4, 0), 16.2)
	n[armMiddle] = armNode(arm, geom.V(0, -ArmStub, 0), 22.5)
	n[wristUlnar] = armNode(arm, geom.V(-14, -4, 0), 14.7)
	n[armRadial] = armNode(arm, geom.V(14, -ArmStub, 0), 20.5)
	n[armUlnar] = armNode(arm, geom.V(-14, -ArmStub, 0), 20.5)

	var moves [Nodes][]int
	for i := range n {
		if n[i].parent >= 0 {
			moves[i] = slices.Clone(moves[n[i].parent])
		}
		for _, h := range n[i].hinges {
			moves[i] = append(moves[i], h.param)
		}
		for _, s := range n[i].stretches {
			moves[i] = append(moves[i], s.param)
		}
		n[i].params = union(moves[i], []int{Size, n[i].girth})
	}
	return n
}

func buildCapsules() [Parts]Capsule {
	var list []Capsule
	add := func(a, b, digit int) {
		c := Capsule{A: a, B: b, Digit: digit, Chain: digit, params: union(nodes[a].params, nodes[b].params)}
		if b == Joint(0, 1) {
			c.Chain = 0 // the web and the ball of the thumb stretch between it and the palm
		}
		c.Hinges, _ = slices.BinarySearch(c.params, PoseParams)
		list = append(list, c)
	}
	for d := range Digits {
		for b := range 3 {
			add(Joint(d, b), Joint(d, b+1), d)
		}
	}
	for d := 1; d < Digits; d++ {
		add(heelIndex+d-1, Joint(d, 0), OnPalm)
	}
	add(heelIndex, gapIndex, OnPalm)
	add(heelMiddle, gapMiddle, OnPalm)
	add(heelRing, gapRing, OnPalm)
	add(padIndex, padLittle, OnPalm)
	add(web, Joint(0, 1), OnPalm)
	add(heelThumb, Joint(0, 1), OnPalm)
	add(web, Joint(0, 0), OnPalm)
	add(wristRadial, armRadial, OnArm)
	add(wristUlnar, armUlnar, OnArm)
	add(wristMiddle, armMiddle, OnArm)
	return [Parts]Capsule(list)
}

func union(a, b []int) []int {
	both := slices.Concat(a, b)
	slices.Sort(both)
	return slices.Compact(both)
}
