//go:build unix

package liveview

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/cmd/internal/overlay"
)

var (
	frameGray = color.RGBA{100, 100, 100, 255}
	green     = overlay.Palette[overlay.Green]
)

// eyePicture has an ellipse with its edge points right on it, added in the order that would hide it.
func eyePicture() *overlay.Overlay {
	o := grayPicture(200, 100)
	o.Ellipse(100, 100, 20, 20, 0, overlay.Green)
	for i := range 64 {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / 64)
		o.Point(100+20*float32(cos), 100+20*float32(sin), overlay.Red)
	}
	o.Targets = []overlay.Target{{Status: "ok", CloseUp: overlay.Rect{Left: 70, Top: 70, Right: 130, Bottom: 130}}}
	o.Legend = []overlay.Key{{Name: "edge points", Mark: overlay.Dot, Color: overlay.Red}}
	o.Readings = []overlay.Reading{{Name: "Diameter", Unit: "px", Value: 40.25}, {Target: overlay.WholeFrame, Name: "Frame time", Unit: "ms", Value: 2, FromZero: true}}
	return o
}

// handsPicture has two targets with five bars each, and one magenta finger.
func handsPicture(guessed bool) *overlay.Overlay {
	o := grayPicture(200, 100)
	o.Guessing = guessed
	o.Segment(20, 100, 180, 100, overlay.Magenta)
	o.SecondView().Capsule(0, 0, 0.2, 1, 1, 0.1, overlay.Orange)
	o.Targets = []overlay.Target{{Name: "right hand", Status: "ok"}, {Name: "left hand", Status: "lost"}}
	for i := range 10 {
		o.Gauges = append(o.Gauges, overlay.Gauge{Target: i / 5, Name: "middle seen", Value: 0.5, Color: overlay.Blue})
		o.Legend = append(o.Legend, overlay.Key{Name: "a colour", Mark: overlay.Line, Color: overlay.White})
	}
	o.Readings = []overlay.Reading{{Name: "RMS", Unit: "m", Value: 0.0012, FromZero: true}, {Target: 1, Name: "RMS", Unit: "m", Value: math.NaN()}}
	return o
}

// patient options keep a frame live for as long as a busy machine needs to look at it.
var patient = Options{Title: "<b>name</b>.csv", Interval: 5 * time.Minute, Regions: true}

func startPatient(t *testing.T, address string) *Server {
	s, err := Start(address, patient)
	require.NoError(t, err)
	t.Cleanup(func() { s.http.Close() })
	return s
}

func (b *browser) awaitState(state string) {
	b.t.Helper()
	b.await("document.body.dataset.state", state)
}

// visit opens a page that shows a picture, live.
func (b *browser) visit(picture *overlay.Overlay) *Server {
	s := startPatient(b.t, "0")
	s.Show(Sample{Frame: 41, Dropped: 3}, picture)
	b.open(s.URL())
	return s
}

func (b *browser) open(url string) {
	b.do("Page.navigate", object{"url": url})
	b.await("location.href + document.body.dataset.state", url+"live")
}

// checkOnScreen expects so many elements, each wholly in sight without scrolling.
func (b *browser) checkOnScreen(s screen, selector string, count int) {
	b.t.Helper()
	assert.Equal(b.t, strconv.Itoa(count), b.evaluate(fmt.Sprintf(`[...document.querySelectorAll(%q)].map(e => e.getBoundingClientRect())
		.filter(r => r.width && r.height && r.left >= 0 && r.top >= 0 && r.right <= %d && r.bottom <= %d).length`, selector, s.width, s.height)),
		"%s on a %s", selector, s.name)
	assert.Equal(b.t, "true", b.evaluate(fmt.Sprint("document.documentElement.scrollWidth <= ", s.width)), s.name)
}

// checkStale expects a state that gives its reason in plain sight, and shows nothing as if it were live.
func (b *browser) checkStale(state, reason string) {
	b.t.Helper()
	b.await(fmt.Sprintf("document.body.dataset.state + byId('reason').innerText.includes(%q)", reason), state+"true")
	for _, s := range []screen{desktop, phone} {
		b.use(s)
		b.checkOnScreen(s, "#connection, #reason", 2)
		pixels := b.census()
		assert.Zero(b.t, pixels[green], "%s on a %s", state, s.name)
		assert.Less(b.t, pixels[frameGray], 100, "%s on a %s", state, s.name)
	}
	assert.NotContains(b.t, b.text(), "live")
}

func TestPageInChromium(t *testing.T) {
	b := openBrowser(t)
	for _, c := range []struct {
		name string
		test func(*testing.T, *browser)
	}{
		{"an eye", testEye}, {"two hands", testHands}, {"regions", testRegions}, {"stalls", testStalls},
		{"ends and restarts", testEnds}, {"a bad link", testBadLink},
	} {
		t.Run(c.name, func(t *testing.T) {
			b.t = t
			b.use(phone)
			c.test(t, b)
		})
	}
}

func testEye(t *testing.T, b *browser) {
	s := b.visit(eyePicture())
	s.Note("try <i>--stride</i> 384")
	b.await("byId('notes').innerText", "try <i>--stride</i> 384")
	for _, size := range []screen{desktop, phone} {
		b.use(size)
		assert.Regexp(t, `(?s)^<b>name</b>.csv\s+live frame 41, [\d.]+ s old, 3 dropped.*edge points.*ok.*Diameter\s+40.25 px.*Frame time\s+2 ms`, b.text())
		b.checkOnScreen(size, "#picture, #legend, #notes, .status, #targets .plot", 5)
		assert.Greater(t, b.census()[frameGray], 40_000, size.name)
		// All round the outline, the fit lies over its points.
		assert.Equal(t, "360", b.evaluate(`Array.from({length: 360}, (_, i) => i * Math.PI / 180).filter(angle => {
			const {x, y, scale} = regions.frame, at = v => (100.5 + 20 * v) * scale;
			const [red, green] = picture.getContext("2d").getImageData(Math.floor(x + at(Math.cos(angle))), Math.floor(y + at(Math.sin(angle))), 1, 1).data;
			return green > 2 * red;
		}).length`), size.name)
	}
	s.Show(Sample{Frame: 42}, eyePicture())
	b.await("run.rows.join(' ')", "40.25,2 40.25,2")
	assert.Equal(t, "0 mm,1543.21 units,412000.125 units,0.00123 px",
		b.evaluate("[formatReading(0, 'm'), formatReading(1543.21, 'units', 0), formatReading(412000.125, 'units', 0.5), formatReading(0.001234, 'px')]"))
}

func testHands(t *testing.T, b *browser) {
	s := b.visit(handsPicture(false))
	s.SetOptions(Options{Title: "hands", Interval: patient.Interval})
	for i := range 2 * maxNotes {
		s.Note(strconv.Itoa(i) + strings.Repeat(" a long warning", 10))
	}
	b.await("byId('notes').innerText[0] + byId('notes').children.length", "95")
	assert.Regexp(t, `(?s)ok right hand.*50%.*RMS\s+1.2 mm.*lost left hand.*RMS\s+no fit`, b.text())
	for _, size := range []screen{turned, desktop, phone} {
		b.use(size)
		b.checkOnScreen(size, ".bar", 10)
		b.checkOnScreen(size, "#picture, .status", 3)
	}
	b.use(desktop)
	seen := b.census()
	assert.Greater(t, seen[overlay.Palette[overlay.Blue]], 1000, "the bars")
	assert.Greater(t, seen[overlay.Palette[overlay.Magenta]], 500, "the finger")
	assert.Equal(t, "true", b.evaluate(`(c => c.getContext("2d").getImageData(0, 0, c.width, c.height).data.some(v => v))(document.querySelector(".side-view canvas"))`))

	s.Show(Sample{Frame: 42}, handsPicture(true))
	b.await("byId('counts').innerText.slice(0, 8)", "frame 42")
	assert.Greater(t, b.census()[frameGray], seen[frameGray]+500, "the frame shows through a guessed finger's dashes")
}

func testRegions(t *testing.T, b *browser) {
	b.visit(eyePicture())
	for _, size := range []screen{desktop, phone} {
		b.use(size)
		// The frame is square, in the middle of its canvas.
		var left, top, width, height float64
		_, err := fmt.Sscan(b.evaluate("(r => [r.x, r.y, r.width, r.height].join(' '))(picture.getBoundingClientRect())"), &left, &top, &width, &height)
		require.NoError(t, err)
		drag := func(x0, y0, x1, y1 float64, want string) {
			scale := min(width, height) / 200
			x, y := left+width/2-100*scale, top+height/2-100*scale
			b.drag(size.isPhone, x+x0*scale, y+y0*scale, x+x1*scale, y+y1*scale)
			b.settle()
			b.await("byId('roi').textContent", want)
		}
		drag(20, 30, 80, 100, "--roi 20,30,60,70")
		drag(90, 110, 10, 20, "--roi 10,20,80,90")
		drag(120, 150, 215, 215, "--roi 10,20,80,90 --roi 120,150,80,50")
		drag(150, 10, 153, 90, "--roi 10,20,80,90 --roi 120,150,80,50")
		b.checkOnScreen(size, "#roi", 1)
		b.evaluate("byId('clear').click()")
		b.await("byId('roi').textContent", "")
	}
}

func testStalls(t *testing.T, b *browser) {
	s := b.visit(eyePicture())
	s.Enter(Awaiting)
	s.change(func(state *state) { state.shownAt = state.shownAt.Add(-10 * time.Minute) })
	b.checkStale("stalled", "the input is sending nothing")
	for phase, reason := range map[Phase]string{Tracking: "the tracker is stuck", Writing: "cannot be written"} {
		s.Enter(phase)
		b.await(fmt.Sprintf("byId('reason').innerText.includes(%q)", reason), "true")
	}
	s.Show(Sample{Frame: 42}, eyePicture())
	b.awaitState("live")
	assert.Positive(t, b.census()[green])

	s.change(func(state *state) { state.shownAt = state.shownAt.Add(-time.Hour) })
	b.do("Page.reload", object{})
	b.await("document.body.dataset.state + byId('counts').innerText", "stalledframe 42, 60 min old, 0 dropped")
}

func testEnds(t *testing.T, b *browser) {
	s := b.visit(eyePicture())
	restart := func() {
		b.await("link.refused", "true")
		s = startPatient(t, s.address.String())
	}
	// A tab in the background learns of the end too.
	b.evaluate("Object.defineProperty(document, 'hidden', {value: true, configurable: true})")
	s.Show(Sample{Frame: 98}, eyePicture())
	b.await("run.sketch.frame", "98")
	s.Show(Sample{Frame: 99}, eyePicture())
	s.Finish("the input has ended")
	s.Close()
	b.await("link.refused", "true")
	b.evaluate("delete document.hidden")
	b.checkStale("ended", "the input has ended")
	assert.Contains(t, b.text(), "frame 99,")

	restart()
	b.checkStale("waiting", "No frame yet")
	assert.NotRegexp(t, "ok|frame 99|Diameter", b.text())
	s.Show(Sample{}, eyePicture())
	b.awaitState("live")
	assert.Equal(t, "1", b.evaluate("run.rows.length"))

	s.http.Close() // as if killed
	b.checkStale("offline", "Trying again")

	restart()
	s.Fail(errors.New("frame 0 is <partial>"))
	s.Close()
	b.await("link.refused", "true")
	b.checkStale("failed", "frame 0 is <partial>")
}

// A trickle is a link that carries a byte now and then, for as long as it is slow.
type trickle struct {
	http.ResponseWriter
	isSlow *atomic.Bool
}

func (w trickle) Write(body []byte) (sent int, err error) {
	for ; w.isSlow.Load() && sent < len(body)-1; sent++ {
		w.ResponseWriter.Write(body[sent : sent+1])
		w.ResponseWriter.(http.Flusher).Flush()
		time.Sleep(200 * time.Millisecond)
	}
	n, err := w.ResponseWriter.Write(body[sent:])
	return sent + n, err
}

func testBadLink(t *testing.T, b *browser) {
	s := startPatient(t, "0")
	var isDown, isSlow atomic.Bool
	link := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if isDown.Load() {
			<-r.Context().Done() // the request is lost, and nothing says so
			return
		}
		s.handle(trickle{w, &isSlow}, r)
	}))
	defer link.Close()
	defer link.CloseClientConnections()
	defer isSlow.Store(false)
	defer isDown.Store(false)
	s.Show(Sample{}, eyePicture())
	b.open(link.URL + "/")

	// The page's timers run at twice their speed, to keep the test short.
	b.evaluate("setTimeout = (real => (f, delay) => real(f, delay / 2))(setTimeout)")
	isDown.Store(true)
	b.checkStale("offline", "the link is down")
	isDown.Store(false)
	b.awaitState("live")

	isSlow.Store(true)
	b.evaluate("run.layout.staleAfter = link.latest.age + 1000")
	b.checkStale("late", "the link is slow")
}
