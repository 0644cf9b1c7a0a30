package mtx

import (
	"bufio"
	"fmt"
	"io"
)

// Write writes the matrix as text that reads back to the same values: as an array if it lists
// every entry once, column by column, and otherwise by coordinates.
func (m *Matrix) Write(w io.Writer) error {
	if len(m.Row) != len(m.Value) || len(m.Col) != len(m.Value) {
		return fmt.Errorf("the matrix has %d values, %d row indices and %d column indices", len(m.Value), len(m.Row), len(m.Col))
	}
	out := bufio.NewWriter(w) // keeps its first error for Flush
	if m.isArray() {
		fmt.Fprintf(out, "%%%%MatrixMarket matrix array real general\n%d %d\n", m.Rows, m.Cols)
		for _, value := range m.Value {
			fmt.Fprintln(out, value)
		}
		return out.Flush()
	}
	fmt.Fprintf(out, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", m.Rows, m.Cols, len(m.Value))
	for k, value := range m.Value {
		fmt.Fprintln(out, m.Row[k]+1, m.Col[k]+1, value)
	}
	return out.Flush()
}

func (m *Matrix) isArray() bool {
	if int64(len(m.Value)) != int64(m.Rows)*int64(m.Cols) {
		return false
	}
	for k := range m.Value {
		if m.Row[k] != k%m.Rows || m.Col[k] != k/m.Rows {
			return false
		}
	}
	return true
}
