package liveview

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/cmd/internal/overlay"
)

func getUpdate(t *testing.T, s *Server, after string) (u update, jpeg []byte) {
	_, body, err := get(t.Context(), s, "update?after="+url.QueryEscape(after), nil)
	require.NoError(t, err)
	line, jpeg, _ := bytes.Cut(body, []byte("\n"))
	require.NoError(t, json.Unmarshal(line, &u), "%s", line)
	return u, jpeg
}

func TestAnUpdateHoldsOnlyWhatIsNew(t *testing.T) {
	s, picture := startServer(t, ""), grayPicture(8, 200)
	picture.Capsule(1.5, 1.5, 1, 5.5, 1.5, 0.5, overlay.Blue)
	picture.Point(3.5, 7.5, overlay.Red)
	picture.Readings = make([]overlay.Reading, 1)
	show := func(value float64) {
		picture.Readings[0].Value = value
		s.Show(Sample{}, picture)
	}
	for i := range historyLength + 5 {
		show(float64(i))
	}
	first, _ := getUpdate(t, s, "")
	require.Len(t, first.Rows, historyLength)
	assert.Equal(t, []reading{5}, first.Rows[0])
	assert.Contains(t, string(first.Sketch), `[["dot",2,3,0,[1000,2000]],["capsule",4,1.5,0,[500,500,250,1500,500,125]]]`)

	show(412000.125)
	show(math.Inf(1))
	next, jpeg := getUpdate(t, s, first.Cursor)
	assert.Equal(t, [][]reading{{412000.125}, {0}}, next.Rows) // null decodes as zero
	assert.True(t, !next.Fresh && next.Layout == nil && len(jpeg) > 0)

	s.Note("a hint")
	last, jpeg := getUpdate(t, s, next.Cursor)
	assert.Contains(t, string(last.Layout), "a hint")
	assert.True(t, last.Sketch == nil && last.Rows == nil && len(jpeg) == 0)
	assert.EqualValues(t, historyLength+7, getState(t, s, "").Version, "for scripts, only frames and the end are versions")

	for _, after := range []string{"another 1 1 1", "junk", fmt.Sprint(s.run, " -1 -9 0")} {
		u, _ := getUpdate(t, s, after)
		assert.Len(t, u.Rows, historyLength, after)
	}
	assert.Zero(t, testing.AllocsPerRun(10, func() { show(1) }))
	s.Finish("")
	getUpdate(t, s, last.Cursor) // which spares Close the wait for this viewer
}

func TestCloseWaitsForAViewerBetweenRequests(t *testing.T) {
	s := startServer(t, "")
	first, _ := getUpdate(t, s, "")
	s.Fail(errors.New("unplugged"))
	s.started = s.started.Add(-reconnectTime)
	go s.Close()
	time.Sleep(2 * sendingTime)
	last, _ := getUpdate(t, s, first.Cursor)
	assert.Equal(t, &ending{Reason: "unplugged", Failed: true}, last.Ending)
}
