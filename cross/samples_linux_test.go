package cross

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"image"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/formats/bal"
	"github.com/fit32/fit32/tracking/synthetic"
)

const sampleFrames = 3

// writeSamples returns a new folder with a small input of every kind that the commands read.
func writeSamples(t *testing.T) string {
	const array = "%%MatrixMarket matrix array real general\n"
	files := map[string]string{
		"A.mtx": array + "3 2\n1\n1\n1\n0\n1\n2\n", "b.mtx": array + "3 1\n1\n4\n4\n",
		"points.csv": ellipsePoints(), "decay.csv": decay(), "problem.txt": bundleProblem(t), "square.g2o": squareGraph,
	}
	for frame := range sampleFrames {
		addEye(t, files, frame)
		addHand(t, files, frame)
	}
	folder := t.TempDir()
	for name, text := range files {
		writeFile(t, folder, name, text)
	}
	return folder
}

func writeFile(t *testing.T, folder, name, text string) {
	path := filepath.Join(folder, name)
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
}

// ellipsePoints are on an ellipse of 40 by 25 in frames 0 and 1. Frame 2 has too few.
func ellipsePoints() string {
	text := "frame,x,y\n"
	for i := range 42 {
		sin, cos := math.Sincos(float64(i))
		text += fmt.Sprintf("%d,%.4f,%.4f\n", i/20, 100+40*cos, 80+25*sin)
	}
	return text
}

// decay is 3 exp(-t/2) + 1, with a little ripple.
func decay() string {
	text := "t,sigma,y\n"
	for i := range 40 {
		t := float64(i) / 4
		text += fmt.Sprintf("%g,0.001,%.5f\n", t, 3*math.Exp(-t/2)+1+0.001*math.Sin(float64(i*i)))
	}
	return text
}

// squareGraph walks round a unit square. Its measurements agree, and one vertex starts out of place.
const squareGraph = `VERTEX_SE2 0 0 0 0
VERTEX_SE2 1 1 0 1.5707963
VERTEX_SE2 2 1.2 0.9 3
VERTEX_SE2 3 0 1 -1.5707963
EDGE_SE2 0 1 1 0 1.5707963 1 0 0 1 0 1
EDGE_SE2 1 2 1 0 1.5707963 1 0 0 1 0 1
EDGE_SE2 2 3 1 0 1.5707963 1 0 0 1 0 1
EDGE_SE2 3 0 1 0 1.5707963 1 0 0 1 0 1
`

// bundleProblem has four cameras round the origin. Its measurements agree, and its points start out of place.
func bundleProblem(t *testing.T) string {
	const focal = 500
	var p bal.Problem
	for _, centre := range [][2]float64{{-1, 0}, {1, 0}, {0, -1}, {0, 1}} {
		p.Cameras = append(p.Cameras, bal.Camera{Translation: bal.Vector{-centre[0], -centre[1], 0}, Focal: focal})
	}
	for i := range 30 {
		x, y, distance := float64(i%5-2), float64(i/5)-2.5, 8+math.Sin(float64(i))
		p.Points = append(p.Points, bal.Vector{x + 0.003*math.Cos(float64(7*i)), y, -distance})
		for c, camera := range p.Cameras {
			p.Observations = append(p.Observations, bal.Observation{Camera: int32(c), Point: int32(i),
				X: focal * (x + camera.Translation[0]) / distance, Y: focal * (y + camera.Translation[1]) / distance})
		}
	}
	var text strings.Builder
	require.NoError(t, p.Write(&text))
	return text.String()
}

func encodePNG(t *testing.T, picture image.Image) string {
	var data bytes.Buffer
	require.NoError(t, png.Encode(&data, picture))
	return data.String()
}

func addEye(t *testing.T, files map[string]string, frame int) {
	picture := image.NewGray(image.Rect(0, 0, synthetic.EyeWidth, synthetic.EyeHeight))
	synthetic.RenderEye(picture, frame)
	files[fmt.Sprintf("eye/%d.png", frame)] = encodePNG(t, picture)
	files["eye.gray8"] += string(picture.Pix)
	files["eye.yuv420"] += string(picture.Pix) + strings.Repeat("\x80", len(picture.Pix)/2)
}

func addHand(t *testing.T, files map[string]string, frame int) {
	const width, height, nearerThanDesk = synthetic.HandWidth, synthetic.HandHeight, 600
	depth, pose := new(synthetic.Hand).Frame(frame)
	lens, picture := synthetic.HandIntrinsics(), image.NewGray16(image.Rect(0, 0, width, height))
	var raw []byte
	var cloud strings.Builder
	for i, millimetres := range depth {
		binary.BigEndian.PutUint16(picture.Pix[2*i:], millimetres)
		raw = binary.LittleEndian.AppendUint16(raw, millimetres)
		if z := float32(millimetres) / 1000; millimetres > 0 && millimetres < nearerThanDesk {
			fmt.Fprintf(&cloud, "%d,%.4f,%.4f,%.3f\n", frame, (float32(i%width)-lens.Cx)*z/lens.Fx, (float32(i/width)-lens.Cy)*z/lens.Fy, z)
		}
	}
	if frame == 0 {
		files["cloud.csv"] = "frame,x,y,z\n"
	}
	files["cloud.csv"] += cloud.String()
	files["depth.z16"] += string(raw)
	files[fmt.Sprintf("depth/%d.png", frame)] = encodePNG(t, picture)

	line, err := json.Marshal(pose.Joints)
	require.NoError(t, err)
	files["landmarks.jsonl"] += string(line) + "\n"
	files["landmarks.csv"] += strings.NewReplacer("[", "", "]", "").Replace(string(line)) + "\n"
	var pixels []string
	for _, p := range pose.Joints {
		pixels = append(pixels, fmt.Sprintf("%.2f %.2f", lens.Cx+lens.Fx*p[0]/p[2], lens.Cy+lens.Fy*p[1]/p[2]))
	}
	files["pixels.txt"] += strings.Join(pixels, " ") + "\n"
}
