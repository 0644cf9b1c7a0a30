package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"
)

var statuses = [...]string{statusOK, statusUncertain, statusLost, statusDegenerate}

// timeResolution is the ratio between neighbouring bins of frame time, less one.
const timeResolution = 0.005

// A tally sums up a run in constant memory.
type tally struct {
	frames  int64
	targets []targetTally
	byTime  [6000]int64 // logarithmic bins from a nanosecond to over two hours
}

type targetTally struct {
	name     string
	byStatus [len(statuses)]int64
}

func (t *tally) add(outcomes ...outcome) {
	t.frames++
	for i, result := range outcomes {
		if i == len(t.targets) {
			t.targets = append(t.targets, targetTally{name: result.name})
		}
		t.targets[i].byStatus[slices.Index(statuses[:], result.status)]++
	}
	bin := math.Round(math.Log(float64(max(outcomes[0].elapsed, 1))) / math.Log1p(timeResolution))
	t.byTime[min(int(bin), len(t.byTime)-1)]++
}

// quantile returns the time that a fraction of the frames did not exceed.
func (t *tally) quantile(fraction float64) time.Duration {
	remaining := int64(math.Ceil(fraction * float64(t.frames)))
	for bin, count := range &t.byTime {
		if remaining -= count; remaining <= 0 {
			return time.Duration(math.Pow(1+timeResolution, float64(bin)))
		}
	}
	return 0
}

func (t *tally) print(w io.Writer, dropped int64) {
	if t.frames == 0 {
		fmt.Fprintf(w, "0 frames, %d dropped\n", dropped)
		return
	}
	var counts []string
	for _, target := range t.targets {
		counts = append(counts, target.String())
	}
	noun := "frames"
	if t.frames == 1 {
		noun = "frame"
	}
	fmt.Fprintf(w, "%d %s (%s), %d dropped; frame time: median %s, 99th percentile %s\n",
		t.frames, noun, strings.Join(counts, "; "), dropped, formatTime(t.quantile(0.5)), formatTime(t.quantile(0.99)))
}

func (t targetTally) String() string {
	var counts []string
	for i, count := range t.byStatus {
		if count > 0 {
			counts = append(counts, fmt.Sprintf("%d %s", count, statuses[i]))
		}
	}
	if t.name == "" {
		return strings.Join(counts, ", ")
	}
	return t.name + ": " + strings.Join(counts, ", ")
}

func formatTime(d time.Duration) string {
	if d >= 999*time.Millisecond {
		return fmt.Sprintf("%.2f s", d.Seconds())
	}
	return fmt.Sprintf("%.3g ms", max(1000*d.Seconds(), 1e-4))
}
