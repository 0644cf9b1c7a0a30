package restart_test

import (
	"fmt"

	"github.com/fit32/fit32/lm/internal/restart"
)

// poleCrosser finds its minimum only if the parameters keep their signs.
type poleCrosser struct{}

func (poleCrosser) Attempt(a restart.Attempt) restart.End {
	fmt.Println("keeps signs:", a.KeepsSigns)
	if a.KeepsSigns {
		return restart.End{Cost: 1, IsMinimum: true}
	}
	return restart.End{Cost: 50}
}

func (poleCrosser) Keep()                { fmt.Println("kept") }
func (poleCrosser) HasCrossedZero() bool { return false }

func ExampleRun() {
	restart.Run(poleCrosser{}, 100, restart.End{Cost: 50})
	// Output:
	// keeps signs: false
	// keeps signs: true
	// kept
}
