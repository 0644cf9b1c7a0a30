package main

import (
	"bytes"
	"encoding/binary"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/arch/arm64/arm64asm"
)

func TestGeneratedFilesAreFresh(t *testing.T) {
	files, err := generate()
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range files {
		got, err := os.ReadFile(filepath.Join("..", name))
		if err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s is stale (%v): run go generate ./kernels", name, err)
		}
	}
}

func TestNEONWordsDecodeToTheirComments(t *testing.T) {
	source := string(lowerNEON(allKernels()))
	for _, set := range privateSets {
		source += string(lowerNEON(set.kernels()))
	}
	words := regexp.MustCompile(`WORD \$0x([0-9a-f]{8}) // (.*)`).FindAllStringSubmatch(source, -1)
	if len(words) == 0 || len(words) != strings.Count(source, "WORD") {
		t.Fatalf("%d of %d words have a comment", len(words), strings.Count(source, "WORD"))
	}
	for _, word := range words {
		encoding, _ := strconv.ParseUint(word[1], 16, 32)
		decoded, err := arm64asm.Decode(binary.LittleEndian.AppendUint32(nil, uint32(encoding)))
		if got := arm64asm.GNUSyntax(decoded); err != nil || got != word[2] {
			t.Errorf("%s is %q (%v), not %q", word[1], got, err, word[2])
		}
	}
}
