package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"strings"
)

// The instructions inside the calls are cut into stretches, of which a uniform sample is kept.
const stretchLength, keptStretches = 1000, 500

// A block is straight-line code that qemu translated as one.
type block struct {
	function string
	end      uint64 // the address after it, where a call at its end returns to
	words    []uint32
}

// An instruction is a machine word and the function that holds it.
type instruction struct {
	word     uint32
	function string
}

// A trace is what ran inside the calls of one function.
type trace struct {
	calls     []int // each one's number of instructions
	stretches [][]instruction

	executed int
	slot     int // of the current stretch in stretches, or -1 if it is not kept
	random   *rand.Rand
}

// record runs an arm64 program under qemu, and reads its log of every block executed.
func record(ctx context.Context, function string, command []string) (*trace, error) {
	log, logWriter, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer log.Close()
	qemu := exec.CommandContext(ctx, "qemu-aarch64", append([]string{"-cpu", "cortex-a53", "-d", "in_asm,exec,nochain", "-D", "/dev/fd/3"}, command...)...)
	var messages bytes.Buffer
	qemu.Stdin, qemu.Stderr, qemu.ExtraFiles = os.Stdin, &messages, []*os.File{logWriter}
	// These keep a call on one thread, and signal handlers out of it.
	qemu.Env = append(os.Environ(), "GOMAXPROCS=1", "GODEBUG=asyncpreemptoff=1")
	err = qemu.Start()
	logWriter.Close()
	if err != nil {
		return nil, fmt.Errorf("%w: apt-get install qemu-user", err)
	}
	t, err := readLog(log, function)
	log.Close() // or after a bad line qemu would wait for room in the pipe
	if failure := qemu.Wait(); failure != nil {
		err = errors.Join(fmt.Errorf("%s: %w\n%s", command[0], failure, bytes.TrimSpace(messages.Bytes())), err)
	}
	return t, err
}

// readLog follows the calls of the function whose name ends as given. qemu lists a block when it first meets it,
//
//	IN: main.f
//	0x00092f70:  f94003e0  ldr      x0, [sp]
//
// and names its thread and address each time that it runs:
//
//	Trace 0: 0x7f4286800200 [0000000000001001/0000000000092f70/00000001/00000200] main.f
func readLog(log io.Reader, function string) (*trace, error) {
	t := &trace{random: rand.New(rand.NewPCG(1, 1))}
	blocks, lastOnThread := map[uint64]*block{}, map[int]*block{}
	var listed *block
	var returnTo uint64 // zero outside a call
	var callingThread, callStart int
	lines := bufio.NewScanner(bufio.NewReaderSize(log, 1<<20))
	for lines.Scan() {
		line := lines.Bytes()
		if name, ok := bytes.CutPrefix(line, []byte("IN: ")); ok {
			listed = &block{function: cmp.Or(string(name), "(a model's machine code)")}
		} else if listed != nil && bytes.HasPrefix(line, []byte("0x")) {
			var address uint64
			var word uint32
			if _, err := fmt.Sscanf(string(line), "0x%x: %x", &address, &word); err != nil {
				return nil, fmt.Errorf("qemu's log has %q: %w", line, err)
			}
			if listed.words == nil {
				blocks[address] = listed
			}
			listed.words, listed.end = append(listed.words, word), address+4
		} else if rest, ok := bytes.CutPrefix(line, []byte("Trace ")); ok {
			thread, address := parseExecution(rest)
			b, caller := blocks[address], lastOnThread[thread]
			if b == nil {
				return nil, fmt.Errorf("qemu's log does not list the code of %q", line)
			}
			lastOnThread[thread] = b
			switch {
			case returnTo == 0 && caller != nil && strings.HasSuffix(b.function, function):
				returnTo, callingThread, callStart = caller.end, thread, t.executed
				t.add(b)
			case returnTo == address:
				returnTo, t.calls = 0, append(t.calls, t.executed-callStart)
			case returnTo != 0 && thread == callingThread:
				t.add(b)
			}
		}
	}
	if lines.Err() == nil && t.calls == nil {
		return nil, fmt.Errorf("no function whose name ends in %s was called: it may be inlined, or the program stripped", function)
	}
	return t, lines.Err()
}

// parseExecution reads what follows "Trace ". It gives address 0 for a line of another form.
func parseExecution(line []byte) (thread int, address uint64) {
	number, rest, _ := bytes.Cut(line, []byte(":"))
	_, rest, _ = bytes.Cut(rest, []byte("/"))
	digits, _, _ := bytes.Cut(rest, []byte("/"))
	thread, _ = strconv.Atoi(string(number))
	address, _ = strconv.ParseUint(string(digits), 16, 64)
	return thread, address
}

// add counts a block's instructions, and keeps the sample of stretches by reservoir sampling.
func (t *trace) add(b *block) {
	for _, word := range b.words {
		if t.executed%stretchLength == 0 {
			if t.slot = t.executed / stretchLength; t.slot < keptStretches {
				t.stretches = append(t.stretches, nil)
			} else if t.slot = t.random.IntN(t.slot + 1); t.slot < keptStretches {
				t.stretches[t.slot] = t.stretches[t.slot][:0]
			} else {
				t.slot = -1
			}
		}
		if t.slot >= 0 {
			t.stretches[t.slot] = append(t.stretches[t.slot], instruction{word, b.function})
		}
		t.executed++
	}
}
