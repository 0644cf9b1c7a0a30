package memory

import (
	"fmt"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
)

func TestAvailableIsTheLeastOfWhatIsKnown(t *testing.T) {
	root := fstest.MapFS{}
	assert.EqualValues(t, fallback, available(root))
	root["proc/meminfo"] = &fstest.MapFile{Data: []byte("MemTotal:  900 kB\nMemAvailable:    500 kB\nBuffers: 1 kB\n")}
	root["sys/fs/cgroup/memory.max"] = &fstest.MapFile{Data: []byte("max\n")}
	assert.EqualValues(t, 512000, available(root))
	root["sys/fs/cgroup/memory.max"].Data = []byte("4096\n")
	assert.EqualValues(t, 4096, available(root))
}

func TestParseSizeRefusesWhatIsNoSize(t *testing.T) {
	for _, text := range []string{"", "MB", "0", "-1G", "nan", "inf", "1e30", "5 apples", "3mk"} {
		_, err := ParseSize(text)
		assert.Error(t, err, text)
	}
}

func ExampleParseSize() {
	for _, text := range []string{"1000", "500MB", "1.5g", "64 MiB"} {
		fmt.Println(ParseSize(text))
	}
	// Output:
	// 1000 <nil>
	// 500000000 <nil>
	// 1500000000 <nil>
	// 67108864 <nil>
}

func TestAvailableHeedsAUlimit(t *testing.T) {
	root := fstest.MapFS{
		"proc/self/limits": {Data: []byte("Max data size  268435456  unlimited  bytes\nMax address space  unlimited  unlimited  bytes\n")},
		"proc/self/status": {Data: []byte("VmSize:\t 1200000 kB\nVmData:\t 40960 kB\n")},
	}
	assert.EqualValues(t, 216<<20, available(root))
}
