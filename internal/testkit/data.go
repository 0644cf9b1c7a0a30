package testkit

import (
	"os"
	"path/filepath"
	"testing"
)

// Data returns the path of a public data set within the folder that FIT32_DATA names, and skips the test if that is not set.
func Data(t testing.TB, name string) string {
	t.Helper()
	folder := os.Getenv("FIT32_DATA")
	if folder == "" {
		t.Skipf("FIT32_DATA is not set: it names the folder that holds %s", name)
	}
	return filepath.Join(folder, name)
}

// LongData is Data for a test that is too long for -short.
func LongData(t testing.TB, name string) string {
	t.Helper()
	if testing.Short() {
		t.Skipf("%s takes too long for -short", name)
	}
	return Data(t, name)
}
