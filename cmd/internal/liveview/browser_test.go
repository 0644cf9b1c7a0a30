//go:build unix

package liveview

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"image/color"
	"image/png"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/cmd/internal/overlay"
	"github.com/fit32/fit32/internal/testkit"
)

type object = map[string]any

// A browser is one page of a Chromium, driven through its DevTools pipe.
type browser struct {
	t        *testing.T
	requests *os.File
	replies  *bufio.Reader
	calls    int
	session  string
}

func openBrowser(t *testing.T, chromium, url string) *browser {
	itsInput, requests, err := os.Pipe()
	require.NoError(t, err)
	replies, itsOutput, err := os.Pipe()
	require.NoError(t, err)
	// Its child processes may write here for a moment after it ends, which t.TempDir would count as a failure.
	profile, err := os.MkdirTemp("", "chromium")
	require.NoError(t, err)
	// The sandbox refuses to run as root, as CI does. No name resolves, so the page can only use its own server.
	process := exec.Command(chromium, "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
		"--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--user-data-dir="+profile, "--window-size=1000,700",
		"--remote-debugging-pipe")
	process.ExtraFiles = []*os.File{itsInput, itsOutput}
	require.NoError(t, process.Start())
	itsInput.Close()
	itsOutput.Close()
	t.Cleanup(func() {
		requests.Close() // which asks it to end
		replies.Close()
		defer time.AfterFunc(10*time.Second, func() { _ = process.Process.Kill() }).Stop()
		_ = process.Wait()
		os.RemoveAll(profile)
	})
	require.NoError(t, replies.SetDeadline(time.Now().Add(2*time.Minute)))

	b := &browser{t: t, requests: requests, replies: bufio.NewReader(replies)}
	var page struct{ TargetID, SessionID string }
	require.NoError(t, b.call("Target.createTarget", object{"url": url}, &page))
	require.NoError(t, b.call("Target.attachToTarget", object{"targetId": page.TargetID, "flatten": true}, &page))
	b.session = page.SessionID
	return b
}

// call returns the error that the browser answers with. Messages are JSON, each ended by a zero byte.
func (b *browser) call(method string, params object, result any) error {
	b.calls++
	request, err := json.Marshal(object{"id": b.calls, "method": method, "params": params, "sessionId": b.session})
	require.NoError(b.t, err)
	_, err = b.requests.Write(append(request, 0))
	require.NoError(b.t, err)
	for {
		message, err := b.replies.ReadBytes(0)
		require.NoError(b.t, err, "waiting for %s", method)
		var reply struct {
			ID            int
			Result, Error json.RawMessage
		}
		require.NoError(b.t, json.Unmarshal(message[:len(message)-1], &reply))
		if reply.ID == b.calls && reply.Error != nil {
			return errors.New(string(reply.Error))
		} else if reply.ID == b.calls {
			return json.Unmarshal(reply.Result, result)
		}
	}
}

func TestPageInChromium(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a browser")
	}
	chromium := testkit.Tool(t, "chromium")
	s := startServer(t, "<b>name</b>.csv")
	picture := grayPicture(64, 100)
	picture.Circle(32, 32, 20, overlay.Green)
	picture.Marker(32, 32, overlay.Magenta)
	picture.SecondView().Segment(0, 0, 1, 1, overlay.Red)
	picture.Gauges = []overlay.Gauge{{Name: "thumb", Value: 0.5, Color: overlay.Blue}}
	for frame := range int64(42) {
		s.Show(Sample{Frame: frame, Status: "uncertain", Seconds: 0.002, Residual: 0.25, Dropped: 3}, picture)
	}

	b := openBrowser(t, chromium, s.URL())
	// The page sets this last, once it has decoded and drawn the frame.
	var document struct{ Result struct{ Value string } }
	for !strings.Contains(document.Result.Value, ">0.25 px<") {
		time.Sleep(20 * time.Millisecond)
		// This fails while the page is loading.
		_ = b.call("Runtime.evaluate", object{"expression": "document.body?.innerHTML ?? ''"}, &document)
	}
	for _, want := range []string{">&lt;b&gt;name&lt;/b&gt;.csv</h1>", ">uncertain<", ">frame 41, 3 dropped<", ">2 ms<", `"thumb 50%"`} {
		assert.Contains(t, document.Result.Value, want)
	}

	var screenshot struct{ Data []byte }
	require.NoError(t, b.call("Page.captureScreenshot", object{}, &screenshot))
	seen, err := png.Decode(bytes.NewReader(screenshot.Data))
	require.NoError(t, err)
	pixels := map[color.Color]int{}
	for y := range seen.Bounds().Dy() {
		for x := range seen.Bounds().Dx() {
			pixels[color.RGBAModel.Convert(seen.At(x, y))]++
		}
	}
	assert.Greater(t, pixels[color.RGBA{100, 100, 100, 255}], 100_000, "the frame")
	assert.Greater(t, pixels[overlay.Palette[overlay.Green]], 100, "the fit")
	assert.Greater(t, pixels[overlay.Palette[overlay.Magenta]], 10, "the point")
	assert.Greater(t, pixels[overlay.Palette[overlay.Red]], 100, "the second view")
}
