package mtx

import (
	"bufio"
	"fmt"
	"io"
)

// WriteArray writes columns of the given length as an array, with the digits that float32 has.
func WriteArray(w io.Writer, rows int, columns [][]float64) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%%%%MatrixMarket matrix array real general\n%d %d\n", rows, len(columns))
	for _, column := range columns {
		for _, value := range column {
			fmt.Fprintf(out, "%.9g\n", value)
		}
	}
	return out.Flush()
}
