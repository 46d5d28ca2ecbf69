package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"
)

const (
	// sandboxName is the name under which this program starts itself as the first process of a sandbox.
	sandboxName = "mutate-sandbox"

	memoryLimit  = 4 << 30 // for each process
	tempDirLimit = "size=2g"
)

// sandboxed returns a command that runs args in new namespaces for mounts and processes. There, tempDir is an empty file
// system in memory, and all else is read-only. When the command ends or is killed, the kernel kills every process that it
// started and discards that file system.
func sandboxed(ctx context.Context, tempDir string, args ...string) (*exec.Cmd, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	command := exec.CommandContext(ctx, self, args...)
	command.Args[0] = sandboxName
	command.Env = append(os.Environ(), "TMPDIR="+tempDir, "GOTMPDIR="+tempDir)
	attributes := &syscall.SysProcAttr{
		Cloneflags: syscall.CLONE_NEWNS | syscall.CLONE_NEWPID,
		Setsid:     true,
		Pdeathsig:  syscall.SIGKILL,
	}
	if os.Geteuid() != 0 {
		// An ordinary user may mount only in a user namespace.
		attributes.Cloneflags |= syscall.CLONE_NEWUSER
		attributes.UidMappings = []syscall.SysProcIDMap{{ContainerID: os.Geteuid(), HostID: os.Geteuid(), Size: 1}}
		attributes.GidMappings = []syscall.SysProcIDMap{{ContainerID: os.Getegid(), HostID: os.Getegid(), Size: 1}}
		attributes.AmbientCaps = []uintptr{unix.CAP_SYS_ADMIN}
	}
	command.SysProcAttr = attributes
	return command, nil
}

// serveSandbox returns at once, unless this process was started by sandboxed. Then it runs the arguments and exits.
func serveSandbox() {
	if os.Args[0] != sandboxName || os.Getpid() != 1 {
		return
	}
	if err := runConfined(os.Getenv("TMPDIR"), os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "sandbox:", err)
		os.Exit(1)
	}
	os.Exit(0)
}

func runConfined(tempDir string, args []string) error {
	if err := confineMounts(tempDir); err != nil {
		return err
	}
	if err := unix.Setrlimit(unix.RLIMIT_DATA, &unix.Rlimit{Cur: memoryLimit, Max: memoryLimit}); err != nil {
		return fmt.Errorf("limit the memory: %w", err)
	}
	// Capabilities belong to a thread, so the one that gives them up must also start the command.
	runtime.LockOSThread()
	if err := unix.Prctl(unix.PR_CAP_AMBIENT, unix.PR_CAP_AMBIENT_CLEAR_ALL, 0, 0, 0); err != nil {
		return fmt.Errorf("give up capabilities: %w", err)
	}
	command := exec.Command(args[0], args[1:]...)
	command.Stdout = os.Stdout
	command.Stderr = os.Stderr
	return command.Run()
}

func confineMounts(tempDir string) error {
	// This comes first, or the mounts below would show outside the sandbox.
	if err := unix.Mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, ""); err != nil {
		return fmt.Errorf("make the mounts private: %w", err)
	}
	if err := unix.Mount("proc", "/proc", "proc", unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOEXEC, ""); err != nil {
		return fmt.Errorf("mount /proc: %w", err)
	}
	readOnly := &unix.MountAttr{Attr_set: unix.MOUNT_ATTR_RDONLY}
	if err := unix.MountSetattr(unix.AT_FDCWD, "/", unix.AT_RECURSIVE, readOnly); err != nil {
		return fmt.Errorf("make the mounts read-only: %w", err)
	}
	if err := unix.Mount("tmpfs", tempDir, "tmpfs", 0, tempDirLimit); err != nil {
		return fmt.Errorf("mount %s: %w", tempDir, err)
	}
	return nil
}
