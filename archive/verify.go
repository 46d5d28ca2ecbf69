package archive

import (
	"context"
	"fmt"
	"io"

	"harc/internal/disk"
)

// TestOptions adjust [Test].
type TestOptions struct {
	Callbacks
	// Jobs is the number of workers, or 0 for one per core.
	Jobs int
	// Against, if not empty, is a folder to compare the archive with.
	Against string
	// Exclude and GitIgnore say, as in [PackOptions], what does not count as extra in that folder.
	Exclude   []string
	GitIgnore bool

	system disk.System
}

// Test checks every byte of an archive and decodes every file. It goes on past
// damage: each fault goes to OnWarning, and the result then wraps the first.
//
// With Against, each entry that differs from the folder, or is in only one of
// the two, goes to OnWarning as well, and the result wraps [ErrDiffers]. Types,
// contents, link targets, permissions and the times of files are compared.
func Test(ctx context.Context, r io.Reader, opts TestOptions) (Summary, error) {
	in := openTolerantly(ctx, r)
	s := &scanner{in: in, tolerant: true}
	report := &reporter{Callbacks: opts.Callbacks}
	err := test(ctx, s, r, &opts, report)
	return report.finish(in.consumed(), err)
}

func test(ctx context.Context, s *scanner, r io.Reader, opts *TestOptions, report *reporter) error {
	check := receiver{
		process: func(*disk.Cursor, *piece, []byte) error { return nil },
		commit: func(p *piece) error {
			if p.Rest == 0 && !p.damaged {
				report.entry(&p.Entry, p.Size())
			}
			return nil
		},
	}
	var c *comparer
	if opts.Against != "" {
		file, _ := r.(disk.Stream)
		var err error
		if c, err = newComparer(opts, disk.OwnStream(file), report); err != nil {
			return err
		}
		defer c.close()
		check = c.receiver(ctx, check)
	}
	if err := s.deliver(ctx, opts.Jobs, 0, report, check); err != nil {
		return err
	}
	if faults := s.losses(); len(faults) > 0 {
		for _, fault := range faults {
			report.warn(fault)
		}
		return &phrased{fmt.Sprintf("the archive is not intact: %s", countOf(len(faults), "fault")), faults[0]}
	}
	if c == nil {
		return nil
	}
	if err := c.findExtras(ctx); err != nil {
		return err
	}
	if n := report.summary.Warnings; n > 0 {
		return &FileError{opts.Against, fmt.Errorf("%w from the archive in %s", ErrDiffers, countOf(n, "place"))}
	}
	return nil
}

func countOf(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}
