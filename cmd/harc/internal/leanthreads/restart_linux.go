//go:build cgo

package leanthreads

// With no import but this, the package is initialized before those that already need memory.
import "syscall"

const stackSize = 512 << 10

func init() {
	if isLimited(syscall.RLIMIT_AS) || isLimited(syscall.RLIMIT_DATA) {
		_ = restart() // If it fails, the program goes on as it is.
	}
}

func isLimited(resource int) bool {
	const infinity = ^uint64(0)
	var limit syscall.Rlimit
	return syscall.Getrlimit(resource, &limit) == nil && limit.Cur != infinity
}

// restart returns nil if there is no need, as after a restart.
func restart() error {
	var stack syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_STACK, &stack); err != nil || stack.Cur <= stackSize {
		return err
	}
	// Under its own name, and not that of the link, the process keeps its name in ps.
	self := make([]byte, syscall.PathMax)
	length, err := syscall.Readlink("/proc/self/exe", self)
	if err != nil {
		return err
	}
	args, err := arguments()
	if err != nil {
		return err
	}
	stack.Cur = stackSize
	if err := syscall.Setrlimit(syscall.RLIMIT_STACK, &stack); err != nil {
		return err
	}
	return syscall.Exec(string(self[:length]), args, append(syscall.Environ(), "MALLOC_ARENA_MAX=1"))
}

// arguments returns what os.Args will be.
func arguments() (args []string, err error) {
	file, err := syscall.Open("/proc/self/cmdline", syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	defer syscall.Close(file) //nolint:errcheck // It is only read.
	var arg []byte
	buf := make([]byte, 4<<10)
	for {
		n, err := syscall.Read(file, buf)
		if n <= 0 {
			return args, err
		}
		for _, b := range buf[:n] {
			if b != 0 {
				arg = append(arg, b)
				continue
			}
			args = append(args, string(arg))
			arg = arg[:0]
		}
	}
}
