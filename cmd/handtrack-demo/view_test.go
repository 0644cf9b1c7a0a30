package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/liveview"
	"github.com/fit32/fit32/tracking/synthetic"
)

// A servedRun is a command that runs in this process, with a live view and pipes on its input and output.
type servedRun struct {
	t         *testing.T
	url       string
	in        *io.PipeWriter
	out       *io.PipeReader
	interrupt func()
}

// An addressCatcher passes on the address that a run announces.
type addressCatcher chan string

func (c addressCatcher) Write(message []byte) (int, error) {
	if _, url, found := strings.Cut(string(message), "live view at "); found {
		c <- strings.TrimSpace(url)
	}
	return len(message), nil
}

func serve(t *testing.T, line string) *servedRun {
	ctx, cancel := context.WithCancel(t.Context())
	r, address, done := &servedRun{t: t, interrupt: cancel}, make(addressCatcher, 1), make(chan struct{})
	streams := cli.Streams{Err: address}
	streams.In, r.in = io.Pipe()
	r.out, streams.Out = io.Pipe()
	go func() {
		defer close(done)
		program.Execute(ctx, streams, strings.Fields(line+" --json --serve 127.0.0.1:0"))
	}()
	t.Cleanup(func() {
		r.in.Close()
		r.out.Close()
		<-done
	})
	select {
	case r.url = <-address:
	case <-done:
		require.FailNow(t, "nothing was served", line)
	}
	return r
}

func (r *servedRun) feed(data []byte) {
	go io.Copy(io.Discard, r.out)
	go r.in.Write(data)
}

func (r *servedRun) get(route string) []byte {
	response, err := (&http.Client{Transport: &http.Transport{DisableKeepAlives: true}}).Get(r.url + route)
	require.NoError(r.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.NoError(r.t, err)
	return body
}

// await returns the first update that holds a text.
func (r *servedRun) await(text string) string {
	r.t.Helper()
	for start := time.Now(); ; time.Sleep(10 * time.Millisecond) {
		update, _, _ := bytes.Cut(r.get("update"), []byte("\n"))
		if bytes.Contains(update, []byte(text)) {
			return string(update)
		}
		require.Less(r.t, time.Since(start), time.Minute, "no %s in %s", text, update)
	}
}

// finish interrupts the run, and watches it end.
func (r *servedRun) finish() {
	r.interrupt()
	r.await(interrupted)
}

func TestTheViewKnowsWhatARunWaitsFor(t *testing.T) {
	t.Parallel()
	r := serve(t, "probe --raw gray8 --size 1x1 -")
	r.await(fmt.Sprint(`"phase":`, liveview.Awaiting))
	r.in.Write([]byte{7})
	r.await(fmt.Sprint(`"phase":`, liveview.Writing))
	r.out.Close()
	r.await("has closed its pipe")
}

func TestTheViewSaysHowARunEnded(t *testing.T) {
	for _, c := range []struct{ flags, input, want string }{
		{"", "abcd", `"reason":"the input has ended","failed":false`},
		{"--frames 1", "abcd", `"reason":"--frames 1 was reached","failed":false`},
		{"", "abc", `is partial, 1 of 2 bytes`},
	} {
		t.Run(c.want, func(t *testing.T) {
			t.Parallel()
			r := serve(t, "probe --raw gray8 --size 2x1 - "+c.flags)
			r.await(`"cursor"`)
			r.feed(nil)
			go func() {
				r.in.Write([]byte(c.input))
				r.in.Close()
			}()
			assert.Equal(t, len(c.input)%2 == 1, strings.Contains(r.await(c.want), `"failed":true`))
		})
	}
}

func TestTheViewShowsThePupilAndHints(t *testing.T) {
	r := serve(t, "ellipse --raw gray8 --size 100x100 -")
	r.feed(discsFrame(100, 100, disc{40, 60, 20}))
	update := r.await(`"statuses":["ok"]`)
	assert.Regexp(t, `"Long diameter","unit":"px".*"Centre y","unit":"px".*"rows":\[\[(39\.\d+,){2}(40|39.99)[.\d]*,(60|59.99)[.\d]*,`, update)
	r.feed(bytes.Repeat(discsFrame(128, 100, disc{40, 60, 30}), 25))
	r.await("try --stride 128")
	r.finish()
}

func TestTheViewGivesFlatLandmarksInPixels(t *testing.T) {
	var row []string
	for _, joint := range new(synthetic.Hand).Pose(0).Joints {
		row = append(row, fmt.Sprintf("%.1f,%.1f", 320+500*joint[0]/joint[2], 240+500*joint[1]/joint[2]))
	}
	r := serve(t, "hand --landmarks -")
	r.feed([]byte(strings.Repeat(strings.Join(row, ",")+"\n", 2)))
	assert.Contains(t, r.await(`"sketch"`), `"RMS residual","unit":"px"`)
	assert.Contains(t, string(r.get("state")), `"residualUnit":"px"`)
	r.finish()
}

func TestTheViewAdvisesWhileNoHandIsFound(t *testing.T) {
	r := serve(t, "hand --raw z16 --size 16x16 --fov 70 -")
	r.feed(make([]byte, 2*16*16*(adviceAfter+1)))
	r.await("check --depth-scale")
	r.finish()
}

func TestAHandsUpdateIsMostlyItsPicture(t *testing.T) {
	if testing.Short() {
		t.Skip("tracks, which is slow under emulation")
	}
	r := serve(t, "hand --frames 8 --fps 1000 --hold")
	r.feed(nil)
	r.await(`"ending"`)
	line, jpeg, _ := bytes.Cut(r.get("update"), []byte("\n"))
	sketch := gjson.GetBytes(line, "sketch").Raw
	t.Logf("a picture of %d bytes, and a drawing of %d", len(jpeg), len(sketch))
	assert.Contains(t, sketch, "capsule")
	assert.Less(t, len(sketch), 4000)
}
