package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/stretchr/testify/require"
)

func TestACallCountsItsCalleesAndItsOwnThreadAlone(t *testing.T) {
	const log = `IN: main.main
0x00001000:  94000400  bl       #0x2000
Trace 0: 0x7f00 [0000/0000000000001000/0001/0200] main.main
IN: main.work
0x00002000:  d503201f  nop
0x00002004:  94000400  bl       #0x3000
Trace 0: 0x7f01 [0000/0000000000002000/0001/0200] main.work
IN: main.leaf
0x00003000:  d65f03c0  ret
Trace 1: 0x7f02 [0000/0000000000003000/0001/0200] main.leaf
Trace 0: 0x7f02 [0000/0000000000003000/0001/0200] main.leaf
IN: main.work
0x00002008:  d65f03c0  ret
Trace 0: 0x7f03 [0000/0000000000002008/0001/0200] main.work
IN: main.main
0x00001004:  94000400  bl       #0x3000
Trace 0: 0x7f04 [0000/0000000000001004/0001/0200] main.main
Trace 0: 0x7f02 [0000/0000000000003000/0001/0200] main.leaf
`
	got, err := readLog(strings.NewReader(log), ".work")
	require.NoError(t, err)
	require.Equal(t, []int{4}, got.calls)
	require.Equal(t, instruction{0xd65f03c0, "main.leaf"}, got.stretches[0][2])

	_, err = readLog(strings.NewReader(log), ".absent")
	require.ErrorContains(t, err, "inlined")
	_, err = readLog(strings.NewReader("Trace 0: a new form\n"), ".work")
	require.ErrorContains(t, err, "does not list")
}

// A chain of dependent multiplications takes at least three cycles a link on any of the cores.
func TestAWholeCallTakesItsKnownTime(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a program for arm64")
	}
	testkit.Tool(t, "llvm-mca-19")
	testkit.Tool(t, "qemu-aarch64")
	program := filepath.Join(t.TempDir(), "chain")
	build := exec.Command("go", "build", "-o", program, "testdata/chain.go")
	build.Env = append(os.Environ(), "GOOS=linux", "GOARCH=arm64", "CGO_ENABLED=0")
	_, err := output(build)
	require.NoError(t, err)

	var out bytes.Buffer
	require.NoError(t, run(t.Context(), &out, []string{"--call", "main.chain", program}))
	require.Contains(t, out.String(), "3 calls")
	medians := regexp.MustCompile(`Pi \d\) \| (\S+)`).FindAllStringSubmatch(out.String(), -1)
	require.Len(t, medians, len(boards))
	for _, median := range medians {
		millions, _ := strconv.ParseFloat(median[1], 64)
		require.InDelta(t, 5.5, millions*1e6/5000, 2.6, "cycles a link, in:\n%s", out.String())
	}
}
