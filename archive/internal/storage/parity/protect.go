package parity

import (
	"context"
	"io"

	"harc/archive/internal/core/byteio"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/spill"
	"harc/internal/frame"
)

// FileName is the storage.Naming of the file that holds the parity of an encrypted archive.
func FileName(archive string) string { return archive + ".parity" }

// ErrNeedsFile refuses to write a parity file beside something that is no file.
var ErrNeedsFile = problem.BadOptions(
	"the parity of an encrypted archive goes into a file beside it, so the archive must be a file too")

// Inside has fill write a harc archive to a draft, and gives that archive recovery data of its own.
// It uses temp only if the draft is a stream.
func Inside(ctx context.Context, draft storage.Draft, effort Effort, temp *spill.File, fill func(io.Writer) error) error {
	revisable, ok := draft.(storage.Revisable)
	if !ok {
		return insideStream(ctx, draft, effort, temp, fill)
	}
	h, err := fillAndHash(ctx, revisable, fill)
	if err != nil {
		return err
	}
	archive := storage.FromStart(revisable)
	revisable.Rewind(int64(frame.TrailerSize))
	return replaceTrailer(ctx, revisable, archive, h, effort)
}

// insideStream goes through a temporary file, since parity is computed from the whole archive.
func insideStream(ctx context.Context, w io.Writer, effort Effort, temp *spill.File, fill func(io.Writer) error) error {
	archive, err := temp.Record(fill)
	if err != nil {
		return err
	}
	trailerAt := archive.Size() - int64(frame.TrailerSize)
	if _, err := io.CopyN(w, byteio.Cancellable(ctx, storage.FromStart(archive)), trailerAt); err != nil {
		return err
	}
	return replaceTrailer(ctx, w, archive, newHasher(), effort)
}

// Beside has fill write anything to a draft, and puts recovery data for it into a sibling.
func Beside(ctx context.Context, draft storage.Draft, effort Effort, fill func(io.Writer) error) error {
	revisable, ok := draft.(storage.Revisable)
	if !ok {
		return ErrNeedsFile
	}
	if err := revisable.CheckSibling(FileName); err != nil {
		return err
	}
	h, err := fillAndHash(ctx, revisable, fill)
	if err != nil {
		return err
	}
	return addFile(ctx, revisable, h, effort)
}

// AddFile gives a complete draft a sibling with recovery data.
func AddFile(ctx context.Context, draft storage.Revisable, percent int) error {
	return addFile(ctx, draft, newHasher(), Effort{Percent: percent})
}

func addFile(ctx context.Context, draft storage.Revisable, h *hasher, effort Effort) error {
	sibling, err := draft.AddSibling(FileName)
	if err != nil {
		return err
	}
	return writeBeside(ctx, sibling, draft, h, effort)
}
