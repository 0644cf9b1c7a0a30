package bench

import (
	"cmp"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/fit32/fit32/lm"
)

// ARM's part numbers for the cores of common boards. Linux gives no names there.
var armCores = map[string]string{
	"0xc07": "Cortex-A7", "0xc09": "Cortex-A9", "0xd03": "Cortex-A53", "0xd04": "Cortex-A35", "0xd05": "Cortex-A55", "0xd07": "Cortex-A57",
	"0xd08": "Cortex-A72", "0xd09": "Cortex-A73", "0xd0b": "Cortex-A76", "0xd41": "Cortex-A78", "0xd42": "Cortex-A78AE",
}

// CPU names the processor as well as the system allows.
func CPU() string {
	text, _ := os.ReadFile("/proc/cpuinfo") // elsewhere, the architecture has to do
	return cpuName(string(text))
}

// Models says what runs a model that is written as a formula: "machine code" or "interpreter".
func Models() string {
	if t, err := noisyEllipseTrial(8, lm.Options{}); err == nil && t.model.IsMachineCode() {
		return "machine code"
	}
	return "interpreter"
}

func cpuName(cpuinfo string) string {
	fields := map[string]string{}
	var cores []string
	for line := range strings.Lines(cpuinfo) {
		key, value, _ := strings.Cut(line, ":")
		key, value = strings.TrimSpace(key), strings.TrimSpace(value)
		fields[key] = value
		if core := armCores[value]; key == "CPU part" && fields["CPU implementer"] == "0x41" && core != "" && !slices.Contains(cores, core) {
			cores = append(cores, core)
		}
	}
	name := cmp.Or(strings.Join(cores, " and "), fields["model name"], runtime.GOARCH)
	if board := fields["Model"]; board != "" {
		name += " (" + board + ")"
	}
	return name
}
