package pointfile_test

import (
	"fmt"
	"strings"

	"github.com/fit32/fit32/cmd/internal/pointfile"
)

func Example() {
	text := "Survey of 3 May\r\nY;X;Frame\r\n5400000,25;412000,5;1\r\n5400001,75;412003;1\r\n7;6;2\r\n"
	reader := pointfile.NewReader(strings.NewReader(text), "survey.csv", pointfile.Points2D, func(warning string) { fmt.Println(warning) })
	for {
		set, err := reader.Next()
		if err != nil {
			fmt.Println(err)
			break
		}
		fmt.Printf("frame %s: %d points, the first at %.2f\n", set.Label, len(set.X), set.At(0))
	}
	// Output:
	// frame 1: 2 points, the first at [412000.50 5400000.25 0.00]
	// frame 2: 1 points, the first at [6.00 7.00 0.00]
	// EOF
}
