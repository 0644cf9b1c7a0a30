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
	"testing"
	"time"

	"github.com/stretchr/testify/require"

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

func openBrowser(t *testing.T) *browser {
	if testing.Short() {
		t.Skip("starts a browser")
	}
	chromium := testkit.Tool(t, "chromium")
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
	require.NoError(t, replies.SetDeadline(time.Now().Add(5*time.Minute)))

	b := &browser{t: t, requests: requests, replies: bufio.NewReader(replies)}
	var page struct{ TargetID, SessionID string }
	require.NoError(t, b.call("Target.createTarget", object{"url": "about:blank"}, &page))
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

func (b *browser) do(method string, params object) {
	b.t.Helper()
	require.NoError(b.t, b.call(method, params, new(any)))
}

// evaluate returns a script's value as a string, or else what went wrong, as it does while a page is loading.
func (b *browser) evaluate(script string) string {
	var reply struct {
		Result struct{ Value, Description string }
	}
	if err := b.call("Runtime.evaluate", object{"expression": "(async () => String(await (" + script + ")))()", "awaitPromise": true}, &reply); err != nil {
		return err.Error()
	}
	return reply.Result.Value + reply.Result.Description
}

// await waits for a script to have a value.
func (b *browser) await(script, want string) {
	b.t.Helper()
	for start := time.Now(); b.evaluate(script) != want; time.Sleep(20 * time.Millisecond) {
		if time.Since(start) > 30*time.Second {
			require.FailNow(b.t, script, "want %s, got %s in:\n%s", want, b.evaluate(script), b.text())
		}
	}
}

// text returns the words that the page shows.
func (b *browser) text() string { return b.evaluate("document.body.innerText") }

// A screen is a size in CSS pixels.
type screen struct {
	name          string
	width, height int
	isPhone       bool
}

var (
	desktop = screen{"desktop", 1100, 700, false}
	phone   = screen{"phone", 360, 640, true}
	turned  = screen{"turned phone", 740, 360, true}
)

// use resizes the page, and waits for it to be drawn again.
func (b *browser) use(s screen) {
	b.do("Emulation.setDeviceMetricsOverride", object{"width": s.width, "height": s.height, "deviceScaleFactor": 1, "mobile": s.isPhone})
	b.settle()
}

func (b *browser) settle() {
	b.evaluate("new Promise(requestAnimationFrame).then(() => new Promise(requestAnimationFrame))")
}

func (b *browser) screenshot() []byte {
	var screenshot struct{ Data []byte }
	require.NoError(b.t, b.call("Page.captureScreenshot", object{"optimizeForSpeed": true}, &screenshot))
	return screenshot.Data
}

// A census counts a screenshot's pixels by colour.
type census map[color.RGBA]int

func (b *browser) census() census {
	seen, err := png.Decode(bytes.NewReader(b.screenshot()))
	require.NoError(b.t, err)
	pixels := census{}
	for y := range seen.Bounds().Dy() {
		for x := range seen.Bounds().Dx() {
			pixels[color.RGBAModel.Convert(seen.At(x, y)).(color.RGBA)]++
		}
	}
	return pixels
}

// drag moves a finger, or else the mouse, between two places on the screen.
func (b *browser) drag(byTouch bool, x0, y0, x1, y1 float64) {
	if byTouch {
		b.do("Input.dispatchTouchEvent", object{"type": "touchStart", "touchPoints": []object{{"x": x0, "y": y0}}})
		b.do("Input.dispatchTouchEvent", object{"type": "touchMove", "touchPoints": []object{{"x": x1, "y": y1}}})
		b.do("Input.dispatchTouchEvent", object{"type": "touchEnd", "touchPoints": []object{}})
		return
	}
	b.do("Input.dispatchMouseEvent", object{"type": "mousePressed", "x": x0, "y": y0, "button": "left", "clickCount": 1})
	b.do("Input.dispatchMouseEvent", object{"type": "mouseMoved", "x": x1, "y": y1, "button": "left"})
	b.do("Input.dispatchMouseEvent", object{"type": "mouseReleased", "x": x1, "y": y1, "button": "left", "clickCount": 1})
}
