package ptytest

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// Open returns a new pseudo-terminal of that width.
func Open(columns int) (Pair, error) {
	user, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		return Pair{}, err
	}
	terminal, err := openTerminal(int(user.Fd()), columns)
	if err != nil {
		_ = user.Close()
		return Pair{}, err
	}
	return Pair{Terminal: terminal, User: user}, nil
}

func openTerminal(user, columns int) (*os.File, error) {
	if err := unix.IoctlSetWinsize(user, unix.TIOCSWINSZ, &unix.Winsize{Row: 24, Col: uint16(columns)}); err != nil {
		return nil, err
	}
	const unlocked = 0
	if err := unix.IoctlSetPointerInt(user, unix.TIOCSPTLCK, unlocked); err != nil {
		return nil, err
	}
	number, err := unix.IoctlGetUint32(user, unix.TIOCGPTN)
	if err != nil {
		return nil, err
	}
	return os.OpenFile(fmt.Sprintf("/dev/pts/%d", number), os.O_RDWR|unix.O_NOCTTY, 0)
}
