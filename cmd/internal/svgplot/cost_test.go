package svgplot

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type drawing struct {
	Title string   `xml:"title"`
	Texts []string `xml:"text"`
	Lines []struct {
		Points string `xml:"points,attr"`
	} `xml:"polyline"`
}

func draw(t *testing.T, title string, series ...Series) drawing {
	var svg bytes.Buffer
	require.NoError(t, Costs(&svg, title, series))
	assert.NotContains(t, svg.String(), "NaN")
	assert.NotContains(t, svg.String(), "Inf")
	var d drawing
	require.NoError(t, xml.Unmarshal(svg.Bytes(), &d))
	return d
}

func TestNamesStayText(t *testing.T) {
	const name = `<script>"a" & b</script>`
	d := draw(t, name, Series{Name: name})
	assert.Equal(t, name, d.Title)
	assert.Contains(t, d.Texts, name)
}

func TestLinesSpanTheFrame(t *testing.T) {
	for _, costs := range [][3]float64{{1800, 1500, 1200}, {1e6, 1e5, 1e4}} {
		d := draw(t, "", Series{Samples: []Sample{{0, costs[0]}, {2, costs[1]}, {4, costs[2]}}})
		assert.Equal(t, "80.0,45.0 340.0,215.0 600.0,385.0 ", d.Lines[0].Points)
	}
}

func TestOddSamplesStayInsideTheFrame(t *testing.T) {
	for _, samples := range [][]Sample{
		nil, {{0, 0}}, {{0, 7}, {0, 7}}, {{0, 1}, {1, 0}}, {{0, 1e38}, {1e-9, 1e-44}},
		{{0, math.NaN()}, {1, math.Inf(1)}, {-1, 3}, {2, 5}},
	} {
		for point := range strings.FieldsSeq(draw(t, "", Series{Samples: samples}).Lines[0].Points) {
			var x, y float64
			_, err := fmt.Sscanf(point, "%f,%f", &x, &y)
			require.NoError(t, err)
			assert.True(t, x >= left && x <= right && y >= top && y <= bottom, "%v gave %s", samples, point)
		}
	}
}

func Example() {
	var svg strings.Builder
	err := Costs(&svg, "two runs", []Series{
		{Name: "qr", Samples: []Sample{{0, 900}, {0.1, 400}, {0.2, 380}}},
		{Name: "cholesky", Samples: []Sample{{0, 900}, {0.05, 420}}},
	})
	fmt.Println(strings.Count(svg.String(), "<polyline"), err)
	// Output: 2 <nil>
}
