package cli

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/f32"
)

func Example() {
	greet := Command{Name: "greet", Run: func(_ context.Context, streams Streams, args []string) error {
		flags := flag.NewFlagSet("greet", flag.ContinueOnError)
		word := flags.String("word", "hello", "what to say")
		names, err := Parse(flags, args, "Usage: greet NAME...", streams.Out)
		if err == nil {
			fmt.Fprintln(streams.Out, *word, names)
		}
		return err
	}}
	streams := Streams{Out: os.Stdout, Err: os.Stdout}
	fmt.Println(greet.Execute(context.Background(), streams, []string{"you", "--word", "hi", "-"}))
	fmt.Println(greet.Execute(context.Background(), streams, []string{"--loud"}))
	// Output:
	// hi [you -]
	// 0
	// greet: unknown flag: --loud
	// Try 'greet --help'.
	// 2
}

func TestParse(t *testing.T) {
	for line, want := range map[string]string{
		"a --json b -n=3":      "[a b] true 3",
		"--n -3 - -- --json":   "[- --json] false -3",
		"--json=false a":       "[a] false 1",
		"-json -n 0x10 a":      "[a] true 16",
		"-test.v":              "unknown flag: --test.v",
		"--h":                  "Flags:",
		"a --n":                "--n needs a value",
		"--n --json":           "--n needs a value",
		"--n 1.5":              `bad value "1.5" for --n: want a whole number`,
		"--budget 5":           "such as 5ms",
		"--json --help --oops": "--n N          count to N (default 1)",
	} {
		flags := flag.NewFlagSet("", flag.ContinueOnError)
		json, n := flags.Bool("json", false, ""), flags.Int("n", 1, "count to `N`")
		flags.Duration("budget", 0, "a `TIME`")
		var out strings.Builder
		operands, err := Parse(flags, strings.Fields(line), "usage", &out)
		assert.Contains(t, fmt.Sprintln(operands, *json, *n, err, out.String()), want)
	}
}

func TestExitStatus(t *testing.T) {
	for err, want := range map[error]int{
		nil: ExitOK, flag.ErrHelp: ExitOK, io.ErrClosedPipe: ExitOK, errors.New("bad"): ExitFailure,
		fmt.Errorf("wrapped: %w", Usagef("bad")): ExitUsage, context.Canceled: ExitInterrupted,
	} {
		var messages strings.Builder
		command := Command{"c", func(context.Context, Streams, []string) error { return err }}
		assert.Equal(t, want, command.Execute(t.Context(), Streams{Err: &messages}, nil), err)
		assert.Equal(t, want == ExitOK, messages.Len() == 0)
	}
}

func TestVersionNamesTheKernelPath(t *testing.T) {
	var out strings.Builder
	assert.Zero(t, Command{Name: "c"}.Execute(t.Context(), Streams{Out: &out}, []string{"sub", "--version"}))
	assert.Regexp(t, `^c \S+ go.*kernels: `+f32.Path()+"\n$", out.String())
}

func TestCancelEndsAWaitOnAPipe(t *testing.T) {
	reader, writer := io.Pipe()
	defer writer.Close()
	ctx, cancel := context.WithCancel(t.Context())
	in, err := Streams{In: reader}.Open(ctx, "-")
	require.NoError(t, err)
	go func() {
		io.WriteString(writer, "some")
		time.AfterFunc(20*time.Millisecond, cancel)
	}()
	_, err = io.ReadAll(in)
	assert.ErrorIs(t, err, context.Canceled)
	assert.True(t, in.Live)

	_, err = Streams{}.Open(t.Context(), t.TempDir())
	assert.ErrorContains(t, err, "is a folder")
}

func TestReadingAPipeDoesNotAllocate(t *testing.T) {
	in, err := Streams{In: strings.NewReader(strings.Repeat("x", 1000))}.Open(t.Context(), "-")
	require.NoError(t, err)
	defer in.Close()
	buffer := make([]byte, 4)
	assert.Zero(t, testing.AllocsPerRun(100, func() { _, err = in.Read(buffer) }))
	assert.NoError(t, err)
}

func TestProgressRewritesOneLineOnTerminalsOnly(t *testing.T) {
	var out strings.Builder
	assert.False(t, NewProgress(&out).Due())
	progress := Progress{out: &out}
	progress.Printf("long")
	progress.next = time.Now().Add(time.Hour)
	progress.Printf("too soon")
	progress.next = time.Time{}
	progress.Printf("%d", 7)
	progress.Clear()
	assert.Equal(t, "\rlong\r7   \r    \r", out.String())
}
