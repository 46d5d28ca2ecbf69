// Package arrange puts entries in the order in which they compress best. It
// finds files that are identical, and files that are similar. It looks at
// content on several workers, but its result depends on the content alone.
package arrange

import (
	"context"
	"slices"
	"sort"

	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/hold"
	"harc/archive/internal/core/load"
	"harc/archive/internal/core/pipeline"
	"harc/format"
	"harc/internal/hugepage"
)

// Options say how far to go. Identical files are always found.
type Options struct {
	// Similar also puts similar files side by side, and gives large sections to long repeats.
	Similar bool
	// ByKind also gives each kind of content sections of its own. It needs Similar.
	ByKind      bool
	SectionSize int64 // the sink's usual one
	Workers     int
}

// A file is an entry with content, and what has been found out about it.
type file struct {
	pieces []entry.Piece
	size   int64
	unfit  bool // it could not be read as it was seen, so nothing is concluded from it

	digest   digest
	original *file // the first file with the same content, if this is not it
	copies   []*file

	sample  sample
	leader  *file   // the first file of its family of similar ones, if this is not it
	similar []*file // the rest of the family that it leads
	far     bool    // its family has long repeats that an ordinary section would miss
}

// Arrange returns the entries in their new order, with CopyOf and Cluster set. If
// nothing is to be gained, the order stays.
func Arrange(ctx context.Context, held hold.List, opts Options) (hold.List, error) {
	all := make([]file, len(held))
	var files []*file
	for i, pieces := range held {
		all[i] = file{pieces: pieces, size: pieces[0].Size()}
		if all[i].size > 0 && pieces[0].Err == nil {
			files = append(files, &all[i])
		}
		for j := range pieces {
			pieces[j].CopyOf, pieces[j].Copied = "", false // as the archive that they come from had it
		}
	}
	if err := findCopies(ctx, files, opts.Workers); err != nil {
		return nil, err
	}
	moves := slices.ContainsFunc(files, func(f *file) bool { return f.original != nil })
	if files = slices.DeleteFunc(files, func(f *file) bool { return f.original != nil }); opts.Similar {
		if err := findFamilies(ctx, files, opts); err != nil {
			return nil, err
		}
		moves = moves || opts.ByKind || slices.ContainsFunc(files, func(f *file) bool { return f.leader != nil })
	}
	return lineUp(all, moves, opts), nil
}

// lineUp puts each copy and each similar file behind the first of its kind. Once
// files move, folders go first and hard links last, so that both still fit.
func lineUp(all []file, moves bool, opts Options) (arranged hold.List) {
	var leaders, links []*file
	for i := range all {
		switch f := &all[i]; {
		case moves && f.pieces[0].Type == format.Folder:
			arranged = append(arranged, f.pieces)
		case moves && f.pieces[0].Type == format.Hardlink:
			links = append(links, f)
		case f.original == nil && f.leader == nil:
			leaders = append(leaders, f)
		}
	}
	for cluster, families := range clusters(leaders, opts) {
		for _, leader := range families {
			arranged = leader.appendTo(arranged, cluster)
			for _, f := range leader.similar {
				arranged = f.appendTo(arranged, cluster)
			}
		}
	}
	return appendLinks(arranged, links)
}

// appendLinks appends the first link of every file in the order of those files,
// then every second one, and so on. Whoever wants the links without their files
// then meets each section once in a round, and not once for each link.
func appendLinks(arranged hold.List, links []*file) hold.List {
	waiting := map[string][]*file{}
	for _, link := range links {
		waiting[link.pieces[0].Target] = append(waiting[link.pieces[0].Target], link)
	}
	var queues [][]*file
	for _, pieces := range arranged {
		if queue := waiting[pieces[0].Path]; queue != nil {
			queues = append(queues, queue)
			delete(waiting, pieces[0].Path)
		}
	}
	for len(queues) > 0 {
		for i, queue := range queues {
			arranged, queues[i] = append(arranged, queue[0].pieces), queue[1:]
		}
		queues = slices.DeleteFunc(queues, func(queue []*file) bool { return len(queue) == 0 })
	}
	for _, link := range links { // Their files stay in the archive that is being changed.
		if waiting[link.pieces[0].Target] != nil {
			arranged = append(arranged, link.pieces)
		}
	}
	return arranged
}

// appendTo appends a file and its copies.
func (f *file) appendTo(arranged hold.List, cluster *entry.Cluster) hold.List {
	for i := range f.pieces {
		f.pieces[i].Cluster, f.pieces[i].Copied = cluster, len(f.copies) > 0
	}
	arranged = append(arranged, f.pieces)
	for _, twin := range f.copies {
		for i := range twin.pieces {
			twin.pieces[i].Cluster, twin.pieces[i].CopyOf = cluster, f.pieces[0].Path
		}
		arranged = append(arranged, twin.pieces)
	}
	return arranged
}

// A reader is a worker that looks into files.
type reader struct {
	loader *load.Loader
	buf    []byte
	look   func(context.Context, *reader, *file)
}

// inspect calls look for every file, on several workers.
func inspect(ctx context.Context, files []*file, workers int, look func(context.Context, *reader, *file)) error {
	return load.Run(ctx, workers, load.Stages[[]*file]{
		Produce: func(ctx context.Context, queue pipeline.Queue[[]*file]) (err error) {
			for rest := files; len(rest) > 0 && err == nil; {
				n, size := 0, int64(0)
				for ; n < min(len(rest), 128) && size < 4<<20; n++ {
					size += rest[n].size
				}
				err, rest = queue.Submit(ctx, rest[:n]), rest[n:]
			}
			return err
		},
		NewWorker: func(loader *load.Loader) pipeline.Worker[[]*file] { return &reader{loader: loader, look: look} },
		Commit:    func(context.Context, []*file) error { return nil },
	})
}

func (*reader) Close() {}

func (r *reader) Do(ctx context.Context, files []*file) error {
	for _, f := range files {
		r.look(ctx, r, f)
	}
	return ctx.Err()
}

// read returns up to length bytes of a file from offset on, valid until the next
// call. After any trouble it returns nothing; the sink will meet and report that.
func (r *reader) read(f *file, offset, length int64) []byte {
	length = min(length, f.size-offset)
	r.buf = hugepage.Reserve(r.buf, int(length))[:length]
	first := sort.Search(len(f.pieces), func(i int) bool { return f.pieces[i].End() > offset })
	done := int64(0)
	for i := first; i < len(f.pieces) && done < length && !f.unfit; i++ {
		p := f.pieces[i]
		hole := min(max(p.Offset+p.Hole-offset-done, 0), length-done)
		clear(r.buf[done:][:hole])
		if done += hole; done == length {
			break
		}
		span := p.Span
		span.At += offset + done - p.Offset - p.Hole
		n, err := r.loader.Fill(r.buf[done:min(p.End()-offset, length)], span)
		done += int64(n)
		f.unfit = err != nil || p.Err != nil
	}
	if f.unfit = f.unfit || done < length; f.unfit {
		return nil
	}
	return r.buf
}
