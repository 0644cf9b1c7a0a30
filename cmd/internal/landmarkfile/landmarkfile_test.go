package landmarkfile

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/tracking/hand"
	"github.com/fit32/fit32/tracking/synthetic"
)

func Example() {
	text := "frame,hand,landmark,x,y\n0,Left,0,50,90\n0,Left,8,60,20\n0,Right,0,250,90\n0,Right,8,240,25\n"
	reader := NewReader(strings.NewReader(text), "hands.csv", Options{Follow: hand.Right, Warn: func(text string) { fmt.Println(text) }})
	frame, err := reader.Next()
	fmt.Println(frame.Side, frame.Landmarks[8], err)
	// Output:
	// hands.csv: there are two hands: following the one labelled right; --hand left follows the other
	// right [240 25 0] <nil>
}

const frameCount = 6

// rightHand is a hand that moves and bends, rounded so that it survives being written.
func rightHand(frame int) (l hand.Landmarks) {
	for i, p := range new(synthetic.Hand).Pose(60 + frame).Joints {
		for axis, v := range p {
			l[i][axis] = float32(math.Round(float64(v)*1e4) / 1e4)
		}
	}
	return l
}

func leftHand(frame int) hand.Landmarks {
	l := rightHand(frame)
	for i := range l {
		l[i][0] = 0.5 - l[i][0]
	}
	return l
}

// each spells a hand's landmarks by a pattern, in which X, Y and Z are coordinates, # and $ count from 0 and 1, and @ is the name.
func each(l hand.Landmarks, pattern, separator string) string {
	var parts []string
	for i, p := range l {
		var part []byte
		for _, c := range []byte(pattern) {
			switch c {
			case 'X', 'Y', 'Z':
				part = fmt.Append(part, p[c-'X'])
			case '#', '$':
				part = fmt.Append(part, i+int(c-'#'))
			case '@':
				part = append(part, landmarkNames[i]...)
			default:
				part = append(part, c)
			}
		}
		parts = append(parts, string(part))
	}
	return strings.Join(parts, separator)
}

// expand spells each frame by a pattern. F is the frame's number, and <R pattern|separator> or <L ...> a hand, as by each.
func expand(pattern string, frames int) (text string) {
	for frame := range frames {
		for i, part := range strings.FieldsFunc("."+strings.ReplaceAll(pattern, "F", fmt.Sprint(frame)), func(r rune) bool { return r == '<' }) {
			if i == 0 {
				text += part[1:]
				continue
			}
			inside, after, _ := strings.Cut(part, ">")
			spelling, separator, _ := strings.Cut(inside[2:], "|")
			text += each(map[byte]func(int) hand.Landmarks{'R': rightHand, 'L': leftHand}[inside[0]](frame), spelling, separator) + after
		}
	}
	return text
}

func file(header, row string) string { return expand(header, 1) + expand(row, frameCount) }

func readAll(text string, options Options) (frames []Frame, warnings string, err error) {
	options.Warn = func(warning string) { warnings += warning }
	for reader := NewReader(strings.NewReader(text), "f", options); ; {
		frame, err := reader.Next()
		if err == io.EOF {
			return frames, warnings, nil
		} else if err != nil {
			return frames, warnings, err
		}
		frames = append(frames, frame)
	}
}

func TestNumberedPointsAreReadByTheirNumbers(t *testing.T) {
	checkFrames(t, file("", "[<R [#, X, Y]|, >]\n"), Options{}, 2, rightHand)
	checkFrames(t, file("", "[<R [#, X, Y, Z]|, >]\n"), Options{}, 3, rightHand)
	checkFrames(t, strings.Replace(file("<R x.#,y.#,z.#|,>\n", "<R X,Y,Z|,>\n"), ".0", "", 3), Options{}, 3, rightHand)
	var backward string
	for frame := range frameCount {
		points := strings.Split(each(rightHand(frame), `{"id":#,"x":X,"y":Y,"z":Z}`, "|"), "|")
		slices.Reverse(points)
		backward += `{"landmarks":[` + strings.Join(points, ",") + "]}\n"
	}
	checkFrames(t, backward, Options{}, 3, rightHand)
}

func checkFrames(t *testing.T, text string, options Options, dims int, want func(int) hand.Landmarks) (warnings string) {
	t.Helper()
	frames, warnings, err := readAll(text, options)
	if !assert.NoError(t, err, "%.150q", text) || !assert.Equal(t, frameCount, len(frames), "%.150q", text) {
		return warnings
	}
	for i, frame := range frames {
		l := want(i)
		for k := range l {
			clear(l[k][dims:])
		}
		if !assert.True(t, frame.Dims == dims && frame.Landmarks == l, "frame %d of %.150q", i, text) {
			break
		}
	}
	return warnings
}

func numbersTo(n int) string {
	var parts []string
	for i := range n {
		parts = append(parts, fmt.Sprint(i))
	}
	return strings.Join(parts, ",")
}

func TestLayoutsOfOneHand(t *testing.T) {
	const xyz = "<R X,Y,Z|,>"
	for dims, texts := range map[int][]string{
		3: {
			file("", xyz+"\n"), file("My hand\n", "<R X\tY\tZ|\t>\t\n"), file("x, y and z of each point\nRight 2\n", xyz+"\n"),
			file("x: right, y: down\nSample,3\n", xyz+"\n"), file("x y z\nLeft 1 2\n", "[<R [X,Y,Z]|,>]\n"), file("", "[<R (X, Y, Z)|, >]\n"), file("", "[<R [X Y Z]|\n >]\n"),
			file("Study 3<R ,,|,>\n<R ,,|,>\n", xyz+"\n"), file("Study<R ,,|,>\n<R x#,y#,z#|,>\n", xyz+"\n"), file("", "A,"+xyz+"\n") + expand("Total,"+xyz, 1),
			file("", "F,"+xyz+"\n"), file("", "F.033,"+xyz+"\n"), file("", "fist,"+xyz+"\n"), file("", "7,"+xyz+"\n"),
			file("", xyz+",fist\n"), file("", xyz+",0\n"), file("", xyz+",3.0\n"), file("", "F,"+xyz+",3\n"), file("", "F,Right,0.98,"+xyz+"\n"),
			file("", "<R X|,>,<R Y|,>,<R Z|,>\n"), file("", "<R X| > <R Y| > <R Z| > 2\n"), file("", "<R X,Y,Z,0.9|,>\n"),
			file(numbersTo(63)+"\n", xyz+"\n"), file(strings.ReplaceAll(numbersTo(63), ",", ".0,")+".0\n", xyz+"\n"), file(","+numbersTo(63)+"\n", "F,"+xyz+"\n"), file(numbersTo(63)+",label\n", xyz+",A\n"),
			file("label,<R lm_#_z,lm_#_y,lm_#_x,lm_#_visibility|,>\n", "fist,<R Z,Y,X,0.9|,>\n"),
			file("<R x$,y$,z$|,>\n", xyz+"\n"), file("<R @_z;@_x;@_y|;>\n", "<R Z;X;Y|;>\n"),
			file("<R x#,y#,z#,world_x#,world_y#,world_z#|,>\n", "<R 0.#,0.5,0,X,Y,Z|,>\n"),
			file("frame,hand,landmark,x,y,z\n", "<R F,Right,#,X,Y,Z\n|>"), file("id;x;y;z;time\n", "<R $;X;Y;Z;F.5\n|>"),
			file("lm,x,y,z,world_x,world_y,world_z\n", "<R #,0.#,0.5,0,X,Y,Z\n|>"),
			file("name,x,y,z\n", "<R @,X,Y,Z\n|>"), file("x,y,z\n", "<R X,Y,Z\n|>"), file("", "<R X Y Z\n|>\n"), file("", "<R F,#,X,Y,Z\n|>"),
			file("frame,type,landmark_index,x,y,z\n", "F,pose,30,1,2,3\n<R F,right_hand,#,X,Y,Z\n|><R F,left_hand,#,,,\n|>"),
			file("", "["+xyz+"]\n"), file("", `[<R {"x":X,"y":Y,"z":Z}|,>]`+"\n"), file("", "[<R [X,Y,Z,0.9]|,>]\n"),
			file("", `{"handedness":"Right","landmarks":[<R [X,Y,Z]|,>]}`+"\n"), file("", `{"landmarks":{<R "@":[X,Y,Z]|,>}}`+"\n"),
			file("", `<R {"frame":F,"landmark":#,"x":X,"y":Y,"z":Z}`+"\n|>"), file("", `{<R "x#":X,"y#":Y,"z#":Z|,>}`+"\n"),
			strings.TrimSuffix(file("[\n", ` {"frame":F,"hands":[{"keypoints":[`+"\n<R   [X,Y,Z]|,\n>]}]},"), ",") + "]",
			strings.TrimSuffix(file("[", "[<R [X,Y,Z]|,>],"), ",") + "]",
		},
		2: {file("", "<R X Y| >\n"), file("", "1,<R X,Y|,>\n"), file("", "<R X,Y|,>,1\n"), file("", "<R X|,>,<R Y|,>\n"), file("u,v\n", "<R X,Y\n|>"), file("", "<R F,X,Y\n|>")},
	} {
		for i, text := range texts {
			if testing.Short() && i%4 != 0 {
				continue
			}
			for _, live := range []bool{false, true} {
				assert.NotContains(t, checkFrames(t, text, Options{Follow: hand.Auto, Live: live}, dims, rightHand), "two hands")
			}
		}
	}
}

func TestOneOfTwoHandsIsFollowed(t *testing.T) {
	const right, left, names = "<R X,Y,Z|,>", "<L X,Y,Z|,>", "<R x#,y#,z#|,>"
	const rightPoints, leftPoints = "[<R [X,Y,Z]|,>]", "[<L [X,Y,Z]|,>]"
	for text, streams := range map[string]bool{
		file("frame,handedness,"+names+"\n", "F,Right,"+right+"\nF,Left,"+left+"\n"):                                                          true,
		file("time,"+names+",side\n", "F.5,"+left+",L\nF.5,"+right+",R\n"):                                                                    true,
		file("", "F,left,"+left+"\nF,right,"+right+"\n"):                                                                                      true,
		file("<R lh_x#,lh_y#,lh_z#|,>,<R rh_x#,rh_y#,rh_z#|,>\n", left+","+right+"\n"):                                                        true,
		file(names+",<R x#.1,y#.1,z#.1|,>\n", left+","+right+"\n"):                                                                            true,
		file("", left+","+right+"\n"):                                                                                                         true,
		file("frame,hand,landmark,x,y,z\n", "<L F,Left,#,X,Y,Z\n|><R F,Right,#,X,Y,Z\n|>"):                                                    true,
		file("", `{"hands":[{"label":"Left","landmarks":`+leftPoints+`},{"label":"Right","landmarks":`+rightPoints+"}]}\n"):                   true,
		file("", `{"handedness":[[{"categoryName":"Left"}],[{"categoryName":"Right"}]],"worldLandmarks":[`+leftPoints+","+rightPoints+"]}\n"): true,
		file("", `{"right_hand":`+rightPoints+`,"left_hand":`+leftPoints+"}\n"):                                                               true,
		file("", `{"frame":F,"hand":"left","joints":`+leftPoints+"}\n"+`{"frame":F,"hand":"right","joints":`+rightPoints+"}\n"):               true,
		file("", "["+leftPoints+","+rightPoints+"]\n"):                                                                                        true,
		// Nothing in a first row of these says that another hand will come.
		file("frame,hand_id,"+names+"\n", "F,0,"+left+"\nF,1,"+right+"\n"): false,
		file("frame,"+names+"\n", "F,"+right+"\nF,"+left+"\n"):             false,
		file("", "F,"+right+"\nF,"+left+"\n"):                              false,
		file("", "Left,"+left+"\nRight,"+right+"\n"):                       false,
		file("", right+"\n"+left+"\n"):                                     false,
	} {
		if testing.Short() && !strings.HasPrefix(text, "frame,handedness") {
			continue
		}
		for _, live := range []bool{false, streams} {
			assert.Contains(t, checkFrames(t, text, Options{Follow: hand.Right, Live: live}, 3, rightHand), "two hands")
			checkFrames(t, text, Options{Follow: hand.Left, Live: live}, 3, leftHand)
		}
		checkFrames(t, text, Options{Follow: hand.Auto}, 3, rightHand)
	}
}

// presence spells each frame as r or l for the hand that it holds, or - for none.
func presence(t *testing.T, text string, follow hand.Side) (got string) {
	frames, _, err := readAll(text, Options{Follow: follow})
	require.NoError(t, err, "%.150q", text)
	for _, frame := range frames {
		switch {
		case frame.Dims == 0:
			got += "-"
		case frame.Landmarks[0][0] < 0.25:
			got += "r"
		default:
			got += "l"
		}
	}
	return got
}

func TestHandsComeAndGo(t *testing.T) {
	const right, left = "<R X,Y,Z|,>\n", "<L X,Y,Z|,>\n"
	header := expand("frame,handedness,<R x#,y#,z#|,>\n", 1)
	two := header + expand("0,Left,"+left+"1,Right,"+right+"1,Left,"+left+"2,Left,"+left+"3\n4,Left,"+left+"4,Right,"+right, 1)
	assert.Equal(t, "lll-l", presence(t, two, hand.Auto), "the hand seen more often")
	assert.Equal(t, "-r--r", presence(t, two, hand.Right))
	assert.Equal(t, "rrr", presence(t, header+expand("0,Right,"+right+"1,Left,"+right+"2,Right,"+right, 1), hand.Right), "a lone hand is mislabelled")
	unlabelled := expand("frame,<R x#,y#,z#|,>\n0,"+right+"0,"+left+"1,"+left+"1,"+right+"2,"+left+"3,"+right, 1)
	assert.Equal(t, "rr-r", presence(t, unlabelled, hand.Auto))
	for _, absent := range []string{"<R -1,-1,-1|,>,4\n", "<R 0,0,0|,>,4\n", "<R ,,|,>,4\n", "<R nan,NA,|,>,4\n"} {
		frames, _, err := readAll(expand(absent+"<R X,Y,Z|,>,4\n", 1), Options{})
		require.NoError(t, err)
		assert.True(t, frames[0].Dims == 0 && frames[1].Landmarks == rightHand(0) && frames[1].Label == "4", absent)
	}
	for _, text := range []string{"<R ,|,>\n\n<R X,Y|,>\n", "frame,<R x#,y#|,>\n0\n1,<R X,Y|,>", "null\n[<R [X,Y]|,>]", `{"hands":[]}` + "\n[<R X,Y|,>]", "frame,lm,x,y\n0,,,\n<R 1,#,X,Y\n|>"} {
		assert.Equal(t, "-r", presence(t, expand(text, 1), hand.Auto), text)
	}
}

func TestMirrorImagesAtOneOriginAreTwoHandsAndTwoPosesAreOne(t *testing.T) {
	if testing.Short() {
		t.Skip("telling hands by their shape takes fits")
	}
	mirrored, closed := rightHand(0), rightHand(0)
	for i := range mirrored {
		mirrored[i][0] = 2*mirrored[0][0] - mirrored[i][0]
		closed[i][1] = (closed[0][1] + closed[i][1]) / 2
	}
	for other, want := range map[hand.Landmarks]int{mirrored: 4, closed: 8} {
		frames, _, err := readAll(strings.Repeat(each(rightHand(0), "X,Y,Z", ",")+"\n"+each(other, "X,Y,Z", ",")+"\n", 4), Options{Follow: hand.Auto})
		require.NoError(t, err)
		assert.Equal(t, want, len(frames))
	}
}

func TestGaps(t *testing.T) {
	for _, text := range []string{"<R X,Y|,>", "[<R [X,Y]|,>]", "landmark,x,y\n<R #,X,Y\n|>"} {
		tip := rightHand(0)[20]
		for _, gap := range []string{"-1,-1", "null,3"} {
			frames, _, err := readAll(strings.Replace(expand(text, 1), fmt.Sprintf("%v,%v", tip[0], tip[1]), gap, 1), Options{})
			require.NoError(t, err)
			assert.Equal(t, 20, slices.IndexFunc(frames[0].Landmarks[:], isGap), text)
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"<R 1,2,3,4,5|,>":                      "105 values",
		"1,2,3\n4,5,6\n":                       "21 landmarks need 42 or 63",
		"<R x#|,>,y0\n":                        "no column for y of landmark 1",
		"<R x#,y#|,>,x21,y21\n":                "names 22 landmarks",
		"<R X,Y|,>\n1,2,3\n":                   "line 2",
		"0,<R X,Y|,>\nEnd\n1,<R X,Y|,>":        "line 2",
		"oops,<R X,Y,Z|,>x\n":                  "is not a number",
		"<R X,Y,#o|,>\n<R X,Y,Z|,>\n":          "damaged row",
		"x,y,z\n<R X,Y,Z\n|>1,2,3\n":           "a hand ends after 1 rows",
		"landmark,x,y\n0,1,2\n32,1,2\n":        `line 3: "32" is not one of`,
		"frame,landmark,x,y\n<R #,0,X,Y\n|>":   "sort the rows by frame",
		"hand_id,landmark,x,y\n<R #,0,X,Y\n|>": "limit of 16 hands",
		"[[1,2],[3,4]]":                        "has 2 points, and needs 21",
		"ply\nformat ascii 1.0\n":              "give it to --points",
		"[1,2,3,4,5,6]":                        "need 42 or 63",
		`{"points3":[]}`:                       `no "landmarks"`,
		"[[[[[[[[[[1]]]]]]]]]]":                "deeper than the limit",
	} {
		_, _, err := readAll(expand(text, 1), Options{})
		assert.ErrorContains(t, err, want, "%q", text)
	}
}

func TestUnits(t *testing.T) {
	lens := hand.Intrinsics{Fx: 900, Fy: 900, Cx: 640, Cy: 360}
	metres := Hand{Landmarks: rightHand(0), Dims: 3}
	normalised, centred, scored := metres, metres, metres
	wrist := metres.Landmarks[0]
	for i, p := range metres.Landmarks {
		u, v := lens.Cx+lens.Fx*p[0]/p[2], lens.Cy+lens.Fy*p[1]/p[2]
		normalised.Landmarks[i] = [3]float32{u / 1280, v / 720, lens.Fx * (p[2] - wrist[2]) / wrist[2] / 1280}
		centred.Landmarks[i] = [3]float32{p[0] - wrist[0], p[1] - wrist[1], p[2] - wrist[2]}
		scored.Landmarks[i] = [3]float32{u, v, 0.5 + float32(i)/50}
	}
	assert.Equal(t, []Units{PerhapsNormalised, Normalised, Lengths, PixelsAndScore}, []Units{metres.Units(), normalised.Units(), centred.Units(), scored.Units()})
	size, _, _ := stretch(&metres.Landmarks)
	normalised.ToPixels(1280, 720)
	normalised.ToMetres(lens, float32(size))
	assert.Less(t, separation(&normalised.Landmarks, &metres.Landmarks), 1e-5)
}

func TestAFrameIsReturnedWithoutWaitingForTheNext(t *testing.T) {
	for _, text := range []string{"0,<R X,Y|,>\r", "null\n", "frame,hand,<R x#,y#|,>\n0,Left,<R X,Y|,>\n", "frame,landmark,x,y\n<R 0,#,X,Y\n|>", `{"frame":1,"handedness":"Left","landmarks":[<R [X,Y]|,>]}` + "\n"} {
		waited := false
		source := io.MultiReader(strings.NewReader(expand(text, 1)), readerFunc(func() { waited = true }))
		_, err := NewReader(source, "f", Options{Follow: hand.Auto, Live: true}).Next()
		require.NoError(t, err)
		assert.False(t, waited, text)
	}
}

type readerFunc func()

func (f readerFunc) Read([]byte) (int, error) {
	f()
	return 0, io.EOF
}

func FuzzReader(f *testing.F) {
	for _, seed := range []string{
		"A,<R #,1|,>,2\n", "frame,hand,<R x#,y#|,>\n0,L,<R #,|,>\n0,R,<R 1,#|,>\n", "frame,hand,id,x,y\n0,L,0,1,2\n0,R,wrist,1,2\n", "<R 0 # 1 2\n|>",
		`[{"frame":1,"hands":[{"label":"Left","landmarks":[<R [#,1]|,>]},null]},{"left":{"0":[1,2]}}]`, `{"lm":1,"x":1,"y":2}`, "x y\nA,3\n[<R (#,1,2)|,>]",
	} {
		f.Add(expand(seed, 1))
	}
	f.Fuzz(func(t *testing.T, text string) {
		frames, _, _ := readAll(text, Options{Follow: hand.Auto, Live: len(text)%2 == 0})
		for _, frame := range frames {
			for _, p := range frame.Landmarks {
				require.True(t, isGap(p) || frame.Dims >= 2 && !math.IsInf(distance(p, [3]float32{}), 0))
			}
		}
	})
}
