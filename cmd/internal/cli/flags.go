package cli

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/pflag"
)

// Parse sets flags from args, wherever they stand, and returns the other
// arguments. "-" is an argument, and so is everything after "--". For -h or
// --help it prints usage and the flags to out, and returns flag.ErrHelp.
func Parse(flags *flag.FlagSet, args []string, usage string, out io.Writer) ([]string, error) {
	args, err := withTwoDashes(flags, args)
	if err != nil {
		return nil, err
	}
	parser := pflag.NewFlagSet(flags.Name(), pflag.ContinueOnError)
	parser.AddGoFlagSet(flags)
	parser.SetOutput(io.Discard)
	parser.Usage = func() { printHelp(out, flags, usage) }
	err = parser.ParseAll(args, func(f *pflag.Flag, value string) error {
		if err := flags.Set(f.Name, value); err != nil {
			return fmt.Errorf("bad value %q for --%s: %s", value, f.Name, explainValue(flags.Lookup(f.Name), err))
		}
		return nil
	})
	switch {
	case errors.Is(err, pflag.ErrHelp):
		return nil, flag.ErrHelp
	case err != nil:
		return nil, Usagef("%w", err)
	}
	return parser.Args(), nil
}

// withTwoDashes respells -json as --json, which pflag would read as four one-letter flags.
// It also refuses a flag in place of a value, which pflag would take.
func withTwoDashes(flags *flag.FlagSet, args []string) ([]string, error) {
	args = slices.Clone(args)
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		if len(args[i]) < 2 || args[i][0] != '-' {
			continue
		}
		name := strings.TrimPrefix(args[i][1:], "-")
		if name == "h" && flags.Lookup(name) == nil {
			name = "help"
		}
		if args[i] = "--" + name; TakesValue(flags.Lookup(name)) {
			if i++; i == len(args) || strings.HasPrefix(args[i], "--") {
				return nil, Usagef("--%s needs a value", name)
			}
		}
	}
	return args, nil
}

// TakesValue reports whether f is a flag that consumes the next argument.
func TakesValue(f *flag.Flag) bool {
	if f == nil {
		return false
	}
	b, ok := f.Value.(interface{ IsBoolFlag() bool })
	return !ok || !b.IsBoolFlag()
}

// explainValue improves on package flag's bare "parse error".
func explainValue(f *flag.Flag, err error) string {
	if getter, ok := f.Value.(flag.Getter); ok {
		switch getter.Get().(type) {
		case bool:
			return "want true or false"
		case int, int64, uint, uint64:
			return "want a whole number"
		case float64:
			return "want a number"
		case time.Duration:
			return "want a time with its unit, such as 5ms"
		}
	}
	return err.Error()
}

func printHelp(out io.Writer, flags *flag.FlagSet, usage string) {
	fmt.Fprintf(out, "%s\n\nFlags:\n", strings.TrimSpace(usage))
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	flags.VisitAll(func(f *flag.Flag) {
		operand, text := flag.UnquoteUsage(f)
		switch f.DefValue {
		case "", "0", "0s", "false":
		default:
			text += " (default " + f.DefValue + ")"
		}
		fmt.Fprintf(table, "  --%s %s\t%s\n", f.Name, operand, text)
	})
	fmt.Fprint(table, "  --version\tprint the build and the kernel path\n")
	table.Flush()
}
