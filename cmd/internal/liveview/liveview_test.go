package liveview

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"image/jpeg"
	"io"
	"log"
	"math/rand/v2"
	"net"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/cmd/internal/overlay"
	"github.com/fit32/fit32/tracking/camera"
)

func Example() {
	view, err := Start(":0", Options{Title: "circle", ResidualUnit: "px"})
	if err != nil {
		log.Fatal(err)
	}
	defer view.Close()
	var picture overlay.Overlay
	picture.Circle(0, 0, 5, overlay.Green)
	view.Show(Sample{Frame: 0, Status: "ok", Seconds: 1e-4, Residual: 0.1}, &picture)
	fmt.Println("reachable from other machines:", view.IsPublic())
	// Output: reachable from other machines: false
}

func startServer(t *testing.T, title string) *Server {
	s, err := Start("0", Options{Title: title, ResidualUnit: "px"})
	require.NoError(t, err)
	t.Cleanup(s.Close)
	return s
}

// get asks the test's own server, whatever the Host header says.
func get(ctx context.Context, s *Server, path string, header map[string]string) (int, []byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.URL()+path, nil)
	if err != nil {
		return 0, nil, err
	}
	for name, value := range header {
		request.Header.Set(name, value)
	}
	request.Host = header["Host"]
	response, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return response.StatusCode, body, err
}

func getState(t *testing.T, s *Server, query string) (m message) {
	_, body, err := get(t.Context(), s, "state"+query, nil)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(body, &m))
	return m
}

func grayPicture(side int, value uint8) *overlay.Overlay {
	return &overlay.Overlay{Frame: &camera.Frame{Width: side, Height: side, Stride: side, Gray: bytes.Repeat([]byte{value}, side*side)}}
}

func TestParseAddress(t *testing.T) {
	for text, want := range map[string]string{
		"8080": "127.0.0.1:8080", ":8080": "127.0.0.1:8080", "0.0.0.0:80": "0.0.0.0:80", "[::1]:80": "[::1]:80",
		"": "", "localhost": "", ":70000": "", "http://localhost:80": "",
	} {
		got, err := ParseAddress(text)
		assert.Equal(t, want, got)
		assert.Equal(t, want == "", err != nil)
	}
}

func TestOtherSitesAreRefused(t *testing.T) {
	s := startServer(t, "")
	for _, c := range []struct {
		header map[string]string
		want   int
	}{
		{nil, http.StatusOK},
		{map[string]string{"Host": "localhost:9000", "Origin": "http://localhost:9000"}, http.StatusOK}, // an ssh tunnel
		{map[string]string{"Host": "[::1]:9000"}, http.StatusOK},
		{map[string]string{"Host": s.hosts.machine + ".local"}, http.StatusOK},
		{map[string]string{"Host": "other.invalid", "Origin": "http://other.invalid"}, http.StatusForbidden},
		{map[string]string{"Host": "localhost.other.invalid"}, http.StatusForbidden},
		{map[string]string{"Origin": "http://other.invalid"}, http.StatusForbidden},
		{map[string]string{"Origin": "null"}, http.StatusForbidden},
		{map[string]string{"Sec-Fetch-Site": "cross-site"}, http.StatusForbidden},
	} {
		status, _, err := get(t.Context(), s, "state", c.header)
		require.NoError(t, err)
		assert.Equal(t, c.want, status, c.header)
	}
	_, err := Start(s.address.String(), Options{})
	assert.ErrorContains(t, err, "cannot serve the live view")
}

func TestStateIsACopyOfTheLatestPicture(t *testing.T) {
	s := startServer(t, "")
	assert.Empty(t, getState(t, s, "").History)
	picture := grayPicture(8, 200)
	picture.Point(1, 2, overlay.White)
	for frame := range int64(historyLength + 5) {
		s.Show(Sample{Frame: frame, Status: "ok"}, picture)
	}
	clear(picture.Frame.Gray)
	clear(picture.Vertices)

	m := getState(t, s, "?after=0")
	require.Len(t, m.History, historyLength)
	assert.Equal(t, []int64{5, historyLength + 4}, []int64{m.History[0].Frame, m.History[historyLength-1].Frame})
	assert.Equal(t, []shape{{"#ffffff", false, 3, [][2]float32{{1, 2}}}}, m.Shapes)
	frame, err := jpeg.Decode(bytes.NewReader(m.JPEG))
	require.NoError(t, err)
	gray, _, _, _ := frame.At(4, 4).RGBA()
	assert.InDelta(t, 200, gray>>8, 1)
	assert.Zero(t, testing.AllocsPerRun(100, func() { s.Show(Sample{}, picture) }))
}

func TestAViewerThatStopsReadingBlocksNobody(t *testing.T) {
	if testing.Short() {
		t.Skip("fills a socket's buffers")
	}
	s := startServer(t, "")
	noise := grayPicture(1024, 0)
	rand.NewChaCha8([32]byte{}).Read(noise.Frame.Gray)
	s.Show(Sample{}, noise)
	stuck, err := net.Dial("tcp", s.address.String())
	require.NoError(t, err)
	defer stuck.Close()
	_, err = stuck.Write(bytes.Repeat([]byte("GET /state HTTP/1.1\r\nHost: localhost\r\n\r\n"), 100))
	require.NoError(t, err)
	for frame := range int64(5) {
		s.Show(Sample{Frame: frame}, noise)
		assert.Equal(t, frame, getState(t, s, "").History[frame+1].Frame)
	}
}
