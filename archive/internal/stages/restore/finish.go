package restore

import (
	"context"
	"slices"
	"strings"

	"harc/archive/internal/core/pipeline"
	"harc/internal/disk"
)

// A folder gets its metadata after all below it, since its mode may shut the way there, or open it to others.

// foldersPerJob is enough for a worker to reuse the folders that it opens on the way.
const foldersPerJob = 64

// A folderJob is neighbouring folders, each after those below it.
type folderJob struct {
	paths []string
	// before is the last path of the job before. The folders above that wait for the commit.
	before string
	errs   []error
}

func (j *folderJob) mustWait(path string) bool {
	return path == "" || strings.HasPrefix(j.before, path+"/")
}

// unfinishedFolders returns the paths of the folders that have metadata, each right after all below it.
func (r *restorer) unfinishedFolders() (paths []string) {
	for path, f := range r.folders {
		if f.meta != nil {
			paths = append(paths, strings.TrimPrefix(path+"/", "/")) // Without a slash, "a-b" would sort between "a" and "a/b".
		}
	}
	slices.Sort(paths)
	slices.Reverse(paths)
	for i := range paths {
		paths[i] = strings.TrimSuffix(paths[i], "/")
	}
	return paths
}

// finishFolders sets the metadata of all folders.
func (r *restorer) finishFolders(ctx context.Context, workers int) error {
	paths := r.unfinishedFolders()
	return pipeline.Run(ctx, workers, pipeline.Stages[*folderJob]{
		Name: "folders",
		Produce: func(ctx context.Context, jobs pipeline.Queue[*folderJob]) error {
			before := ""
			for some := range slices.Chunk(paths, foldersPerJob) {
				if err := jobs.Submit(ctx, &folderJob{paths: some, before: before, errs: make([]error, len(some))}); err != nil {
					return err
				}
				before = some[len(some)-1]
			}
			return nil
		},
		NewWorker: func() pipeline.Worker[*folderJob] { return finisher{r, disk.NewCursor(r.dir, false)} },
		Commit:    r.commitFolders,
	})
}

// A finisher is a worker that sets the metadata of folders.
type finisher struct {
	*restorer
	cursor *disk.Cursor
}

func (f finisher) Do(_ context.Context, j *folderJob) error {
	for i, path := range j.paths {
		if !j.mustWait(path) {
			j.errs[i] = f.setFolderMeta(f.cursor, path)
		}
	}
	return nil
}

func (f finisher) Close() { f.cursor.Close() }

func (r *restorer) commitFolders(ctx context.Context, j *folderJob) error {
	for i, path := range j.paths {
		if err := ctx.Err(); err != nil {
			return err
		}
		if j.mustWait(path) {
			j.errs[i] = r.setFolderMeta(r.commitCursor, path)
		}
		if err := r.tolerate(path, j.errs[i]); err != nil {
			return err
		}
	}
	return nil
}

func (r *restorer) setFolderMeta(cursor *disk.Cursor, path string) error {
	dir, err := cursor.At(path)
	if err != nil {
		return err
	}
	return dir.SetMeta(r.folders[path].meta)
}
