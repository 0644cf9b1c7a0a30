package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func solveTables(t *testing.T, a, b string, flags ...string) (status int, out, messages string) {
	path := filepath.Join(t.TempDir(), "b.txt")
	require.NoError(t, os.WriteFile(path, []byte(b), 0o644))
	return execute(t, a, append([]string{"lstsq", "--json", "-", path}, flags...)...)
}

func TestLstsqReadsPlainTables(t *testing.T) {
	const a, b = "0 1\n1 1\n2.5 1\n", "0.5\n2.5\n5.5\n"
	for _, files := range [][2]string{
		{a, b},
		{"who,t,one\nAl,0,1\nBo,1,1\nCy,2.5,1\n", b},
		{"t,one\n0,1\n1,1\n2.5,1\n", "y\n" + b},
		{"0;1\r1;1\r2,5;1\r", "0,5\r2,5\r5,5\r"},
		{a, "0.5 2.5 5.5"},
		{"[[0,1],[1,1],[2.5,1]]", "[0.5, 2.5, 5.5]"},
		{",0,1\n0,0.0,1.0\n1,1.0,1.0\n2,2.5,1.0\n", ",0\n0,0.5\n1,2.5\n2,5.5\n"},
		{"0,1\n0.0,1.0\n1.0,1.0\n2.5,1.0\n", "0\n" + b},
		{"0,1\n0,1\n1,1\n2.5,1\n", b},
		{"0 1\n1.0 1.0\n2.5 1.0\n", b}, // b's length shows that the first row is data
		{strings.ReplaceAll(arrayBanner+"3 2\n0\n1\n2.5\n1\n1\n1\n", "\n", "\r"), "0\n" + b},
	} {
		status, out, messages := solveTables(t, files[0], files[1])
		require.Zero(t, status, "%q: %s", files, messages)
		var got struct{ X []float64 }
		require.NoError(t, json.Unmarshal([]byte(out), &got))
		assert.InDeltaSlice(t, []float64{2, 0.5}, got.X, 1e-5, "%q", files)
	}
}

func TestLstsqRefusesTablesWithTheCause(t *testing.T) {
	for a, want := range map[string]string{
		"1 2\n3 NaN\n5 6\n":             "line 2: column 2 has no value",
		"1 2\n3 4\n5 six\n":             `line 3: column 2: "six" is not a number`,
		"1 2\n3 4\n":                    "b is 3 by 1, and needs A's 2 rows",
		strings.Repeat("1 0\n", 200000): "(--max-memory)",
	} {
		status, _, messages := solveTables(t, a, "1\n2\n3\n", "--max-memory", "50MB")
		assert.Equal(t, 1, status)
		assert.Contains(t, messages, want)
	}
}
