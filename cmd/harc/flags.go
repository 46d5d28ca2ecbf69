package main

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"harc/archive"
	"harc/cmd/harc/internal/cli"
	"harc/codec"
	"harc/internal/textfile"
)

// Flags that several commands read.
const (
	forceFlag = "force"
	jobsFlag  = "jobs"
	jsonFlag  = "json"
)

func jobs() cli.Flag  { return cli.Number("jobs j", "use `N` workers (default: one per core)") }
func force() cli.Flag { return cli.Switch("force f", "replace the output if it exists") }
func exclude() cli.Flag {
	return cli.List("exclude x", "leave out what matches `PATTERN`; may be repeated")
}

func workers(c *cli.Call) int { return cmp.Or(c.Int(jobsFlag), cores) }

func workFlags() []cli.Flag {
	return []cli.Flag{
		jobs(),
		cli.Switch("quiet q", "print only warnings and errors"),
		cli.Switch("verbose v", "print each entry when it is done"),
	}
}

func compressionFlags() []cli.Flag {
	return []cli.Flag{
		cli.Text("method m", "compress with `lz|huffman|adaptive|store` (default: lz)"),
		cli.Number("level l", fmt.Sprintf("lz effort `N`, from %d, fastest, to %d, smallest (default: %d)", codec.MinLevel, codec.MaxLevel, codec.DefaultLevel)),
		cli.Switch("solid", "compress neighbouring files together: smaller, but damage takes more with it"),
	}
}

func compression(c *cli.Call) (opts archive.Compression, err error) {
	opts = archive.Compression{Level: c.Int("level"), Solid: c.Bool("solid")}
	if c.IsSet("level") && (opts.Level < codec.MinLevel || opts.Level > codec.MaxLevel) {
		return opts, usage(fmt.Sprintf("--level must be from %d to %d, not %d", codec.MinLevel, codec.MaxLevel, opts.Level))
	}
	if c.IsSet("method") {
		if opts.Method, err = codec.ParseMethod(c.String("method")); err != nil {
			return opts, usage(err.Error())
		}
	}
	return opts, nil
}

// atMostOne refuses flags that contradict each other.
func atMostOne(c *cli.Call, flags ...string) error {
	var given []string
	for _, flag := range flags {
		if c.Bool(flag) {
			given = append(given, "--"+flag)
		}
	}
	if len(given) > 1 {
		return usage(fmt.Sprintf("%s cannot be used together", strings.Join(given, " and ")))
	}
	return nil
}

// parseSize reads a number of bytes such as 500, 10MB or 1.5G. As in GNU tools,
// K and KiB are 1024 and KB is 1000.
func parseSize(text string) (int64, error) {
	number := strings.TrimRight(text, "kKmMgGtTpPiIbB ")
	unit, base := strings.ToUpper(strings.TrimSpace(text[len(number):])), 1024.0
	if len(unit) == 2 && unit[1] == 'B' {
		unit, base = unit[:1], 1000
	}
	power := slices.Index([]string{"B", "K", "M", "G", "T", "P"}, cmp.Or(strings.TrimSuffix(unit, "IB"), "B"))
	value, err := strconv.ParseFloat(number, 64)
	if value *= math.Pow(base, float64(power)); err != nil || power < 0 || !(value >= 1 && value < math.MaxInt64) {
		return 0, usage(fmt.Sprintf("%q is not a size such as 500M or 2GB", text))
	}
	return int64(value), nil
}

// readList reads a file's lines that are not blank, or its NUL-terminated names.
func readList(c *cli.Call, name string, nul bool) ([]string, error) {
	in, err := openInput(c.Context, name)
	if err != nil {
		return nil, err
	}
	defer in.close()
	data, err := io.ReadAll(in)
	if err != nil {
		return nil, onFile(in.name, err)
	}
	if nul {
		return strings.Split(string(data), "\x00"), nil
	}
	lines, err := textfile.Lines(data)
	if err != nil && bytes.HasSuffix(data, []byte{0}) {
		return nil, withHint(onFile(in.name, err), "for names that end in NUL, use --files-from with -0")
	}
	return slices.DeleteFunc(lines, func(line string) bool { return strings.TrimSpace(line) == "" }), onFile(in.name, err)
}
