package oracle

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/examples/internal/replay"
	"github.com/fit32/fit32/internal/testkit"
)

// Start returns a run of an example on tables, with the default window.
func Start(t testing.TB, e replay.Example, tables []*replay.Table) *replay.Run {
	run, err := e.Start(tables, replay.DefaultWindow)
	require.NoError(t, err)
	return run
}

// Recording returns the tables of a public recording, or skips the test.
func Recording(t testing.TB, e replay.Example, name string) []*replay.Table {
	tables, err := e.Load(testkit.LongData(t, "online/"+name))
	require.NoError(t, err)
	return tables
}

// Figures plays a whole run, and returns its summary by key.
func Figures(t *testing.T, run *replay.Run) map[string]float64 {
	track, err := run.Play(run.Steps)
	require.NoError(t, err)
	figures := map[string]float64{}
	for _, f := range run.Judge(track) {
		figures[f.Key] = f.Value
	}
	t.Log(figures)
	return figures
}

// RequireNoAllocation requires that a new run allocates nothing while its window fills, and then slides.
func RequireNoAllocation(t *testing.T, e replay.Example, tables []*replay.Table) {
	var err error
	require.Zero(t, testkit.Allocations(func() func() {
		run := Start(t, e, tables)
		return func() {
			for k := 0; k < replay.DefaultWindow+3 && err == nil; k++ {
				err = run.Step(k)
			}
		}
	}))
	require.NoError(t, err)
}

// A Fault is one bad cell in an example's generated tables, and part of the error that it must give.
type Fault struct {
	Table, Row, Column int
	Cell               float64
	Want               string
}

// RequireRefusals requires that an example does not start on any of the faults.
func RequireRefusals(t *testing.T, e replay.Example, faults ...Fault) {
	tables := e.Generate()
	for _, f := range faults {
		cell := &tables[f.Table].Rows[f.Row][f.Column]
		sound := *cell
		*cell = f.Cell
		_, err := e.Start(tables, replay.DefaultWindow)
		require.ErrorContains(t, err, f.Want)
		*cell = sound
	}
}
