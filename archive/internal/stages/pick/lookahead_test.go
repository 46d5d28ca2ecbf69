package pick_test

import (
	"context"
	"io"
	"testing"

	"harc/archive/internal/core/damage"
	"harc/archive/internal/core/entry"
	"harc/archive/internal/core/entrytest"
	"harc/archive/internal/core/problem"
	"harc/archive/internal/stages/pick"
	"harc/archive/internal/stages/tidy"
	"harc/format"
	"harc/internal/testkit/check"
)

// watchSpill returns the list of all that gets spilled.
func (r *rig) watchSpill() *[]string {
	var spilled []string
	r.Spill = func(data []byte) (io.ReaderAt, error) {
		spilled = append(spilled, string(data))
		return entrytest.Spill(data)
	}
	return &spilled
}

func TestLookingAheadCostsNoMoreThanTheSinkWouldPay(t *testing.T) {
	type cost struct{ scans, spills int }
	var (
		nothing = cost{scans: 1}
		survey  = cost{scans: 2}
		holding = cost{scans: 1, spills: 1}
	)
	for name, c := range map[string]struct {
		needs              pick.Needs
		path               string
		withdraws          bool
		never, slow, cheap cost
	}{
		"no needs":               {pick.Needs{}, "a", true, nothing, nothing, nothing},
		"a cheap survey":         {pick.Needs{Survey: pick.IfCheap}, "a", true, nothing, nothing, survey},
		"any survey":             {pick.Needs{Survey: pick.IfPossible}, "a", true, nothing, survey, survey},
		"final entries":          {pick.Needs{Final: true}, "a", true, holding, survey, survey},
		"final, with no repeats": {pick.Needs{Final: true}, "a", false, nothing, nothing, nothing},
		"a final listing":        {pick.Needs{Final: true, Listing: true}, "a", true, nothing, nothing, nothing},
		"any order":              {pick.Needs{AnyOrder: true}, "a", false, holding, holding, nothing},
		"a glob":                 {pick.Needs{}, "[a]", false, holding, survey, survey},
	} {
		for rescan, want := range map[entry.Rescan]cost{entry.Never: c.never, entry.Slow: c.slow, entry.Cheap: c.cheap} {
			raw := indexed(file("a", "1"), file("b", "2"))
			raw.Rescan = rescan
			var archive entry.Archive = streamed{raw}
			if c.withdraws {
				archive = tidy.New(archive, false)
			}
			r := newRig(c.path)
			spilled := r.watchSpill()
			check.Must(t, r.read(t, archive, c.needs))
			if got := (cost{raw.Scans, len(*spilled)}); got != want || len(r.Lines) != 1 {
				t.Errorf("%s, rescan %d: got %q for %+v, want one file for %+v", name, rescan, r.Lines, got, want)
			}
		}
	}
}

func TestASurveyFindsTroubleBeforeTheSinkGetsAnything(t *testing.T) {
	needs := pick.Needs{Survey: pick.IfCheap}
	archive := indexed(file("a", "1"))
	r := newRig("a", "b")
	check.Error(t, r.read(t, archive, needs), problem.ErrNoMatch, "b: ")
	archive.Failure = errPlanted
	check.Error(t, r.read(t, archive, needs), errPlanted, "")
	check.Strings(t, r.Lines)
}

func TestEntriesBeforeTroubleStillArrive(t *testing.T) {
	for name, c := range map[string]struct {
		needs   pick.Needs
		failure error
		faults  *damage.Log
		want    error
	}{
		"a cut":               {pick.Needs{Final: true}, format.ErrTruncated, nil, format.ErrTruncated},
		"a listing":           {pick.Needs{Final: true, Listing: true}, errPlanted, nil, errPlanted},
		"a path that is lost": {pick.Needs{Final: true}, nil, new(damage.Log), problem.ErrNoMatch},
	} {
		t.Run(name, func(t *testing.T) {
			for _, rescan := range []entry.Rescan{entry.Never, entry.Slow} {
				archive := stream(symlink("a", "1"), symlink("a", "2"))
				archive.Rescan = rescan
				archive.Failure = c.failure
				r := newRig("a", "b")
				r.Faults = c.faults
				check.Error(t, r.read(t, tidy.New(archive, false), c.needs), c.want, "")
				check.Strings(t, r.Lines, "a -> 2")
			}
		})
	}
}

func TestWarningsAndFaultsComeOnceHoweverOftenTheArchiveIsRead(t *testing.T) {
	for _, rescan := range []entry.Rescan{entry.Never, entry.Slow} {
		archive := stream(file("/a", "1"), file("../b", "2"))
		archive.Rescan = rescan
		r := newRig("*")
		r.Faults = new(damage.Log)
		check.Must(t, r.read(t, tidy.New(archive, false), pick.Needs{Final: true}))
		check.Errors(t, r.Warnings, problem.ErrApproximated, "leading /")
		check.Errors(t, r.Faults.Tell(func(error) {}), format.ErrUnsafePath, "../b")
	}
}

func TestARehearsalIsToldOnlyOfWithdrawalsThatConcernIt(t *testing.T) {
	archive := indexed(hardlink("a", "absent"), file("a", "1"), file("b", "2"), file("b", "3"), file("a", "4"))
	var rehearsal entrytest.Recorder
	to := rehearsal.Consumer()
	to.Accept = func(first *entry.Piece) (bool, error) {
		rehearsal.Lines = append(rehearsal.Lines, "accept "+first.Path)
		return true, nil
	}
	needs := pick.Needs{Survey: pick.IfCheap}
	needs.Rehearse = func(ctx context.Context, survey entry.Source) error { return survey(ctx, to) }
	r := newRig("a")
	check.Must(t, r.read(t, tidy.New(archive, false), needs))
	check.Strings(t, rehearsal.Lines, "accept a", "withdraw a", "accept a")
	check.Strings(t, r.Lines, "a: 4")

	to.Accept = func(*entry.Piece) (bool, error) { return false, errPlanted }
	check.Error(t, r.read(t, tidy.New(archive, false), needs), errPlanted, "")
}

func TestASpillFileThatFailsStopsTheWork(t *testing.T) {
	for _, needs := range []pick.Needs{{}, {AnyOrder: true}} {
		r := newRig("b")
		r.Spill = func([]byte) (io.ReaderAt, error) { return nil, errPlanted }
		archive := stream(entrytest.Linked(file("a", "1")), hardlink("b", "a"))
		check.Error(t, r.read(t, streamed{archive}, needs), errPlanted, "")
	}
}

func TestAFailureWhileGlobsAreResolvedIsReturned(t *testing.T) {
	archive := indexed(file("a", "1"))
	archive.Failure = errPlanted
	r := newRig("*")
	check.Error(t, r.read(t, archive, pick.Needs{}), errPlanted, "")
	check.Strings(t, r.Lines)
}

func TestASinksFailureEndsThePlaybackOfAStream(t *testing.T) {
	archive := stream(file("a", "1"), file("b", "2"), file("b", "3"))
	r := newRig()
	r.to.Accept = func(first *entry.Piece) (bool, error) {
		if first.Path == "a" {
			return false, errPlanted
		}
		return true, nil
	}
	check.Error(t, r.read(t, tidy.New(archive, false), pick.Needs{Final: true}), errPlanted, "")
	check.Strings(t, r.Lines)
}

func TestARehearsalsFailureToWithdrawEndsTheSurvey(t *testing.T) {
	to := entry.Consumer{Accept: entry.AcceptAll, Withdraw: func(entry.Withdrawal) error { return errPlanted }}
	needs := pick.Needs{Final: true}
	needs.Rehearse = func(ctx context.Context, survey entry.Source) error { return survey(ctx, to) }
	archive := stream(file("a", "1"), file("a", "2"))
	check.Error(t, newRig().read(t, tidy.New(archive, false), needs), errPlanted, "")
}
