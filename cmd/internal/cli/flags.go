package cli

import (
	"flag"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"
)

// Parse sets flags from args, wherever they stand, and returns the other
// arguments. "-" is an argument, and so is everything after "--". For -h or
// --help it prints usage and the flags to out, and returns flag.ErrHelp.
func Parse(flags *flag.FlagSet, args []string, usage string, out io.Writer) ([]string, error) {
	var operands []string
	for i := 0; i < len(args); i++ {
		arg := args[i]
		if arg == "--" {
			return append(operands, args[i+1:]...), nil
		}
		if len(arg) < 2 || arg[0] != '-' {
			operands = append(operands, arg)
			continue
		}
		name, value, hasValue := strings.Cut(strings.TrimPrefix(arg[1:], "-"), "=")
		f := flags.Lookup(name)
		switch {
		case f == nil && (name == "h" || name == "help"):
			printHelp(out, flags, usage)
			return nil, flag.ErrHelp
		case f == nil:
			return nil, Usagef("unknown flag %q", arg)
		case hasValue:
		case !TakesValue(f):
			value = "true"
		case i+1 == len(args) || strings.HasPrefix(args[i+1], "--"):
			return nil, Usagef("--%s needs a value", name)
		default:
			i++
			value = args[i]
		}
		if err := flags.Set(name, value); err != nil {
			return nil, Usagef("bad value %q for --%s: %s", value, name, explainValue(f, err))
		}
	}
	return operands, nil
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
