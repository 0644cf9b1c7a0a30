package main

import (
	"context"
	"encoding/xml"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// scripted is an entrant whose turns take the given times, and which notes each in log.
func scripted(label string, log *[]string, settings []string, times ...float64) *entrant {
	return newEntrant(label, settings, func(_ context.Context, setting string) (sample, error) {
		*log = append(*log, label+setting)
		seconds := times[0]
		times = times[1:]
		return sample{Seconds: seconds}, nil
	})
}

func Example() {
	var log []string
	heats := []heat{{"64x16", scripted("fit32", &log, nil, 3e-6, 2e-6), []*entrant{scripted("peer", &log, nil, 5e-6, 6e-6)}}}
	_ = race(context.Background(), heats, 2)
	writeTimes(os.Stdout, heats)
	// Output:
	// | problem | fit32 | peer | ratio |
	// |---|---|---|---|
	// | 64x16 | 2.00 µs | 5.00 µs | 2.50 |
	// | geometric mean |  |  | 2.50 |
}

func TestRaceInterleavesAndKeepsTheBestSetting(t *testing.T) {
	var log []string
	rival := []*entrant{scripted("peer-", &log, []string{"a", "b", "c"}, 4, 5, 9, 4, 3)}
	heats := []heat{{"x", scripted("x", &log, nil, 1, 2), rival}, {"y", scripted("y", &log, nil, 6, 6), rival}}
	require.NoError(t, race(t.Context(), heats, 2))
	require.Equal(t, "x peer-a peer-b peer-c y x peer-a peer-b y", strings.Join(log, " "))
	require.Equal(t, "b", rival[0].bestSetting)
	require.Equal(t, []float64{3, 0.5}, []float64{heats[0].lead(), heats[1].lead()})
}

func TestAFitThatStopsShortIsRefused(t *testing.T) {
	at := func(rms float64) *entrant { return &entrant{best: sample{RMS: rms}} }
	require.NoError(t, heat{"x", at(1), []*entrant{at(1.0001)}}.sameMinimum())
	require.Error(t, heat{"x", at(1.01), []*entrant{at(1)}}.sameMinimum())
}

func TestPlotKeepsNamesAsText(t *testing.T) {
	taking := func(seconds float64) *entrant { return &entrant{best: sample{Seconds: seconds}} }
	svg := plot("a & b", []group{{"title", []heat{{"<file>", taking(4), []*entrant{taking(1)}}}}})
	var drawn struct {
		Texts []string `xml:"text"`
	}
	require.NoError(t, xml.Unmarshal(svg, &drawn))
	require.Subset(t, drawn.Texts, []string{"a & b", "<file>", "0.25"})
}

func TestBadUsage(t *testing.T) {
	for args, want := range map[string]string{"lu": `no comparison "lu"`, "bundle": "--bal", "--rounds 0": "--rounds", "--bal absent.txt": "absent.txt"} {
		require.ErrorContains(t, run(t.Context(), io.Discard, io.Discard, strings.Fields(args)), want)
	}
}
