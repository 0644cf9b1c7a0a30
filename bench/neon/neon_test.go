package main

import (
	"bytes"
	"fmt"
	"regexp"
	"strconv"
	"testing"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/stretchr/testify/require"
)

func Example() {
	const listing = `
0000000000001000 <example.com/kernels/arm64.Dot.abi0>:
    1000:      	ldr	s1, [x1, x2]
    1004:      	b	0x1000 <example.com/kernels/arm64.Dot.abi0>
    1008:      	movi	v0.16b, #0x0
    100c:      	ldr	q1, [x1, x2]
    1010:      	fmla	v0.4s, v1.4s, v1.4s
    1014:      	add	x2, x2, #0x10            // =16
    1018:      	cbnz	x2, 0x100c <example.com/kernels/arm64.Dot.abi0+0xc>
    101c:      	ret
`
	for _, l := range findLoops(listing) {
		fmt.Printf("%v\n%q\n", l, l.code)
	}
	// Output:
	// Dot: 8 flops, 1 loads, 0 stores
	// ["ldr q1, [x1, x2]" "fmla v0.4s, v1.4s, v1.4s" "add x2, x2, #0x10" "cbnz x2, top"]
}

// The models are deterministic, so this guards the kernels' schedule without timing anything.
func TestTheUpdateKeepsItsModelledShareOfPeak(t *testing.T) {
	if testing.Short() {
		t.Skip("builds fit32 for arm64")
	}
	testkit.Tool(t, "llvm-mca-19")
	var out bytes.Buffer
	require.NoError(t, run(t.Context(), &out, []string{"ApplyBlock"}))
	row := regexp.MustCompile(`WY update.*`).FindString(out.String())
	shares := regexp.MustCompile(`(\d+)%`).FindAllStringSubmatch(row, -1)
	require.Len(t, shares, len(cores))
	for c, core := range cores {
		share, _ := strconv.Atoi(shares[c][1])
		require.GreaterOrEqual(t, share, map[string]int{"cortex-a53": 60, "cortex-a76": 75}[core.name], core.name)
	}
}
