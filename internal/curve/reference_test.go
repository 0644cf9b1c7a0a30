package curve

import (
	"bytes"
	"encoding/json"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
)

func TestRecordedCurves(t *testing.T) {
	for file, mostMissed := range map[string]int{"curves/families.jsonl": 5, "curves/reported.jsonl": 3} {
		text, err := os.ReadFile(testkit.LongData(t, file))
		require.NoError(t, err)
		var missed []string
		count := 0
		for line := range bytes.Lines(text) {
			var curve struct {
				Name, Model string
				X, Y, Start []float64
				Cost        float64 `json:"want_cost"`
			}
			require.NoError(t, json.Unmarshal(line, &curve))
			fit := mustFit(t, curve.Model, tableOf("x y", curve.X, curve.Y), startsOf(curve.Start...))
			if count++; fit.Status != lm.Converged || fit.Cost > curve.Cost*1.002+1e-24*dot(curve.Y, curve.Y) {
				missed = append(missed, curve.Name+": "+fit.Status.String())
			}
		}
		t.Logf("%s: %d of %d solved, and not %q", file, count-len(missed), count, missed)
		assert.LessOrEqual(t, len(missed), mostMissed)
	}
}
