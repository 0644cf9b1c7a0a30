package render

import (
	"regexp"

	"github.com/fit32/fit32/cmd/internal/cli"
)

var frameName = regexp.MustCompile(`(?i)^frame-\d{6,}\.png$`)

// Output describes what rendering to path writes, for [cli.Streams.CheckOutputs].
func Output(path string) cli.Output {
	return cli.Output{Flag: "--render", Path: path, Contents: frameName}
}
