package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"harc/archive"
	"harc/cmd/harc/internal/cmdline"
	"harc/codec"
)

// Flags that several commands read.
const (
	forceFlag   = "force"
	jobsFlag    = "jobs"
	jsonFlag    = "json"
	dryRunFlag  = "dry-run"
	charsetFlag = "zip-charset"
)

func jobs() cli.Flag  { return cmdline.Number("jobs j", "use `N` workers (default: one per core)") }
func force() cli.Flag { return cmdline.Switch("force f", "replace the output if it exists") }
func dryRun() cli.Flag {
	return cmdline.Switch("dry-run n", "print the paths that this would affect, and write nothing")
}

// inputFlags are for every command that reads an archive.
func inputFlags() []cli.Flag {
	return append(keyFlags(), cmdline.Text(charsetFlag, "read the names in an old zip in the character set `NAME`, such as cp866 or shift_jis (default: cp437)"))
}

// arguments returns the arguments if there are from least to most; most < 0 is no limit.
func arguments(c *cli.Context, least, most int) ([]string, error) {
	args := c.Args().Slice()
	switch {
	case len(args) < least:
		return nil, usage(c.Command.Name + " needs " + c.Command.ArgsUsage)
	case most >= 0 && len(args) > most:
		return nil, usage(fmt.Sprintf("%s takes only %s, not also %q", c.Command.Name, c.Command.ArgsUsage, args[most]))
	}
	return args, nil
}

// leastWithList is the least number of arguments for a command that takes an archive and paths.
func leastWithList(c *cli.Context) int {
	if c.IsSet(filesFromFlag) {
		return 1
	}
	return 2
}

func workers(c *cli.Context) int { return cmp.Or(c.Int(jobsFlag), cores) }

func workFlags() []cli.Flag {
	return []cli.Flag{
		jobs(),
		cmdline.Switch("quiet q", "print only warnings and errors"),
		cmdline.Switch("verbose v", "print each entry when it is done"),
	}
}

func levelFlag() cli.Flag {
	return cmdline.Number("level l", fmt.Sprintf("compress with effort `N`, from %d, fastest, to %d, smallest (default: %d)", codec.MinLevel, codec.MaxLevel, codec.DefaultLevel))
}

func compressionFlags() []cli.Flag {
	return []cli.Flag{
		levelFlag(),
		cmdline.Switch("solid", "compress neighbouring files together; this is smaller, but damage to one file can cost its neighbours too"),
		cmdline.Switch("dedup", "store identical files once; with --solid, also find similar files and long repeats"),
		cmdline.Switch("best", "make the smallest archive, slowly; this includes --solid and --dedup"),
		cmdline.Text("method m", "compress with `lz|huffman|adaptive|store` (default: lz)"),
	}
}

func compression(c *cli.Context) (opts archive.Compression, err error) {
	opts = archive.Compression{Level: c.Int("level"), Solid: c.Bool("solid"), Dedup: c.Bool("dedup"), Best: c.Bool("best")}
	if opts.Best && (c.IsSet("level") || c.IsSet("method")) {
		return opts, usage("--best picks its own methods, so it cannot be used with --level or --method")
	}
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
func atMostOne(c *cli.Context, flags ...string) error {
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
