// Package cross tests the commands as users get them: built by the Makefile, installed, deployed to a board,
// and run as the manual and the first release say.
package cross

import (
	"bytes"
	"debug/elf"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/internal/testkit"
)

func runMake(t *testing.T, args ...string) (out, messages string, err error) {
	if testing.Short() {
		t.Skip("runs make")
	}
	var stdout, stderr bytes.Buffer
	// Without -trimpath, builds share Go's cache with the other checks, which saves minutes.
	command := exec.Command(testkit.Tool(t, "make"), append([]string{"--no-print-directory", "BUILDFLAGS="}, args...)...)
	command.Stdout, command.Stderr = &stdout, &stderr
	err = command.Run()
	return stdout.String(), stderr.String(), err
}

func mustRun(t *testing.T, folder, name string, args ...string) string {
	command := exec.Command(testkit.Tool(t, name), args...)
	command.Dir = folder
	output, err := command.CombinedOutput()
	require.NoError(t, err, "%s", output)
	return string(output)
}

func onlyInCI(t *testing.T) {
	if os.Getenv("FIT32_CI") != "1" || testing.Short() {
		t.Skip("builds the commands, which for other CPUs takes minutes at first; set FIT32_CI=1")
	}
}

func TestHelpIsTheDefaultAndNamesEachTarget(t *testing.T) {
	out, _, err := runMake(t)
	require.NoError(t, err)
	for _, target := range []string{"build", "dist", "vet", "test", "deploy", "bench", "clean"} {
		assert.Contains(t, out, "\n  "+target+" ")
	}
}

func TestBadHostsAreRefusedBeforeSSHRuns(t *testing.T) {
	for host, want := range map[string]string{"": "name the board", "-v": "must look like", "a b": "must look like", "$(info expanded)a": "must look like"} {
		out, messages, err := runMake(t, "deploy", "SSH=false", "HOST="+host)
		assert.Error(t, err)
		assert.Contains(t, messages, want)
		assert.Empty(t, out)
	}
}

func TestEmulatedTestsDemandNEON(t *testing.T) {
	onlyInCI(t)
	testkit.Tool(t, "qemu-aarch64")
	out, messages, err := runMake(t, "--dry-run", "test-arm64")
	require.NoError(t, err, messages)
	assert.Regexp(t, "FIT32_WANT_PATH=neon .*GOARCH=arm64 .*-cpu cortex-a53", out)
}

func TestDistHoldsStaticCommandsThatRun(t *testing.T) {
	onlyInCI(t)
	dist := filepath.Join(t.TempDir(), "a folder")
	_, messages, err := runMake(t, "dist", "VERSION=v9.9", "BUILD="+t.TempDir(), "DIST="+dist)
	require.NoError(t, err, messages)
	assert.Equal(t, 3, strings.Count(mustRun(t, dist, "sha256sum", "--check", "SHA256SUMS"), ".tar.gz: "))
	for arch, c := range map[string]struct{ emulator, version string }{
		"arm64": {"qemu-aarch64", "linux/arm64, kernels: neon"}, "armv7": {"qemu-arm", "linux/arm, kernels: go"}, "amd64": {"qemu-x86_64", "linux/amd64"},
	} {
		folder := "fit32-linux-" + arch
		assert.Contains(t, mustRun(t, dist, "tar", "-xvzf", folder+".tar.gz"), folder+"/LICENSE")
		for _, name := range []string{"fit32", "handtrack-demo"} {
			path := filepath.Join(dist, folder, name)
			binary, err := elf.Open(path)
			require.NoError(t, err)
			assert.Nil(t, binary.Section(".interp"), "%s needs a dynamic linker", path)
			binary.Close()
			assert.Regexp(t, "^"+name+" v9.9 .*"+c.version, mustRun(t, dist, c.emulator, path, "--version"))
		}
		runMainJobs(t, filepath.Join(dist, folder), c.emulator)
	}
}

func freeAddress(t *testing.T) *net.TCPAddr {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr)
}

// startSSHD serves loopback with throw-away keys, and returns the ssh command that logs in.
func startSSHD(t *testing.T) string {
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")
	sshd, folder := testkit.Tool(t, "sshd"), t.TempDir()
	for _, key := range []string{"host", "user"} {
		mustRun(t, folder, "ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key)
	}
	if os.Geteuid() == 0 {
		require.NoError(t, os.MkdirAll("/run/sshd", 0o755)) // as the service's start-up script does
	}
	address := freeAddress(t)
	hostKey, err := os.ReadFile(filepath.Join(folder, "host.pub"))
	require.NoError(t, err)
	for name, text := range map[string]string{
		"known_hosts": fmt.Sprintf("[127.0.0.1]:%d %s", address.Port, hostKey),
		"server": fmt.Sprintf("ListenAddress %s\nHostKey %s/host\nAuthorizedKeysFile %[2]s/user.pub\n"+
			"AuthenticationMethods publickey\nStrictModes no\nPidFile none\nLogLevel ERROR\n", address, folder),
		"client": fmt.Sprintf("Port %d\nIdentityFile %s/user\nUserKnownHostsFile %[2]s/known_hosts\n"+
			"IdentitiesOnly yes\nIdentityAgent none\nBatchMode yes\n", address.Port, folder),
	} {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	server := exec.CommandContext(t.Context(), sshd, "-D", "-e", "-f", filepath.Join(folder, "server"))
	server.Stderr = t.Output()
	require.NoError(t, server.Start())
	t.Cleanup(func() { server.Wait() })
	require.Eventually(t, func() bool {
		conn, err := net.Dial("tcp", address.String())
		return err == nil && conn.Close() == nil
	}, time.Minute, 20*time.Millisecond)
	return "ssh -F " + filepath.Join(folder, "client")
}

// checkViewThroughTunnel follows the manual's second command, up to Ctrl-C.
func checkViewThroughTunnel(t *testing.T, ssh, folder string) {
	near, far := freeAddress(t), freeAddress(t)
	remote := fmt.Sprintf("'%s/handtrack-demo' ellipse --frames 3000 --serve %d", strings.ReplaceAll(folder, "'", `'\''`), far.Port)
	args := append(strings.Fields(ssh), "-tt", "-L", fmt.Sprintf("%s:%s", near, far), "127.0.0.1", remote)
	session := exec.CommandContext(t.Context(), args[0], args[1:]...)
	var terminal bytes.Buffer
	session.Stdout = &terminal
	keyboard, err := session.StdinPipe()
	require.NoError(t, err)
	require.NoError(t, session.Start())
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	require.Eventually(t, func() bool {
		response, err := client.Get(fmt.Sprintf("http://%s/state?after=0", near))
		if err != nil {
			return false
		}
		defer response.Body.Close()
		state, _ := io.ReadAll(response.Body)
		return bytes.Contains(state, []byte(`"status":"ok"`))
	}, time.Minute, 50*time.Millisecond)
	io.WriteString(keyboard, "\x03")
	require.NoError(t, session.Wait())
	assert.Contains(t, terminal.String(), "99th percentile")
}

func TestDeployAndBenchOverSSH(t *testing.T) {
	onlyInCI(t)
	folder := filepath.Join(t.TempDir(), "it's a $(folder); really")
	ssh := startSSHD(t)
	board := []string{"HOST=127.0.0.1", "SSH=" + ssh, "DIR=" + folder, "BUILD=" + t.TempDir()}
	_, messages, err := runMake(t, append(board, "deploy")...)
	require.NoError(t, err, messages)
	assert.Contains(t, mustRun(t, "", filepath.Join(folder, "handtrack-demo"), "--version"), "linux/"+runtime.GOARCH)
	checkViewThroughTunnel(t, ssh, folder)

	out, messages, err := runMake(t, append(board, "bench", "ARGS=--json qr 64x16")...)
	require.NoError(t, err, messages)
	assert.Regexp(t, `^\{"name":"qr","size":"64x16".*\}\n$`, out)
	installed, err := os.ReadDir(folder)
	require.NoError(t, err)
	assert.Len(t, installed, 2)

	_, messages, err = runMake(t, append(board, "bench", "ARGS=no;such")...)
	assert.Error(t, err, "the board's exit status comes back")
	assert.Contains(t, messages, "no;such")
}
