package replace

import (
	"context"
	"io/fs"
	"slices"

	"harc/archive/internal/core/problem"
	"harc/archive/internal/storage"
	"harc/archive/internal/storage/parity"
	"harc/archive/internal/storage/volume"
	"harc/internal/disk"
	"harc/internal/volumename"
)

// A Split has an archive written in volumes. They replace the old ones, and an unsplit archive of the same name.
type Split struct {
	Size int64
	// IsArchive and StandsAlone judge by content, which this layer cannot. The
	// second reports whether the first of a set is a whole archive, so that the others are no volumes.
	IsArchive   func(path string) bool
	StandsAlone func(*volume.Set) bool
}

// First returns the path of the file with which the archive starts.
func (t Target) First() string {
	if t.Split == nil {
		return t.Path
	}
	return volumename.Of(t.Path, 1)
}

// An earlier is what a split archive replaces.
type earlier struct {
	set     *volume.Set
	paths   []string
	unsplit bool // the file at the target's own path is among them
}

// Earlier returns the paths of the files that the archive would replace, apart from its parity file.
func (t Target) Earlier() []string {
	if t.Split == nil {
		return []string{t.Path}
	}
	return t.findEarlier().paths
}

func (t Target) findEarlier() earlier {
	e := earlier{set: volume.Find(t.Path, 1)}
	volumes := e.set.Certain()
	if len(volumes) > 1 && t.Split.StandsAlone(e.set) {
		volumes = volumes[:1]
	}
	for _, v := range volumes {
		e.paths = append(e.paths, v.Path)
	}
	if t.Split.IsArchive(t.Path) {
		e.unsplit = true
		e.paths = append(e.paths, t.Path)
	}
	// An only volume is an archive like any other, and may have been given a parity file as such.
	if path := parity.FileName(t.First()); len(volumes) == 1 && isParityFile(path) {
		e.paths = append(e.paths, path)
	}
	return e
}

// beginSplit locks the first volume, which stands for all, and an unsplit archive.
func (r *Replacement) beginSplit(ctx context.Context) error {
	if r.target.Force {
		for _, path := range []string{r.target.Path, r.target.First()} {
			if err := r.lockIfThere(ctx, path); err != nil {
				return err
			}
		}
	}
	r.earlier = r.target.findEarlier()
	if len(r.earlier.paths) > 0 && !r.target.Force {
		return problem.OnFile(r.earlier.paths[0], fs.ErrExist)
	}
	return nil
}

func (r *Replacement) createSeries(ctx context.Context) (*disk.Series, error) {
	t := r.target
	return disk.SplitOutput{
		System:   t.System,
		Path:     func(index int) string { return volumename.Of(t.Path, index+1) },
		Size:     t.Split.Size,
		Replaces: r.earlier.paths,
		Blame:    problem.OnFile,
	}.Create(ctx)
}

// tellOfVolumes comes once they have their names.
func (d *draft) tellOfVolumes(series *disk.Series) {
	r := d.replacement
	r.report.WroteVolumes(series.Count())
	if r.earlier.unsplit {
		d.remark(r.target.Path, "removed, since the volumes take its place")
	}
}

// siblingPath names the sibling of a split archive after the whole, as its readers expect.
func (r *Replacement) siblingPath(name storage.Naming) string {
	if r.target.Split == nil {
		return storage.SiblingPath(r.target.Path, name)
	}
	return (&volume.Set{Base: r.target.Path}).SiblingPath(name)
}

// siblingsAreOthers reports whether the siblings under the target's name belong to an archive that
// stays. A split archive and an unsplit one of the same name share the name of their parity file.
func (r *Replacement) siblingsAreOthers() bool {
	t := r.target
	return t.Split == nil && !t.Repairs && !disk.Exists(t.Path) && slices.Contains(volumename.Numbers(t.Path), 1)
}
